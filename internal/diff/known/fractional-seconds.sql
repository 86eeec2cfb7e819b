-- MySQL rounds the digits of a second that a column cannot hold. MariaDB cuts them off.
create table t (at datetime);
insert into t values ('2024-01-01 10:00:00.7');
select at from t; -- T1
