-- MDEV-38977. The first committer should win, so T1 should be aborted. Galera lets it overwrite T2's update.
create table t (id int primary key, v int);
insert into t values (1, 10);
begin; -- T1
select v from t where id = 1; -- T1
begin; -- T2. @node 2
select v from t where id = 1; -- T2
update t set v = 12 where id = 1; -- T2
commit; -- T2
update t set v = 11 where id = 1; -- T1. @expect error 1213
commit; -- T1
