-- Shows MariaDB 10.11's torn snapshots with the mariadb client alone. Load it into an empty database.
-- Then run "call transfer(45)" in six clients and "call audit(45)" in three, all at once.
create table t (id int primary key, balance bigint);
insert into t values (1, 100), (2, 100), (3, 100), (4, 100), (5, 100);
delimiter //
create procedure transfer(seconds int) begin
  declare stop datetime default now() + interval seconds second;
  declare a, b int;
  while sysdate() < stop do
    set a = 1 + floor(rand() * 4);
    set b = a + 1 + floor(rand() * (5 - a));
    start transaction;
    update t set balance = balance - 7 where id = a;
    update t set balance = balance + 7 where id = b;
    commit;
  end while;
end//
create procedure audit(seconds int) begin
  declare stop datetime default now() + interval seconds second;
  declare total, audits, wrong bigint default 0;
  while sysdate() < stop do
    start transaction;
    select sum(balance) into total from t;
    commit;
    set audits = audits + 1, wrong = wrong + (total <> 500);
  end while;
  select audits, wrong;
end//
