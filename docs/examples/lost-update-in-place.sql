-- The second cure for a lost update: let the database do the arithmetic.
create table account (id int primary key, balance int not null, version int not null);
insert into account values (1, 100, 1);

begin; -- T1
update account set balance = balance - 10 where id = 1; -- T1
commit; -- T1

begin; -- T2
update account set balance = balance - 20 where id = 1; -- T2
commit; -- T2
