-- Three transactions of five statements each, on three rows.
create table t (id int primary key, v int);
insert into t values (1, 10), (2, 20), (3, 30);
begin; select v into @a from t where id = 1; select v from t where id = 2; update t set v = @a + 1 where id = 1; update t set v = v + 1 where id = 3; select sum(v) from t; commit; -- T1
begin; select v into @a from t where id = 2; select v from t where id = 3; update t set v = @a + 2 where id = 2; update t set v = v + 2 where id = 1; select sum(v) from t; commit; -- T2
begin; select v into @a from t where id = 3; select v from t where id = 1; update t set v = @a + 3 where id = 3; update t set v = v + 3 where id = 2; select sum(v) from t; commit; -- T3
