-- T3 changes a long value while the table is being rebuilt, and rolls back. T1 only holds the rebuild up until T3 has
-- queued. On MySQL 9.6.0, the index k then lacks row 1 for good.
create table t (id int primary key, base int not null, k int as (base), body text, key k (k));
insert into t (id, base, body) values (1, 5, repeat('a', 9000)), (2, 6, repeat('a', 9000));
begin; -- T1
select id from t; -- T1
alter table t force, algorithm = inplace; -- T2
begin; -- T3
select id from t where id = 1 for update; -- T3
commit; -- T1
update t set body = repeat('b', 9000) where id = 1; -- T3
rollback; -- T3
select id from t force index (k) where k > 0; -- T4. @expect rows (1), (2)
