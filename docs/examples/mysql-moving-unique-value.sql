-- MySQL's bug 113751. Some row has the code 5 at every moment, yet T2 finds none.
create table t (id int primary key, code int, unique key code (code));
insert into t values (5, 5);
begin; -- T1
select id from t force index (code) where code between 1 and 9 for update; -- T1
begin; -- T2
select id from t where code = 5 for update; -- T2. @expect rows (3)
delete from t where id = 5; -- T1
insert into t values (3, 5); -- T1
commit; -- T1
commit; -- T2
