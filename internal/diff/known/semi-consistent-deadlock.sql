-- MySQL 5.7 finds a deadlock even on a row that an UPDATE would pass over.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
set session transaction isolation level read committed; begin; update t set v = 5 where id = 10; -- T1
set session transaction isolation level read committed; begin; update t set v = 6 where id = 20; -- T2
update t set v = 7 where id = 10; -- T2
update t set v = 8 where v = 3; -- T1. A deadlock, except under the rule.
rollback; -- T1
rollback; -- T2
