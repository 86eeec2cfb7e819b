-- Under snapshot isolation, a row that changed after the read view was made cannot be written.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; select * from t; -- T1
update t set v = 7 where id = 10; -- T2
update t set v = 8 where id = 10; -- T1. Error 1020 under the rule.
rollback; -- T1
