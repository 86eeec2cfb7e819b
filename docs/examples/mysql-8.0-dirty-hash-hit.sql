-- Shows MySQL's bug 101667 with the mysql client alone. Load it into an empty database. Then run "call write_and_undo(60)"
-- in three clients and "call read_by_key(60)" in three more, all at once. No 1 is ever committed, so no read should see one.
create table t (id int primary key, v bigint not null);
insert into t values (1, 0), (2, 0), (3, 0), (4, 0), (5, 0);
delimiter //
create procedure write_and_undo(seconds int) begin
  declare stop datetime default now() + interval seconds second;
  declare wanted, seen bigint;
  while sysdate() < stop do
    set wanted = 1 + floor(rand() * 5);
    start transaction;
    select v into seen from t where id = wanted for update;
    update t set v = 1 where id = wanted;
    rollback;
  end while;
end//
create procedure read_by_key(seconds int) begin
  declare stop datetime default now() + interval seconds second;
  declare seen, lookups, dirty bigint default 0;
  while sysdate() < stop do
    start transaction;
    repeat
      select v into seen from t where id = 1 + lookups % 5;
      set lookups = lookups + 1, dirty = dirty + seen;
    until lookups % 20 = 0 end repeat;
    select sum(v) into seen from t;
    commit;
  end while;
  select lookups, dirty;
end//
