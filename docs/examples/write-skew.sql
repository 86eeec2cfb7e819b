-- Two doctors each go off call, after checking that someone else is still on.
create table doctor (id int primary key, on_call bool not null);
insert into doctor values (1, true), (2, true);

begin; -- T1
select count(*) into @n from doctor where on_call; -- T1
update doctor set on_call = false where id = 1 and @n > 1; -- T1
commit; -- T1

begin; -- T2
select count(*) into @n from doctor where on_call; -- T2
update doctor set on_call = false where id = 2 and @n > 1; -- T2
commit; -- T2
