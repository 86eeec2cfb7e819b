-- For a short list of values, MySQL 5.7 scans a small table where the others take a secondary index.
create table t (id int primary key, k int, v int, key k (k));
insert into t values (10, 1, 1), (20, 2, 2), (30, 3, 3);
begin; select * from t where k in (1, 2) for update; -- T1
update t set v = 0 where id = 30; -- T2. Waits, except under the rule.
rollback; -- T1
