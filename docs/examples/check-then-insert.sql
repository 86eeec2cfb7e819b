-- Two guests each book a seat, after checking that it is free. A unique key on seat cures it.
create table booking (id int auto_increment primary key, seat int not null, guest varchar(20), key (seat));

begin; -- T1
select count(*) into @taken from booking where seat = 7; -- T1
insert into booking (seat, guest) select 7, 'first' from dual where @taken = 0; -- T1
commit; -- T1

begin; -- T2
select count(*) into @taken from booking where seat = 7; -- T2
insert into booking (seat, guest) select 7, 'second' from dual where @taken = 0; -- T2
commit; -- T2
