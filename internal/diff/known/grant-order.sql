-- MySQL 8 gives a freed lock to the waiter that holds up most others, not to the first.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select * from t where id = 10 for update; -- T1
begin; select * from t where id = 10 for update; -- T2
begin; select * from t where id = 20 for update; select * from t where id = 10 for update; -- T3
select * from t where id = 20 for update; -- T4
select * from t where id = 30; -- T1
rollback; -- T1. T3 goes on under the rule; otherwise T2 does.
rollback; -- T2
rollback; -- T3
