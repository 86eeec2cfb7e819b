-- Going down a secondary index, MariaDB locks the row behind the entry that ends the range.
create table t (id int primary key, k int, v int, key k (k));
insert into t values (10, 1, 1), (20, 2, 2), (30, 3, 3);
begin; select * from t force index (k) where k > 1 order by k desc for update; -- T1
update t set v = 0 where id = 10; -- T2. Waits under the rule.
rollback; -- T1
