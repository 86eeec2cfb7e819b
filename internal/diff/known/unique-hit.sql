-- MariaDB locks the gap before a hit on a unique secondary index.
create table t (id int primary key, u int, v int, unique key u (u));
insert into t values (10, 10, 1), (20, 20, 2), (30, 30, 3);
begin; select * from t where u = 20 for update; -- T1
insert into t values (15, 15, 0); -- T2. Waits under the rule.
rollback; -- T1
