-- MariaDB lets a write's subquery read the table that is written. MySQL gives error 1093.
create table t (id int primary key, v int);
insert into t values (1, 1), (2, 2);
update t set v = v + (select max(v) from t); -- T1
select * from t; -- T1
