-- MySQL 5.7 ignores DESC in an index, so the gap before a key lies on its other side.
create table t (id int, v int, primary key (id desc));
insert into t values (10, 0), (20, 0), (30, 0);
begin; select v from t where id > 10 and id < 30 limit 1 for update; -- T1
insert into t values (15, 0); -- T2
commit; -- T1
