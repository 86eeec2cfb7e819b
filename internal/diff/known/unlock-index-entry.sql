-- Below repeatable-read, MySQL 8 unlocks the secondary entry that ends a range.
create table t (id int primary key, k int, v int, key k (k));
insert into t values (10, 1, 1), (20, 2, 2), (30, 3, 3);
set session transaction isolation level read committed; begin; -- T1
select * from t force index (k) where k < 2 for update; -- T1
delete from t where id = 20; -- T2. Waits, except under the rule.
rollback; -- T1
