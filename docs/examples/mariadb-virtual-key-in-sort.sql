-- Two rows are in the range. While T1 has changed one of them, MariaDB 10.11.19 finds neither.
create table t (id int primary key, base int not null, k int as (base), v int, key k (k));
insert into t (id, base, v) values (1, 7, 0), (2, 9, 0), (3, 1, 0);
begin; -- T1
update t set v = 1 where id = 1; -- T1
select id, k, v from t force index (k) where k between 2 and 9 order by v, id; -- T2. @expect rows (1, 7, 0), (2, 9, 0)
