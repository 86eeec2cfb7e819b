-- Except on MySQL 8, an INSERT ... SELECT keeps other inserts out until it ends.
create table t (id int primary key, v int);
insert into t values (10, 1), (20, 2), (30, 3);
create table copy (id int auto_increment primary key, v int);
begin; update t set v = 0 where id = 20; -- T1
begin; insert into copy (v) select v from t; -- T2
insert into copy (v) values (9); -- T3. Waits, except under the rule.
rollback; -- T1
rollback; -- T2
