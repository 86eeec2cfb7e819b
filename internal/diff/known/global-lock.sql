-- On MariaDB, the global read lock does not wait for a session that has a table open to read.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
lock tables t read; -- T1
flush tables with read lock; -- T2. Waits, except under the rule.
unlock tables; -- T1
unlock tables; -- T2
