package diff

import (
	"fmt"
	"slices"
)

// The family "queue" is a table of jobs: a unique key of a number and a string, and a key that holds NULLs.
var (
	queueTable = []string{"create table t (id int primary key, tenant int not null, name varchar(20) not null, " +
		"state int, due int not null, v int, unique key by_name (tenant, name), key by_state (state, due))"}

	queueValues = "({new}, {1|1|2}, '{a|b|c|d|f|h|j|k}', {0|0|1|null}, {key}, {value})"
	queueChange = "{v = v + 1|v = {value}|state = {0|1|null}|due = due + 5|name = '{b|c|d|f|k}'}"

	queue = slices.Concat(
		searches("primary", "id", "{{test id}|id in ({key}, {key})}{|| order by id{| desc} limit {1|2}}", queueChange),
		searches("by_name", "id",
			"tenant = {1|2}{| and name {=|=|=|>|<=} '{b|c|d|f|h}'}{|| order by name{| desc} limit {1|2}}", queueChange),
		searches("by_state", "id", "state {= 0|= 0|= 1|is null}{| and due {<=|<=|>|=} {key}}"+
			"{|| order by {due, id|due, id|due desc, id desc} limit {1|2}}", queueChange),
		[]string{
			"{insert|insert ignore|replace} into t values " + queueValues,
			"{insert|insert ignore|replace} into t values " + queueValues,
			"insert into t values " + queueValues +
				" on duplicate key update {v = v + 1|v = v + 1|state = 1|v = values(v)}",
			"insert into t values " + queueValues + upsert,
			"delete from t where id = {key}",
			"delete from t where tenant = {1|2} and name = '{b|d|f|h|j}'",
		})
)

func queueRow(g *generator, n, _ int) string {
	tenant, state := g.pick("1", "1", "2"), g.pick("0", "0", "1", "null")
	return fmt.Sprintf("(%d, %s, '%c', %s, %d, %d)", 10*n, tenant, 'a'+2*n-1, state, g.key(), n)
}

// The family "named" has a primary key of a string and a number, and a unique key that holds NULLs.
var (
	namedTable = []string{"create table t (owner varchar(10), n int, code varchar(10), v int, " +
		"primary key (owner, n), unique key code (code))"}

	namedValues = "('{ann|Bo|cy|di}', {new}, {'{b|c|D|f|h|k}'|'{a|d|e|j}'|null}, {value})"
	namedChange = "{v = v + 1|v = {value}|code = {'{b|c|f|k}'|null}}"

	named = slices.Concat(
		searches("primary", "n",
			"owner = '{ann|bo|CY}'{| and {test n}| and {test n}}{|| order by n{| desc} limit {1|2}}", namedChange),
		searches("primary", "n",
			"owner {<|<=|>|>=} '{ann|bo|cy}'{| order by {owner, n|owner desc, n desc} limit {1|2}}", namedChange),
		searches(
			"code",
			"n",
			"code {= '{b|C|d|f|h}'|is null|in ('b', '{c|f|j}')|{<|>=} '{d|e|h}'{| order by code{| desc} limit 1}}",
			namedChange,
		),
		[]string{
			"{insert|insert ignore|replace} into t values " + namedValues + "{||, " + namedValues + "}",
			"{insert|insert ignore|replace} into t values " + namedValues,
			"insert into t values " + namedValues + upsert,
			"insert into t values " + namedValues + " on duplicate key update {v = v + 1|code = values(code)}",
			"delete from t where owner = '{ann|bo|cy}' and n = {key}",
			"delete from t where code = '{b|d|f|h|j}'",
		})
)

func namedRow(g *generator, n, shuffled int) string {
	code := fmt.Sprintf("'%c'", 'a'+2*shuffled-1)
	return fmt.Sprintf("('%s', %d, %s, %d)", g.pick("ann", "bo", "cy"), 10*n, g.pick(code, code, code, "null"), n)
}

// searches returns the statements that read and change rows through one index.
func searches(index, key, condition, change string) []string {
	table := "t force index (" + index + ")"
	return []string{
		"select * from " + table + " where " + condition + "{claim}",
		"select {*|count(*)|" + key + "} from " + table + " where " + condition + "{claim}",
		"update " + table + " set " + change + " where " + condition,
	}
}
