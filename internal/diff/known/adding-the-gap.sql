-- The holder of a record can add the gap before it without queueing behind a waiter.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select * from t where id = 20 lock in share mode; -- T1
update t set v = 0 where id = 20; -- T2
select * from t where id > 15 lock in share mode; -- T1. A deadlock, except under the rule.
rollback; -- T1
