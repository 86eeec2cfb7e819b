-- MySQL 5.7 never tests a CHECK. MySQL 8 fails with error 3819, and MariaDB with 4025.
create table t (id int primary key, v int, check (v >= 0));
insert into t values (1, 0), (2, null); -- T1
update t set v = v - 1; -- T1
