-- On MariaDB an update that changes nothing leaves the snapshot's old row in view; MySQL writes a version all the same.
create table t (id int primary key, v int);
insert into t values (1, 1), (2, 2);
begin; -- T1
select v from t where id = 2; -- T1
update t set v = 7 where id = 1; -- T2
update t set v = 7 where id = 1; -- T1
select v from t where id = 1; -- T1
commit; -- T1
