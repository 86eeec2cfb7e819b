-- MariaDB reports a deadlock on the AUTO_INC lock as error 1467.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
create table copy (id int auto_increment primary key, v int);
begin; select * from t where id = 20 for update; -- T1
begin; insert into copy (v) select v from t; -- T2
insert into copy (v) values (9); -- T1
rollback; -- T1
rollback; -- T2
