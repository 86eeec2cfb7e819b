-- MySQL 8 plans a DELETE with NOT EXISTS as a join, and keeps its one row locked even if that does not match.
create table t (id int primary key, v int);
create table c (id int primary key, t_id int, key (t_id));
insert into t values (1, 0), (2, 0);
insert into c values (1, 1);
set session transaction isolation level read committed; -- T1
begin; delete from t where id = 1 and not exists (select 1 from c where c.t_id = t.id); -- T1
update t set v = 2 where id = 1; -- T2
commit; -- T1
