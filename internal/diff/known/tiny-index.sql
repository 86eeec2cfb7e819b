-- Only MariaDB 11 searches a tiny covering index for several keys; the others read it whole.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select id from t force index (primary) where id in (10, 30) for update; -- T1
update t set v = 0 where id = 20; -- T2. Waits, except under the rule.
rollback; -- T1
