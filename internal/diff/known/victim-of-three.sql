-- MariaDB picks the lightest of a whole cycle as the victim. MySQL 5.7 weighs only two of its members.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; update t set v = 0 where id = 10; -- T1
begin; select * from t where id = 20 for update; -- T2. The lightest.
begin; update t set v = 0 where id = 30; -- T3
select * from t where id = 30 for update; -- T2
select * from t where id = 10 for update; -- T3
select * from t where id = 20 for update; -- T1
rollback; -- T1
rollback; -- T3
rollback; -- T2
