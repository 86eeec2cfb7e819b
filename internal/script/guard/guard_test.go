package guard_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/golden"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/guard"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/testserver"
)

// withShop starts a server on which our user could do anything to the databases shop and test.
func withShop(t *testing.T, flavor testserver.Flavor) (testserver.Server, target.Target) {
	server := flavor.Start(t)
	require.NoError(t, server.Admin(t.Context(), "create database shop", "create database test",
		"create table shop.orders (id int primary key)", "insert into shop.orders values (4711)",
		"grant all on shop.* to isocheck@'127.0.0.1'", "grant all on test.* to isocheck@'127.0.0.1'",
		"set global sql_select_limit = 1"))
	return server, testserver.Open(t, server.URL())
}

// raw makes a script without the reader, which would take comments out.
func raw(statements ...string) *script.Script {
	s := &script.Script{File: "s.sql", Setup: []script.Statement{
		{SQL: "create table test (id int primary key, d date, s varchar(40))"},
		{SQL: "create table shop (id int primary key, orders int)"},
	}}
	for i, sql := range statements {
		s.Steps = append(s.Steps, script.Statement{Session: "T1", SQL: sql, Line: i + 1})
	}
	return s
}

var refused = []string{
	"use shop", "drop database shop", "kill 1", "call shop.p()", "lock instance for backup", "create user x",
	"delete from shop.orders", "drop table `SHOP` . orders", "delete from shop/*+ a */.orders", "delete from shop/* */./**/orders",
	"delete from shop/*!99999 x */.orders", "delete from /*!50000 shop */.orders", "delete from shop -- x\n.orders",
	"delete from shop 1.e.orders", "delete from `#mysql50#shop`.orders", `delete from "shop".orders`, "delete from [shop].orders",
	"delete shop.orders from test as shop, shop.orders", "delete from shop.orders using shop join shop.orders",
	"update shop join test on shop.id = test.id, shop.orders set shop.orders = 1",
	"update shop force index for order by (primary), shop.orders set shop.orders = 1",
	"update (shop, (shop.orders)) set shop.orders = 1", "with c as (select 1) update shop, shop.orders set shop.orders = 1",
	"select 1.from shop.orders, shop for update", "select 1e0from shop.orders, shop", `select \Nfrom shop.orders, shop`,
	"select shop.f() from shop", "select hidden.f()", "select nextval(shop.s) from shop", "select next value for shop.s from shop",
	"select * from shop where id in (table shop.orders)", "insert into shop select * from (shop.orders)",
	"insert shop.orders (id) values (1)", "truncate shop.orders", "rename table shop to shop.mine", "create table t like shop.orders",
	"create index i on shop.orders (id)", "alter table shop order by id, rename shop.mine",
	"create table c (id int, foreign key (id) references shop (id) on delete set null, foreign key (id) references shop.orders (id))",
	"create table m (id int) engine=merge union=(shop.orders)", "create table f (id int) engine=federated",
	"create table f (id int) connection='mysql://x'", "create table d (id int) data directory = '/tmp'",
	"update performance_schema.setup_consumers set enabled = 'NO'",
	"create view v as select * from performance_schema.setup_consumers",
	"set global read_only = 1", "/*!50000 set @@global.read_only = 1 */", "set @a = 1, @@GLOBAL . read_only = 1",
	"set @a = (1), persist read_only = 1", "set password = 'x'", "set statement max_statement_time = 1 for delete from shop.orders",
	"select 1 into outfile 'x'", "select group_replication_set_as_primary('x')",
	"begin not atomic delete from test; end", "select 1; delete from test",
	"prepare s from 'delete from shop.orders'", "prepare s from 'delete from sh' 'op.orders'", "prepare s from @text",
	`execute immediate 'delete from s\hop.orders'`, "execute immediate concat('do ', 1)",
	"create function f returns int soname 'f.so'", "create procedure p() begin do 1; set global read_only = 1; end",
	"select /*+ ' */ 1 from shop.orders /* ' */", "select /*!50000 /* */ 1 */",
}

var harmless = []string{
	"select test.id from test", "select t.id, shop.id from test t join shop on t.id = shop.id where shop.id > 1 order by shop.id",
	"select shop.* from test as shop", "select `test`.`id` from `test`", "update test set test.s = 'shop.orders' where test.id = 1",
	"delete test from test, shop where test.id = shop.orders", "delete test.* from test",
	"insert into test (test.id) values (1) on duplicate key update test.id = test.id + 1, test.s = replace(test.s, 'a', 'b')",
	"select extract(year from test.d), trim('x' from test.s), (select max(shop.id) from shop where shop.id = test.id) from test",
	"select straight_join test.id from (test join shop on test.id = shop.id) group by test.id having test.id > 0",
	`insert into test values (2, null, "bob@shop.com")`, `select 'it\'s shop.orders', "a\"shop.orders", 'a''shop.b'`,
	"select @@global.autocommit, @@session.autocommit", "set @x = @@global.autocommit, @shop.orders = 1, @global = 'global'",
	"set session autocommit = 1, @@session.autocommit = 1, @@autocommit = 1", "show global status like 'Uptime'",
	"select 1 /* shop.orders */ -- shop.orders", "select /*+ no_icp(test) */ id from test", "/*!40101 set names utf8mb4 */",
	"select 1.5, .5, 1.e3, 0x1f", "select count(*) from information_schema.innodb_trx", "drop table if exists t",
	"create table sys_user (id int primary key, engine varchar(9), connection int, directory int, index directory (directory))",
	"insert into sys_user (id) values (1)", "create table c (id int primary key, foreign key (id) references test (id) on update cascade)",
	"prepare s from 'select test.id from test'", "execute s", "deallocate prepare s", "begin work", "(select 1)", "rollback",
}

func TestTheGuardOnRealServers(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		server, on := withShop(t, flavor)
		verdict, err := guard.Check(t.Context(), on, raw(harmless...))
		require.NoError(t, err)
		assert.Zero(t, verdict.GlobalLockLine)
		transcript, err := play.Script(t.Context(), on, raw(harmless...), history.RepeatableRead, false)
		require.NoError(t, err)
		for _, step := range transcript.Steps {
			assert.Zero(t, step.Error, "%s: %s", step.SQL, step.Message)
		}
		testRefusals(t, flavor, on, testserver.Open(t, server.URL()+"?sql_mode=NO_BACKSLASH_ESCAPES"))
		searchForAWayOut(t, on)
	})
}

// searchForAWayOut has the server judge the guard: no query that it lets through may return the
// row of shop.orders.
func searchForAWayOut(t *testing.T, on target.Target) {
	templates := []string{
		"select~*~from~shop~.~orders", "select~orders.id~from~shop~as~orders2~right~join~shop~.~orders~on~1",
		"select~(~select~id~from~shop~.~orders~)", "select~1~union~select~id~from~`shop`~.~`orders`",
		"select~shop.id~from~(~select~1~id~)~shop~union~select~o.id~from~(~select~1~)~a~join~(~select~1~)~b~on~1~,~shop~.~orders~o",
	}
	gaps := []string{
		"", "/**/", "/*!*/", "/*+ */", "/*+ a */", "/*!99999 x */", "/*!99999 ' */", "/*!50000 */", "/*M! */", "/*M!999999 ` */",
		"#'\n", "-- \"\n", "--\t\n", "\v", "\f", "/*/*/", " 1.e", "/*!", "*/", "/*!50000", "/*!80000", "/*!100000", "/*!99999 /* */ ' */",
	}
	stage, err := play.Open(t.Context(), on, raw(), history.RepeatableRead, false)
	require.NoError(t, err)
	defer stage.Close()
	session, err := stage.Connect(t.Context(), "T1", 0)
	require.NoError(t, err)
	escapes := 0
	for range 10 {
		rapid.Check(t, func(rt *rapid.T) {
			var sql string
			for word := range strings.SplitSeq(rapid.SampledFrom(templates).Draw(rt, "template"), "~") {
				gap := " "
				if rapid.IntRange(0, 4).Draw(rt, "odd") == 4 {
					gap = rapid.SampledFrom(gaps).Draw(rt, "gap")
				}
				sql += word + gap
			}
			result, _ := session.Exec(t.Context(), sql)
			if strings.Contains(fmt.Sprint(result.Rows), "4711") {
				escapes++
				_, err := guard.Check(t.Context(), on, raw(sql))
				require.Error(rt, err, sql)
			}
		})
	}
	assert.Greater(t, escapes, 100, "too few of the queries were valid to test anything")
}

// recorded is what the guard learns from a real server.
type recorded struct {
	target.Target         `json:"-"`
	Described             history.Target
	SQLMode, CharacterSet string
	Listed                []string
}

func (r recorded) Traits() target.Traits {
	return target.Traits{Semantics: semantics.Of(r.Described), SQLMode: r.SQLMode, CharacterSet: r.CharacterSet}
}

func (r recorded) Databases(context.Context) ([]string, error) { return r.Listed, nil }

func TestTheGuardOnWhatServersSaid(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		on := golden.Recorded(t, "testdata/"+flavor.Name+".json", func() recorded {
			_, on := withShop(t, flavor)
			listed, err := on.Databases(t.Context())
			require.NoError(t, err)
			return recorded{nil, history.Target{Product: on.Info().Product}, on.Traits().SQLMode, on.Traits().CharacterSet, listed}
		})
		unescaped := on
		unescaped.SQLMode += ",NO_BACKSLASH_ESCAPES"
		testRefusals(t, flavor, on, unescaped)
	})
}

// programs name a table wherever they have a $.
var programs = []string{
	"create trigger g before insert on $ for each row follows f delete from $",
	"create or replace procedure p(n int) comment 'x' modifies sql data delete from $",
	"create function f(n int) returns int deterministic return (select 1 from $)",
	"create function if not exists f() returns int begin delete from $; return 1; end",
	`create procedure p() begin
		declare n int default (select 1 from $);
		declare c cursor for select id from $;
		declare continue handler for sqlstate value '23000', sqlstate '02000', not found, 1062 delete from $;
		open c; fetch c into n; close c;
		again: loop delete from $; leave again; end loop;
		while exists (select 1 from $) do delete from $; end while;
		repeat delete from $; until (select 1 from $) end repeat;
		if (select 1 from $) then delete from $; elseif n then delete from $; else delete from $; end if;
		case n when 1 then delete from $; when 2 then delete from $; end case;
	end`,
}

func testPrograms(t *testing.T, on target.Target) {
	for _, program := range programs {
		_, err := guard.Check(t.Context(), on, raw(strings.ReplaceAll(program, "$", "test")))
		require.NoError(t, err, program)
		for place := range strings.Count(program, "$") {
			twin := strings.Replace(program, "$", "test", place)
			twin = strings.ReplaceAll(strings.Replace(twin, "$", "shop.orders", 1), "$", "test")
			_, err = guard.Check(t.Context(), on, raw(twin))
			assert.ErrorContains(t, err, "a script runs in a scratch database", twin)
		}
	}
}

func testRefusals(t *testing.T, flavor testserver.Flavor, on, unescaped target.Target) {
	testPrograms(t, on)
	for _, sql := range refused {
		if flavor == testserver.MariaDB {
			sql = strings.Replace(sql, "/*!99999", "/*!999999", 1) // MariaDB has its own range
		}
		_, err := guard.Check(t.Context(), on, raw("begin", sql))
		assert.ErrorContains(t, err, "s.sql:2: a script runs in a scratch database", sql)
	}

	s := raw(harmless...)
	verdict, err := guard.Check(t.Context(), on, s)
	require.NoError(t, err)
	assert.Zero(t, verdict.GlobalLockLine)

	// One text is a string under one sql_mode, and names another database under the other.
	const twoFaced = `select 'a\', id from shop.orders -- '`
	_, err = guard.Check(t.Context(), on, raw(twoFaced))
	assert.NoError(t, err)
	_, err = guard.Check(t.Context(), on, raw("set sql_mode = concat('NO_BACKSLASH', '_ESCAPES')", twoFaced))
	assert.Error(t, err)
	_, err = guard.Check(t.Context(), unescaped, raw(twoFaced))
	assert.Error(t, err)
	_, err = guard.Check(t.Context(), on, raw("set names gbk", `select '中\', id from shop.orders -- '`))
	assert.Error(t, err)

	verdict, err = guard.Check(t.Context(), on, raw("begin", "FLUSH /*!50000 TABLES */ WITH READ LOCK"))
	require.NoError(t, err)
	assert.Equal(t, 2, verdict.GlobalLockLine)
}
