-- The first cure for a lost update: lock the row when reading it.
create table account (id int primary key, balance int not null, version int not null);
insert into account values (1, 100, 1);

begin; -- T1
select balance into @b from account where id = 1 for update; -- T1
update account set balance = @b - 10 where id = 1; -- T1
commit; -- T1

begin; -- T2
select balance into @b from account where id = 1 for update; -- T2
update account set balance = @b - 20 where id = 1; -- T2
commit; -- T2
