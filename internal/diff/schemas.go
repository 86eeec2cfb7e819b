package diff

import (
	"fmt"
	"slices"
)

// schema is a family of random schedules. Statements are templates for generator.expand.
type schema struct {
	name       string
	create     []string
	row        func(g *generator, n, shuffled int) string
	fill       func(*generator) []string // the INSERTs, for a family that has no one table t and so no row
	statements []string
	final      []string
}

// Schemas returns the names of the families of random schedules.
func Schemas() []string {
	var names []string
	for _, s := range schemas {
		names = append(names, s.name)
	}
	return names
}

// DefaultSchemas leaves out the family whose plans are the optimizer's to choose, since two healthy
// targets may then differ.
func DefaultSchemas() []string {
	return slices.DeleteFunc(Schemas(), func(name string) bool { return name == "unpinned" })
}

var (
	readAll = []string{"select * from t"}
	byID    = []string{
		"select * from t where {test id}{lock}",
		"select * from t where {test id}{lock}",
		"select * from t",
		"select * from t where v {=|<|>} {1|2|3|4}{lock}",
		"update t set v = {{value}|v + 1} where {test id}",
		"update t set v = {{value}|v + 1} where v {=|<|>} {1|2|3|4}",
		"delete from t where {test id}",
		"delete from t where {id = {key}|v {=|<|>} {1|2|3|4}}",
	}
	twoColumns = func(_ *generator, n, _ int) string { return fmt.Sprintf("(%d, %d)", 10*n, n) }
	upsert     = "{| on duplicate key update v = v + 1}"

	indexedTable = []string{"create table t (id int primary key, k int, u int, v int, unique key u (u), key k (k))"}
	indexedRow   = func(g *generator, n, shuffled int) string {
		return fmt.Sprintf("(%d, %d, %d, %d)", 10*n, 10*(1+g.IntN(5)), 10*shuffled, n)
	}
	indexed = slices.Concat(byID, []string{
		"insert into t values ({new}, {key}, {new}, {value})",
		"insert into t values ({new}, {key}, {new}, {value})" + upsert,
		"insert into t values ({new}, {key}, {new}, {value})" + upsert,
		"select * from t force index (k) where {test k}{lock}",
		"select * from t force index (u) where {test u}{lock}",
		"update t force index (k) set {v = {value}|v = v + 1|k = {key}|u = {new}} where {test k}",
		"update t force index (u) set {v = {value}|v = v + 1|k = {key}|u = {new}} where {test u}",
		"update t set {k = {key}|u = {new}} where id = {key}",
		"delete from t where {k|u} = {key}",
	})
)

var schemas = []schema{
	{
		name:   "primary",
		create: []string{"create table t (id int primary key, v int)"},
		row:    twoColumns,
		final:  readAll,
		statements: slices.Concat(byID, []string{
			"insert into t values ({new}, {value})",
			"insert into t values ({new}, {value})" + upsert,
		}),
	},
	{name: "indexed", create: indexedTable, row: indexedRow, statements: indexed, final: readAll},
	{
		name: "varied", create: indexedTable, row: indexedRow, final: readAll,
		statements: []string{
			"{replace|insert ignore|insert} into t values ({new}, {{key}|null}, {{new}|{new}|null}, {value})" +
				"{|, ({new}, {key}, {new}, {value})}",
			"replace into t values ({key}, {key}, {new}, {value})",
			"update t set id = {new} where id = {key}",
			"select * from t where id in ({key}, {key}){lock}",
			"select * from t where id = {key} or {test id}{lock}",
			"select * from t where {test id} order by id{| desc} limit {1|2}{lock}",
			"select id, k from t force index (k) where {test k}{lock}",
			"select count(*) from t force index (u) where {test u}{lock}",
			"select * from t force index (k) where {test k} and v {<|>} 3{lock}",
			"select {max|min}(id) from t{lock}",
			"select * from t force index (u) where u is null{lock}",
			"update t set v = {1|2|3} where {test id}",
			"update t set v = v + 1 where {test id} order by id{| desc} limit 1",
			"delete from t where {test id} order by id limit 1",
			"savepoint a",
			"rollback to savepoint a",
			"select * from t",
		},
	},
	{
		name: "composite", final: readAll,
		create: []string{"create table t (a int, b int, name varchar(10) not null, v int, " +
			"primary key (a, b), unique key nb (name, b))"},
		row: func(g *generator, n, shuffled int) string {
			return fmt.Sprintf("(%d, %d, '%s', %d)", 1+n/3, 10*shuffled, g.pick("ann", "Bo", "cy"), n)
		},
		statements: []string{
			"select * from t force index (primary) where a = {1|2|3}{| and {test b}| and {test b}}{lock}",
			"select * from t force index (nb) where name {= '{ANN|bo|Cy|di}'|like '{a|b|c}%'}{lock}",
			"select * from t force index (nb) where name = '{ann|bo|cy}' and {test b}{lock}",
			"update t force index (primary) set {v = v + 1|name = '{ann|BO|di}'} where a = {1|2} and {test b}",
			"update t force index (nb) set v = {value} where name = '{ann|bo|cy}'{| and b = {key}}",
			"insert into t values ({1|2|3}, {new}, '{Ann|bo|cy|di}', {value})" + upsert,
			"insert into t values ({1|2|3}, {new}, '{Ann|bo|cy|di}', {value})",
			"delete from t where a = {1|2} and b = {key}",
			"select * from t",
		},
	},
	{
		name: "keyless", create: []string{"create table t (k int, v int, key k (k))"}, row: twoColumns, final: readAll,
		statements: []string{
			"select * from t force index (k) where {test k}{lock}",
			"select * from t where v {=|<|>} {1|2|3|4}{lock}",
			"update t force index (k) set {v = v + 1|k = {new}} where {test k}",
			"update t set v = {value} where v {=|<|>} {1|2|3|4}",
			"insert into t values ({new}, {value})",
			"delete from t where v = {1|2|3|4}",
			"select * from t",
		},
	},
	{
		name: "foreign", final: []string{"select * from t", "select * from c", "select * from d"}, row: twoColumns,
		create: []string{
			"create table t (id int primary key, v int)",
			"create table c (id int auto_increment primary key, t_id int, amount decimal(6,2) not null default 1.50, " +
				"key p (t_id), foreign key (t_id) references t (id))",
			"create table d (id int primary key, t_id int, key p (t_id), " +
				"foreign key (t_id) references t (id) on delete cascade)",
		},
		statements: []string{
			"insert into c (t_id) values ({key})",
			"insert into d values ({new}, {key})",
			"insert into c (t_id) select id from t where {test id}",
			"insert into t values ({new}, {value})",
			"delete from t where id = {key}",
			"update t set v = v + 1 where {test id}",
			"update c force index (p) set {amount = amount * 1.5|t_id = {key}} where t_id = {key}",
			"delete from d where id = {key}",
			"select * from c force index (p) where {test t_id}{lock}",
			"select * from t where {test id}{lock}",
		},
	},
	{name: "queue", create: queueTable, row: queueRow, statements: queue, final: readAll},
	{name: "named", create: namedTable, row: namedRow, statements: named, final: readAll},
	{name: "keys", create: keysTable, row: keysRow, statements: keys, final: readAll},
	{name: "related", create: relatedTables, fill: fillRelated, statements: related, final: readRelated},
	{name: "unpinned", create: relatedTables, fill: fillRelated, statements: unpinned, final: readRelated},
}
