-- MariaDB 10.11 uses an index on a generated column only if the condition names that column.
create table t (id int primary key, n int, v int, next bigint as (n + 1) virtual, key (next));
insert into t (id, n, v) values (1, 1, 0), (2, 2, 0), (3, 3, 0), (4, 4, 0), (5, 5, 0);
begin; select v from t where n + 1 = 2 for update; -- T1
update t set v = 1 where id = 5; -- T2
commit; -- T1
