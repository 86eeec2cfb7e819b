package layout_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/layout"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/testserver"
)

func TestMain(m *testing.M) {
	defer testserver.StopShared()
	m.Run()
}

// outline numbers sessions by appearance, and evens out case and spacing.
func outline(s *script.Script) string {
	even := func(sql string) string { return strings.ToLower(strings.Join(strings.Fields(sql), " ")) }
	var parts []string
	for _, st := range s.Setup {
		parts = append(parts, even(st.SQL))
	}
	order := map[string]int{}
	for _, st := range s.Steps {
		if order[st.Session] == 0 {
			order[st.Session] = len(order) + 1
		}
		parts = append(parts, fmt.Sprint(order[st.Session], " ", even(st.SQL)))
	}
	return strings.Join(parts, "|")
}

func readOne(file string, r io.Reader, schema *script.Script) (*script.Script, error) {
	all, err := layout.Read(file, r, schema)
	if err != nil {
		return nil, err
	}
	if len(all) > 1 {
		return nil, fmt.Errorf("%s:1: %d schedules", file, len(all))
	}
	return all[0], nil
}

// read takes ´ for a backtick.
func read(text string) (*script.Script, error) {
	return readOne("s", strings.NewReader(strings.ReplaceAll(text, "´", "`")), nil)
}

const (
	create   = "create table t (id int, v char(9));\n"
	schedule = "create table t (id int, v char(9))|1 begin|1 update t set v = 'a' where id = 1|2 select * from t for update|1 commit"
)

// Each holds that one schedule, and takes no guess.
var layouts = map[string]string{
	"headings with remarks": create + "-- Session 1: the writer\nbegin;\nupdate t set v = 'a' where id = 1;\n# session 2, which blocks\nselect * from t for update;\n-- back in session 1\ncommit;",
	"banners":               create + "/* ===== Terminal A ===== */\nbegin;\nupdate t set v = 'a' where id = 1;\n---------- Terminal B — waits ----------\nselect * from t for update;\n### [Terminal A] ###\ncommit;",
	"ordinals":              create + "-- In the first session:\nbegin;\nupdate t set v = 'a' where id = 1;\n-- Now, in a second session:\nselect * from t for update;\n-- Then in the first session:\ncommit;",
	"no semicolons":         create + "-- T1\nbegin;\nupdate t set v = 'a' where id = 1\n-- T2\nselect * from t for update\n-- T1\ncommit",
	"prose":                 create + "In session 1, run:\n\n  begin;\n  update t set v = 'a' where id = 1;\n\nStart a transaction in session 2:\n  select * from t for update;\nThen, in session 1: commit;",
	"Chinese headings":      create + "-- 事务A\nbegin；\nupdate t set v = 'a' where id = 1；\n在事务B中执行：\nselect * from t for update；（阻塞）\n事务A：commit;",
	"fences": "# A lock\n\nCreate the table, as T1 and T2 need it:\n\n´´´sql\n" + create + "´´´\n\n**Session 1**\n\n´´´\nbegin;\nupdate t set v = 'a' where id = 1;\n´´´\n" +
		"Here's the code:\n´´´java\nint x = select(1);\n´´´\n### Session 2\n~~~mysql\nselect * from t for update\n~~~\nFinally, in session 1: ´commit;´",
	"table": create + "\n| Time | **Session A** (RR) | Session B | Remark |\n|:-:|---|---|---|\n| T1 | ´begin;´<br>´update t set v = 'a' where id = 1;´ | | update locks |\n" +
		"| T2 | | ´select * from t´<br/>´for update´ <br> **blocks** | |\n| T3 | ´commit´ | (resumes) | |\n\n| id | v |\n|--|--|\n| 1 | a |",
	"bare table": create + "Alice | Bob\n--- | ---\nBEGIN; |\nupdate t<br>set v = &#39;a&#39;<br>where id = 1 |\n | select \\* from t for update (blocked)\ncommit |",
	"Chinese table": create + "\n| 时间 | 会话1 | 会话2 |\n|---|---|---|\n| 1 | 开启事务 | |\n| 2 | update t set v = ‘a’ where id = 1；<br>//成功 | |\n" +
		"| 3 | | <font color=red>select * from t for update 阻塞</font> |\n| 4 | 提交事务 | |",
	"row per step": create + "| Step | Session | SQL |\n|-|-|-|\n|1|A|begin|\n|2||update t set v = 'a' where id = 1|\n|3|B|´select * from t for update;´|\n|4|A|commit|",
	"drawn": create + "+------------------+-----------------+\n| T1               | T2              |\n+------------------+-----------------+\n| begin;           |                 |\n" +
		"| update t         |                 |\n|  set v = 'a'     |                 |\n|  where id = 1;   |                 |\n|                  | select * from t |\n|                  | for update;     |\n| commit;          |                 |\n+------------------+-----------------+",
	"tabs": create + "Step\tTransaction 1\tTransaction 2\n1\tbegin;\t\n2\tupdate t set v = 'a' where id = 1;\n3\t\tselect * from t for update;\n4\tcommit;\t",
	"columns": create + "\n       Session A                 Session B\n-----------------------   ------------------\nmysql> begin;\nQuery OK, 0 rows affected\nupdate t set v = 'a'\nwhere id = 1;\n" +
		"                          select * from t\n                          for update;  -- blocks\n                          (waiting)\ncommit;",
	"aligned by tabs": create + "T1\t\t\tT2\nbegin;\nupdate t set v = 'a' where id = 1;\n\t\t\tselect * from t for update;\ncommit;",
	"wide columns":    create + "时间  事务A                                 事务B\n一    begin;\n二    update t set v = 'a' where id = 1;\n三                                          select * from t for update;\n四    commit;",
	"transcript": "$ mysql -uroot\nWelcome to the MySQL monitor.  Commands end with ; or \\g.\nType 'help;' or '\\h' for help.\nmysql> use test\nDatabase changed\nroot@localhost [test]> " + create +
		"Session 1:\nMariaDB [test]> begin;\nmysql> update t\n    -> set v = 'a' where id = 1;\nQuery OK, 1 row affected\nIt's locked now.\nSession 2 (blocks)\nmysql> select * from t for update\\G\n*************************** 1. row ***************************\n" +
		"id: 1\n v: it's;\nupdate t set x = 1;\n1 row in set (3.1 sec)\nERROR: \nNo query specified\n\n[T1] mysql> \nSession 1\nmysql> commit;\nmysql> exit\nBye",
	"named prompts":     create + "T1> begin;\nQuery OK, 0 rows affected\nT1> update t set v = 'a'\n  -> where id = 1;\nT2 mysql> select * from t for update;\n+--+\n|'|\n+--+\nT1> commit;",
	"session and step":  create + "[1-0] BEGIN;\n[1-1] UPDATE t SET v = 'a' WHERE id = 1\n[2-0] SELECT * FROM t FOR UPDATE; -- blocked\n[1-2] COMMIT;",
	"numbered":          create + "1. T1: begin\n2) [T1] update t set v = 'a' where id = 1;\n(3) T2> select * from t for update\nStep 4: commit; -- T1",
	"typography":        "create\u00a0table t （id int， v char（9））;\n\u200bbegin; – T1\nupdate t set v ＝ ‘a’\u2003where id = 1; — T1\nselect * from t for update; --\u00a0T2\ncommit; <-- frees it -- T1",
	"own database":      "drop database if exists ´shop´;\ncreate database shop character set utf8mb4; use shop;\ncreate table shop.t (id int, v char(9));\nuse shop; begin; -- T1\nupdate ´shop´.t set v = 'a' where id = 1; -- T1\nselect * from t for update; -- T2\ncommit; -- T1\ndrop database shop; -- T1",
	"another delimiter": "DELIMITER $$\ncreate table t (id int, v char(9))$$\nDELIMITER ;\nbegin; update t set v = 'a' where id = 1; -- T1\ndelimiter //\nselect * from t for update// -- T2\ncommit// -- T1",
	"mysqltest": "--source include/have_innodb.inc\n# It's a comment.\nconnect (con1,localhost,root,,);\nconnect(con2, localhost, root,,);\nconnection default;\n--disable_warnings\n" + create +
		"let $id= 1;\n--connection con1\necho don't;\nbegin;\neval update t set v = 'a'\n  where id = $id;\nconnection con2;\n--send\nselect * from t for update;\nconnection con1;\nlet $wait_condition=\n select 1;\n--source include/wait_condition.inc\ncommit;\nconnection con2;\n--error 0\nreap;\ndisconnect con1;",
}

func TestEveryLayoutGivesTheOneScript(t *testing.T) {
	for name, text := range layouts {
		text = strings.ReplaceAll(text, "´", "`")
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		require.NoError(t, err)
		for _, saved := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", " \r\n") + "\r\n", wide} {
			s, err := read(saved)
			if !assert.NoError(t, err, name) || !assert.Equal(t, schedule, outline(s), name) || !assert.Empty(t, s.Assumed, name) {
				break
			}
			again, err := read(s.String())
			require.NoError(t, err, name)
			assert.Equal(t, schedule, outline(again), name)
		}
	}
}

func TestAGuessIsTold(t *testing.T) {
	for text, want := range map[string][2]string{
		"-- T1\nbegin;\n-- T2 tries it too\nbegin;":            {"1 begin|2 begin", `s:3: "T2 tries it too" is taken as a heading`},
		"-- T1\nbegin;\n-- this blocks T2\ncommit;":            {"1 begin|1 commit", `s:3: "this blocks T2" is taken as a remark`},
		"-- T1\nbegin;\n-- T2 is still waiting\ncommit;":       {"1 begin|1 commit", "still runs in T1"},
		"-- T1\nbegin;\n-- in another session\nbegin;":         {"1 begin|2 begin", "runs in session 2"},
		"begin;\nselect 1; -- T1":                              {"1 begin|1 select 1", "s:1: this statement names no session, and is taken as the first step of T1"},
		"begin;\nselect 1;\nselect 2; -- T2":                   {"begin|select 1|1 select 2", "s:1: this transaction names no session"},
		"set autocommit = 0;\nselect 2; -- T2":                 {"set autocommit = 0|1 select 2", "changes nothing for the steps"},
		"select 1; -- T1\nselect 2; -- session 1":              {"1 select 1|2 select 2", "T1 and session 1 are taken as different sessions"},
		"How to repeat:\nselect 1; -- T1":                      {"1 select 1", `"How to repeat:" is taken as prose`},
		"T1:\n1. begin;\n3. commit;\nT2:\n2. select 1;":        {"1 begin|2 select 1|1 commit", "in the order of their numbers"},
		"|T1|T2|\n|-|-|\n|select 1|select 2|":                  {"1 select 1|2 select 2", "from left to right"},
		"|T1|T2|\n|-|-|\n|select 1||\n||read x|\n||commit|":    {"1 select 1|2 commit", `"read x" in the column of T2 is no SQL`},
		"set global tx_isolation='SERIALIZABLE';\ndo 1; -- T1": {"1 set session tx_isolation='serializable'|1 do 1", "each session sets this level"},
	} {
		s, err := read(text)
		require.NoError(t, err, text)
		assert.Equal(t, want[0], outline(s), text)
		assert.Contains(t, strings.Join(s.Assumed, "\n"), want[1], text)
	}
}

func TestWhatOnlyLooksLikeALayoutStaysAsItIs(t *testing.T) {
	for text, want := range map[string]string{
		"-- T1 reads a row, and T2 waits.\ncreate table t (id int);\n-- T1 will lock this\ninsert into t values (1);\ndo 1; -- T1": "create table t (id int)|insert into t values (1)|1 do 1",
		"select '‘a’，\u00a0|x|\n-- T2\nmysql> b'; -- T1":                                                                           "1 select '‘a’， |x| -- t2 mysql> b'",
		"selct 1; -- T1":                                                                                      "1 selct 1",
		"select a\n| b |\nc; -- T1":                                                                           "1 select a | b | c",
		"select t1.id from t1\njoin t2 on 1; -- T1":                                                           "1 select t1.id from t1 join t2 on 1",
		"select 1; -- T1. Mail me@expect.org, of @id":                                                         "1 select 1",
		"select 1 into @expected; -- T1. Keeps @expected":                                                     "1 select 1 into @expected",
		"create table t (id int); use shop; do 1; -- T1":                                                      "1 create table t (id int)|1 use shop|1 do 1",
		"create database d; select 'd.x', e.d.f from d.t; -- T1":                                              "1 select 'd.x', e.d.f from t",
		"|T1|T2|\n|-|-|\n|´select ´a´ from t where a \\|\\| b < 3´|commit|":                                   "1 select `a` from t where a || b < 3|2 commit",
		"|T1|T2|\n|-|-|\n|insert into t (a) values (1)<br>select 2|´begin´|":                                  "1 insert into t (a) values (1)|1 select 2|2 begin",
		"DELIMITER //\ncreate procedure p() begin do 1; end//\ndo 1// -- T1":                                  "create procedure p() begin do 1; end|1 do 1",
		"connect (a,localhost,root);\nbegin;\n--error ER_DUP_ENTRY\ninsert into t values (1);\ndisconnect a;": "1 begin|1 insert into t values (1)|1 rollback",
	} {
		s, err := read(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, outline(s), text)
		again, err := read(s.String())
		require.NoError(t, err, text)
		assert.Equal(t, want, outline(again), s.String())
	}
}

func TestWhatIsAmbiguousNamesItsLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"\nselect 1; -- T1. @expct ok":                       "s:2: unknown directive @expct; did you mean @expect?",
		"select 1; -- T1\n-- @Expects ok":                    "unknown directive @expects",
		"select 1; -- T1. @EXPECT nonsense":                  "cannot read @expect",
		"select 1; -- T1. @cach 1062":                        "did you mean @catch",
		"begin;\nbegin; -- T2":                               "s:1: this transaction names no session",
		"\nselect ‘a; -- T1":                                 "s:2: the quote ‘ (U+2018) does not close",
		"select 'a’; -- T1\nselect 'b’; -- T2":               "s:1: a straight quote does not close on this line, which has the character ’ (U+2019",
		"select 1… ; -- T1":                                  "the character … (U+2026) has no meaning",
		"create database a;\ncreate database b;\ndo 1; -- A": "s:2: a script has one database",
		"connect (a,localhost);\nconnection b;":              `s:2: no connection "b" is open`,
		"connect (a,localhost);\nif ($x)\n{\ndo 1;\n}":       "cannot be worked out before the test runs",
		"connect (a,localhost);\neval do $x;":                "s:2: $x has no value",
		"|T1|T2|\n|-|-|\n|begin|begin|commit|":               "s:3: this statement stands in no session's column",
		"<!DOCTYPE html><pre>begin; -- T1</pre>":             "this is a web page",
	} {
		_, err := read(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func readFile(t *testing.T, path string) *script.Script {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	s, err := readOne(path, bytes.NewReader(text), nil)
	require.NoError(t, err)
	return s
}

func testFiles(t *testing.T, address string) {
	on := testserver.Open(t, address)
	twins, _ := filepath.Glob("testdata/*.clean.sql")
	require.NotEmpty(t, twins)
	for _, twin := range twins {
		files, _ := filepath.Glob(strings.TrimSuffix(twin, "clean.sql") + "*")
		require.Len(t, files, 2)
		var plays [][]play.Step
		for _, file := range files {
			transcript, err := play.Script(t.Context(), on, readFile(t, file), history.RepeatableRead, false)
			require.NoError(t, err, file)
			plays = append(plays, transcript.Steps)
		}
		require.Len(t, plays[0], len(plays[1]), twin)
		assert.Equal(t, -1, play.FirstDifference(plays[0], plays[1]), twin)
	}
}

func TestPastedFilesPlayAsTheirCleanTwins(t *testing.T) {
	testFiles(t, "ref:mysql-8.4")
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) { testFiles(t, flavor.Shared(t).URL()) })
}

func FuzzRead(f *testing.F) {
	for _, text := range layouts {
		f.Add(text)
	}
	f.Add("select 1; -- T1. @expect rows (1, 'a'), (NULL, 2); wait at rr @node 2 @if @n = 0; @catch 1062")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		if err != nil {
			require.Regexp(t, `^s:`, err.Error())
			return
		}
		require.NotEmpty(t, s.Steps)
		for _, step := range s.Steps {
			require.NotEmpty(t, step.Session)
		}
		_ = s.String()
	})
}

func TestATerminalsColoursAreDroppedOutsideStrings(t *testing.T) {
	s, err := readOne("s.sql", strings.NewReader("\x1b[1;32mT1>\x1b[0m select '\x1b[0m';\n"), nil)
	require.NoError(t, err)
	assert.Equal(t, "select '\x1b[0m'; -- T1\n", s.String())
}

// A browser turns spaces into no-break ones, and Windows ends lines in its own way.
func TestEveryLayoutSurvivesABrowser(t *testing.T) {
	files, err := filepath.Glob("testdata/*")
	require.NoError(t, err)
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		want, err := readOne(file, strings.NewReader(string(data)), nil)
		if err != nil {
			continue
		}
		pasted := "\ufeff" + strings.NewReplacer(" ", "\u00a0", "\n", "\r\n").Replace(string(data))
		got, err := readOne(file, strings.NewReader(pasted), nil)
		if !assert.NoError(t, err, file) {
			continue
		}
		sql := func(s *script.Script) (all []string) {
			for _, statement := range slices.Concat(s.Setup, s.Steps) {
				all = append(all, statement.Session+": "+script.PlainSpaces(statement.SQL))
			}
			return all
		}
		assert.Equal(t, sql(want), sql(got), file)
	}
}

func schedulesOf(t *testing.T, file, text string) (outlines []string, all []*script.Script) {
	all, err := layout.Read(file, strings.NewReader(strings.ReplaceAll(text, "´", "`")), nil)
	require.NoError(t, err, text)
	for _, s := range all {
		if s.Flaw != nil {
			outlines = append(outlines, s.Flaw.Error())
		} else {
			outlines = append(outlines, outline(s))
		}
	}
	return outlines, all
}

func TestEachScheduleHasTheSetUpThatAppliesToIt(t *testing.T) {
	const (
		table = "create table t (a int)"
		top   = "# Locks\n´´´\n" + table + ";\ninsert into t values (1);\n´´´\n"
		round = "´´´\n-- T1\nbegin;\n-- T2\nselect 1;\n´´´\n"
		grid  = "\n| T1 | T2 |\n|-|-|\n| begin; | |\n| | select 1; |\n\n"
		steps = "|1 begin|2 select 1"
		first = table + "|insert into t values (1)" + steps
	)
	for text, want := range map[string][]string{
		top + "## One\n" + round + "## Two\n" + round: {first, first},
		top + grid + "And once more.\n" + grid:        {first, first},
		top + round + "## Two\n´´´\ndrop table t;\ncreate table t (b int);\n´´´\n" + round + "## Three\n" + round: {
			first, "create table t (b int)" + steps, "create table t (b int)" + steps,
		},
		top + round + "## Two\n´´´\ninsert into t values (2);\n´´´\n" + round + "## Three\n" + round: {
			first, table + "|insert into t values (1)|insert into t values (2)" + steps, first,
		},
		top + round + "## It ends\n´´´\n-- T2\nbegin;\n-- T1\ncommit;\n´´´\n": {first + "|2 begin|1 commit"},
	} {
		got, _ := schedulesOf(t, "s", text)
		assert.Equal(t, want, got, text)
	}
}

func TestOddSpacesChangeNoSchedule(t *testing.T) {
	const round = "´´´\nSession 1\nmysql> begin; \n(waits here) \nSession 2\nmysql> select 1;\n´´´\n"
	got, _ := schedulesOf(t, "s", round+"##\u00a0Again\n"+round)
	assert.Equal(t, []string{"1 begin|2 select 1", "1 begin|2 select 1"}, got)
}

func TestMoreWaysToWriteTheSetUp(t *testing.T) {
	for text, want := range map[string]string{
		"-- session 0 (set-up)\ninsert into t values (1);\n-- session 1\nbegin;":                 "insert into t values (1)|1 begin",
		"== SESSION 1 ==\ncreate table t (a int);\n== SESSION 2 ==\nbegin;":                      "1 create table t (a int)|2 begin",
		"Create Table: CREATE TABLE ´t´ (\n ´a´ int\n) ENGINE=InnoDB\nT1: begin;":                "create table `t` ( `a` int ) engine=innodb|1 begin",
		"insert into t values ('a\n´´´\nb');\n-- T1\nselect\n1;":                                 "insert into t values ('a ``` b')|1 select 1",
		"Session 1: use a plain insert\ninsert into t values (1);\nSession 2:\nselect * from t;": "1 insert into t values (1)|2 select * from t",
	} {
		got, _ := schedulesOf(t, "s", text)
		assert.Equal(t, []string{want}, got, text)
	}
}

func pastedDifferences(t *testing.T, s *script.Script) (differences []string) {
	transcript, err := play.Script(t.Context(), testserver.Open(t, "ref:mysql-8.4"), s, history.RepeatableRead, false)
	require.NoError(t, err)
	assert.False(t, transcript.Failed())
	for _, step := range transcript.Steps {
		if step.PastedDiffers {
			differences = append(differences, step.Pasted)
		}
	}
	return differences
}

func TestAPastedResultIsComparedWithThePlay(t *testing.T) {
	const article = `create table t (a int primary key, b char(3)); insert into t values (1, null);
Session 1
mysql> begin;
Query OK, 0 rows affected
mysql> select * from t for update;
+---+------+
| a | b    |
+---+------+
| N | NULL |
+---+------+
Session 2
mysql> delete from t;
Session 1
mysql> select a from t\G
*************************** 1. row ***************************
a: N
1 row in set
mysql> insert into t values (1, 'x');
ERROR 106E (23000): Duplicate entry
mysql> commit;
Session 2
Query OK, N rows affected (4 sec)
`
	_, right := schedulesOf(t, "s", strings.NewReplacer(" N ", " 1 ", ": N", ": 1", "106E", "1062").Replace(article))
	assert.Empty(t, pastedDifferences(t, right[0]))
	_, wrong := schedulesOf(t, "s", strings.NewReplacer(" N ", " 2 ", ": N", ": 2", "106E", "1064").Replace(article))
	assert.Equal(t, []string{"(2, NULL)", "2 rows affected", "(2)", "error 1064"}, pastedDifferences(t, wrong[0]))
}

func TestATestFileIsPlayedCaseByCase(t *testing.T) {
	got, all := schedulesOf(t, "s.test", `if (!$HAVE_IT) {
  --skip no
}
create table t (a int primary key);
let $n = 2;
while ($n)
{
  eval insert into t values ($n);
  dec $n;
}
connect (other,localhost,root,,);
begin;
delete from t;
connection default;
--error ER_LOCK_WAIT_TIMEOUT
delete from t;
connection other;
commit;
drop table t;
create table u (a int);
--exec rm x
drop table u;
`)
	assert.Equal(t, []string{
		"create table t (a int primary key)|insert into t values (2)|insert into t values (1)|1 begin|1 delete from t|2 delete from t|1 commit|1 drop table t",
		`s.test:21: mysqltest's "exec rm x" has no counterpart in a script`,
	}, got)
	assert.Empty(t, pastedDifferences(t, all[0]))
	_, converted := schedulesOf(t, "s", all[0].String())
	assert.Empty(t, pastedDifferences(t, converted[0]))
}
