-- Below repeatable-read, only MySQL 8 lets an UPDATE over a join pass a locked row that does not match.
create table t (id int primary key, v int);
create table c (id int primary key, v int);
insert into t values (1, 0), (2, 0);
insert into c values (1, 0), (2, 0);
begin; insert into t values (3, 0); -- T1
set session transaction isolation level read committed; -- T2
update t straight_join c force index (primary) on c.id = t.id set t.v = c.v + 1; -- T2
commit; -- T1
