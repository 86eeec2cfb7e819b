-- MySQL 8 does not lock the record past the end of a range on the primary key.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select * from t where id < 15 for update; -- T1
update t set v = 0 where id = 20; -- T2. Waits, except under the rule.
rollback; -- T1
