-- MySQL's bug 102999. Rows 1 and 2 are committed, so the search should find both. It finds only the first.
create table t (id int primary key, body text, fulltext (body));
begin; -- T1
insert into t values (1, 'hazel one'); savepoint a; savepoint b; -- T1
insert into t values (2, 'hazel two'); savepoint c; savepoint b; -- T1
insert into t values (3, 'hazel three'); rollback to c; -- T1
commit; -- T1
select id from t where match (body) against ('hazel' in boolean mode); -- T1. @expect rows (1), (2)
