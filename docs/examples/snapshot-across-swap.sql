-- MySQL's bug 71214. The table t has a row at every moment, yet T1's snapshot shows none, and gets no error 1412.
create table t (id int primary key);
create table t_new (id int primary key);
insert into t values (1);
start transaction with consistent snapshot; -- T1
insert into t_new select * from t; -- T2
rename table t to t_old, t_new to t; -- T2
select * from t; -- T1. @expect rows (1)
commit; -- T1
