-- Below repeatable-read, MariaDB passes a deleted record without locking it.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
delete from t where id = 20; -- T3
begin; select * from t where id = 20 for update; -- T1. This locks the deleted record.
set session transaction isolation level read committed; select * from t where id = 20 for update; -- T2. Waits, except under the rule.
rollback; -- T1
