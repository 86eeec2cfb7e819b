-- The holder of a shared lock can make it exclusive while another waits.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select * from t where id = 20 lock in share mode; -- T1
update t set v = 7 where id = 20; -- T2
update t set v = 8 where id = 20; -- T1. A deadlock, except under the rule.
commit; -- T1
