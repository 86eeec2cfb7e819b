-- MDEV-40092. The row has gone since T1's snapshot, so locking it should fail. Through the index k, it is just missing.
create table t (id int primary key, k int, v int, key k (k));
insert into t values (1, 15, 0);
set innodb_snapshot_isolation = on; -- T1
begin; -- T1
select * from t; -- T1
delete from t where id = 1; -- T2
select * from t force index (k) where k between 10 and 20 for update; -- T1. @expect error 1020
