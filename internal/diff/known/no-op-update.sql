-- Only MySQL 5.7 writes a version for an update that changes nothing.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select v from t where id = 20; -- T1
update t set v = 7 where id = 10; -- T2
update t set v = 7 where id = 10; -- T1
select v from t where id = 10; -- T1. 1 under the rule; otherwise 7.
rollback; -- T1
