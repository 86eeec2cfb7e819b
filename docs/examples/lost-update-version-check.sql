-- The third cure for a lost update: write only the version that was read, or else roll back.
create table account (id int primary key, balance int not null, version int not null);
insert into account values (1, 100, 1);

begin; -- T1
select balance, version into @b, @v from account where id = 1; -- T1
update account set balance = @b - 10, version = @v + 1 where id = 1 and version = @v; -- T1. @expect affected 1
commit; -- T1

begin; -- T2
select balance, version into @b, @v from account where id = 1; -- T2
update account set balance = @b - 20, version = @v + 1 where id = 1 and version = @v; -- T2. @expect affected 1
commit; -- T2
