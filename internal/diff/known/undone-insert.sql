-- On MySQL, a failed statement's insert leaves a gap lock behind. On MariaDB it does not.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
begin; insert into t values (15, 0), (30, 0); -- T1. The second row is a duplicate.
insert into t values (16, 0); -- T2. Waits, except under the rule.
rollback; -- T1
