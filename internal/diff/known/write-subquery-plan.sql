-- MariaDB reads a subquery's one row while it plans an UPDATE, even if the UPDATE then finds nothing.
create table t (id int primary key, v int);
create table source (id int primary key, v int);
insert into t values (1, 0);
insert into source values (1, 0);
begin; update source set v = 1 where id = 1; -- T1
update t set v = (select v from source where id = 1) where id = 2; -- T2
commit; -- T1
