-- MariaDB fails NOWAIT with error 1205, and MySQL 8 with error 3572.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; update t set v = 0 where id = 20; -- T1
select * from t where id = 20 for update nowait; -- T2
rollback; -- T1
