-- Only MySQL 8 does not hold a column's default to the sql_mode of the INSERT that takes it.
set sql_mode = '';
create table t (id int primary key, at datetime not null default '0000-00-00 00:00:00');
set sql_mode = 'STRICT_ALL_TABLES,NO_ZERO_DATE'; -- T1
insert into t (id) values (1); -- T1
