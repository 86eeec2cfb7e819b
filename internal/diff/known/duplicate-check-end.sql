-- After a unique key's deleted entries, MySQL 8 locks only the gap before the next entry.
create table t (id int primary key, u int, v int, unique key u (u));
insert into t values (10, 10, 1), (20, 20, 2), (30, 30, 3);
begin; delete from t where id = 20; insert into t values (21, 20, 0); -- T1
delete from t where id = 30; -- T2. Waits, except under the rule.
rollback; -- T1
