-- Two sessions each lock a row that is not there, and then insert it. Both locks are on one gap.
create table setting (id int primary key, value int);
insert into setting values (10, 0), (30, 0);

begin; -- T1
select value from setting where id = 20 for update; -- T1
insert into setting values (20, 1); -- T1
commit; -- T1

begin; -- T2
select value from setting where id = 25 for update; -- T2
insert into setting values (25, 2); -- T2
commit; -- T2
