-- MariaDB makes no lock structure for a transaction's own new row, so that transaction weighs less in a deadlock.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
create table other (id int primary key);
begin; insert into other values (1); select * from other where id = 1 for update; -- T1
select * from t where id = 10 for update; -- T1
begin; update t set v = 7 where id = 20; update t set v = 7 where id = 30; -- T2
update t set v = 7 where id = 10; -- T2
select * from t where id = 20 for update; -- T1. The victim under the rule; otherwise T2 is.
rollback; -- T1
rollback; -- T2
