-- MySQL 8 scans the table for an UPDATE whose value is longer than the index's prefix.
create table t (id int primary key, slug varchar(9) collate utf8mb4_unicode_ci, v int, key slug (slug(2)));
insert into t values (1, 'aax', 0), (2, 'bbx', 0), (3, 'ccx', 0);
begin; update t force index (slug) set v = 1 where slug = 'aax'; -- T1
update t set v = 2 where id = 3; -- T2
commit; -- T1
