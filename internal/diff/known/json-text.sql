-- MySQL stores JSON in a normal form. MariaDB keeps the text as it was given.
create table t (doc json);
insert into t values ('{"bb":1,"a":2}');
select doc from t; -- T1
