-- MySQL 8 and MariaDB 11 run an UPDATE's IN from the subquery's side, and so lock only the rows that it names.
create table t (id int primary key, v int);
create table wanted (id int primary key, t_id int);
insert into t values (1, 0), (2, 0), (3, 0);
insert into wanted values (1, 2);
begin; update t set v = 1 where id in (select t_id from wanted where id = 1); -- T1
update t set v = 2 where id = 3; -- T2
commit; -- T1
