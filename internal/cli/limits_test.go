package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/isocheck/isocheck/internal/testserver"
)

func TestLargeValuesAndLongListsGoAsOnAServer(t *testing.T) {
	var numbers, words, product []string
	for i := range 40 {
		numbers, words = append(numbers, fmt.Sprint(20-i*2)), append(words, fmt.Sprintf("'K%d'", i))
	}
	for i := range 15 {
		product = append(product, fmt.Sprint("t a", i))
	}
	script := writeFile(t, "s.sql", strings.NewReplacer("NUMBERS", strings.Join(numbers, ","), "WORDS", strings.Join(words, ","), "PRODUCT", strings.Join(product, ",")).Replace(`
create table t (v int, s varchar(9));
insert into t values (-2, 'k7'), (3, 'z');
select v in (NUMBERS), v in (NUMBERS, null), s in (WORDS) from t; -- T1. @expect rows (1, 1, 1), (0, NULL, 0)
select count(*), sum(a0.v), min(a3.v), max(a14.v), avg(a7.v) from PRODUCT; -- T1. @expect rows (32768, 16384, -2, 3, 0.5000)
set @s = repeat('a', @@max_allowed_packet div 2 + 1); -- T1
select @s is null, length(concat(@s, @s)), length(repeat(@s, 1000)); -- T1. @expect rows (0, NULL, NULL)
update t set v = length(concat(@s, @s)); -- T1. @expect error 1301
`))
	exits(t, pass, "scenario", script, "--target", "ref")
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		exits(t, pass, "scenario", script, "--target", flavor.Shared(t).URL())
	})
}

func TestAMessageIsNotCutAtANewline(t *testing.T) {
	script := writeFile(t, "s.sql", `create table t (s char(3) primary key); insert into t values ('a\nb'), ('a\nb');`+"\nselect 1; -- T1")
	assert.Contains(t, exits(t, failure, "scenario", script).stderr, "Duplicate entry 'a b' for key")
}

func TestInputOfAnotherKindIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"convert", "LATEST DETECTED DEADLOCK\n*** (1) TRANSACTION:\nupdate t set v = 1", "InnoDB's report of a deadlock"},
		{"check", "{:type :invoke :f :acquire :process 0}", "a history of a mutex"},
		{"check", "{:type :invoke :f :transfer :value {:from 1} :process 0}", "a history of a bank"},
		{"check", "{:type :invoke :f :add :value 1 :process 0}", "a history of a counter or a set"},
		{"check", "{:type :ok :f :read :value #{1 2} :process 0}", "a history of a set"},
		{"check", "INFO  jepsen.util - 0\t:invoke\t:read\tnil", "Jepsen's log"},
	} {
		assert.Contains(t, exits(t, failure, c[0], writeFile(t, "input", c[1])).stderr, c[2])
	}
}

func TestAStartingValueIsNamedAndNoViolation(t *testing.T) {
	file := writeFile(t, "h.edn", "{:type :ok :f :txn :value [[:r :x 0] [:w :x 1]] :process 0}")
	assert.Contains(t, exits(t, inconclusive, "check", file).stdout, "say so with --initial 0")
	assert.Contains(t, exits(t, pass, "check", file, "--initial", "0").stdout, "writes was complete")

	late := writeFile(t, "h.edn", `{:type :invoke :f :write :value 1 :process 0} {:type :ok :f :write :value 1 :process 0}
		{:type :invoke :f :read :process 0} {:type :ok :f :read :value 7 :process 0}`)
	exits(t, violation, "check", late, "--expect", "read-committed")

}
