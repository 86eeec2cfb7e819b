-- MySQL counts a row that a DELETE has found and a cascade has then deleted. MariaDB does not.
create table t (id int primary key);
create table c (id int primary key, t_id int, foreign key (t_id) references t (id) on delete cascade);
insert into t values (1), (2);
insert into c values (1, 1), (2, 2);
delete c, t from t straight_join c on c.t_id = t.id where t.id = 1; -- T1
