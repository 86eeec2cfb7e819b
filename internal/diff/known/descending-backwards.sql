-- MySQL 8 does not read a range backwards if the index has columns of both directions. It reads it all, and sorts.
create table t (id int primary key, lane int, due int, v int, key due (lane, due desc));
insert into t values (1, 0, 10, 0), (2, 0, 20, 0), (3, 0, 30, 0), (4, 0, 40, 0);
begin; select v from t force index (due) where lane = 0 and due > 5 order by due limit 1 for update; -- T1
update t set v = 1 where id = 4; -- T2
commit; -- T1
