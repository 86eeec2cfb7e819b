-- MariaDB lets a session turn snapshot isolation on.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
set innodb_snapshot_isolation = on; begin; select * from t; -- T1
update t set v = 7 where id = 10; -- T2
update t set v = 8 where id = 10; -- T1. Error 1020.
rollback; -- T1
