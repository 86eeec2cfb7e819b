-- Below repeatable-read, MariaDB keeps its locks on rows that it reached by a secondary index and rejected.
create table t (id int primary key, k int, v int, key k (k));
insert into t values (10, 1, 1), (20, 2, 2), (30, 3, 3);
set session transaction isolation level read committed; begin; -- T1
select * from t force index (k) where k >= 2 and v = 3 for update; -- T1
update t set v = 0 where id = 20; -- T2. Waits under the rule.
rollback; -- T1
