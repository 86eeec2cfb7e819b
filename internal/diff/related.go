package diff

import (
	"fmt"
	"slices"
	"strings"
)

// The families "related" and "unpinned" have a parent and a child table, with joins and subqueries.
// In the first the text pins each plan. In the second the optimizer is free, as it is in applications.
var (
	relatedTables = []string{
		"create table parent (id int primary key, v int)",
		"create table child (id int primary key, parent_id int, v int, key by_parent (parent_id){|" +
			", foreign key (parent_id) references parent (id){| on delete cascade}})",
	}
	readRelated = []string{"select * from parent", "select * from child"}

	plainWrites = []string{
		"update parent set v = v + 1 where id = {key}",
		"update child set {v = v + 1|parent_id = {key}} where id = {key}",
		"update child set {v = v + 1|parent_id = {key}} where id = {key}",
		"insert into parent values ({new}, {value})",
		"insert into child values ({new}, {key}, {value})",
		"insert into child values ({new}, {key}, {value})",
		"delete from {parent|child} where id = {key}",
		"select * from {parent|child} where id = {key}{lock}",
	}

	related = slices.Concat(plainWrites, pinned(
		"select p.id, p.v, c.id, c.v from $down where {test p.id}{|| and c.v > 2| and p.v < 4}{claim}",
		"select p.id, c.id, c.v from $P left join $C on c.parent_id = p.id{|| and c.v < 4} where {test p.id}{lock}",
		"select p.id, p.v from $P left join $C on c.parent_id = p.id where {test p.id} and c.id is null{lock}",
		"select c.id, c.v, p.v from $up where {c.id = {key}|c.parent_id = {key}}{|| and p.v > 2}{claim}",
		"select c.id, c.v, p.v from child c force index (primary) {straight_join|left join} $P on p.id = c.parent_id "+
			"where {test c.id}{| order by c.id limit {1|2}}{lock}",
		"select p.id, p.v, c.v from $down where {test p.id}{of}",
		"select p.id, count(*), sum(c.v) from $down where {test p.id} group by p.id{lock}",
		"select id, v, (select sum(c.v) from $C where c.parent_id = p.id{|| for update}) from $P where {test id}{lock}",
		"select id, v from $P where {test id} and {|not }exists "+
			"(select c.v from $C where c.parent_id = p.id and c.v > 1 limit 1 offset 1){lock}",
		"select id, v from $P where id = (select c.parent_id from child c where c.id = {key}{lock}){lock}",
		"select d.id, p.v from (select c.id, c.parent_id, c.v from $C where {test c.parent_id} limit 2{claim}) d "+
			"straight_join $P on p.id = d.parent_id{lock}",
		"select d.total, p.v from (select c.parent_id, sum(c.v) as total from $C where c.parent_id = {key} "+
			"group by c.parent_id) d straight_join $P on p.id = d.parent_id{lock}",
		"(select id, v from $P where {test id}{lock}) union{| all} (select id, v from child where id = {key}{lock})",

		"update $up set c.v = c.v + p.v where {c.id = {key}|c.parent_id = {key}}",
		"update $down set {p.v = p.v + 1|c.v = c.v + 1|p.v = p.v + 1, c.v = {value}} where {test p.id}",
		"update $P left join $C on c.parent_id = p.id set p.v = {value} where {test p.id} and c.id is null",
		"update (select c.id, c.v from $C where c.parent_id = {key} limit 2{claim}) d "+
			"straight_join child x force index (primary) on x.id = d.id set x.v = {value}",
		"update $P set v = (select {count(*)|sum(c.v)} from $C where c.parent_id = {p.id|{key}}) where {test id}",
		"update child set v = (select v from parent where id = {key}) where id = {key}",
		"update $P set v = v + 1 where {test id} and v < (select sum(c.v) from $C where c.parent_id = {p.id|{key}})",
		"delete {c|c|p|c, p} from $down where {test p.id}{|| and c.v > 2}",
		"delete c from $up where c.id = {key} and p.v > {1|3}",
		"delete from parent where id = {key} and not exists (select 1 from $C where c.parent_id = {parent.id|{key}})",
		"delete from child where id = {key} and v < (select v from parent where id = {key})",
		"insert into child select {new}, id, v from parent where id = {key}",
		"insert into child select {new}, {key}, {value} from dual "+
			"where (select count(*) from $C where c.parent_id = {key}) < 2",
		"insert into parent select c.id + 1, c.v + p.v from $down where {test p.id}",
		"insert into parent values ({new}, (select sum(c.v) from $C where c.parent_id = {key}))",
		"set @total = (select sum(c.v) from $C where c.parent_id = {key})",
	))

	unpinned = slices.Concat(plainWrites, []string{
		"select p.v, c.v from parent p join child c on c.parent_id = p.id where {test {p.id|c.id|c.parent_id}}{lock}",
		"select p.v, c.v from child c join parent p on c.parent_id = p.id where {p.v|c.v} = {1|2|3}{lock}",
		"select p.v, c.v from parent p left join child c on c.parent_id = p.id where {test p.id}{lock}",
		"select * from parent where id in (select parent_id from child where {test id}){lock}",
		"select * from parent p where {test id} and {|not }exists (select 1 from child where parent_id = p.id){lock}",
		"select * from (select * from child where v > 1) d where {test id}{lock}",
		"update child c join parent p on p.id = c.parent_id set c.v = c.v + p.v where {test {p.id|c.id}}",
		"update parent set v = v + 1 where id in (select parent_id from child where {test id})",
		"update parent p set v = (select count(*) from child where parent_id = p.id) where {test id}",
		"delete c from child c join parent p on p.id = c.parent_id where {p.id = {key}|p.v = {1|2|3}}",
		"delete from child where parent_id in (select id from parent where {id = {key}|v = {1|2|3}})",
		"delete from parent where {test id} and id not in (select parent_id from child)",
		"insert into child select {new}, id, v from parent where v = {1|2|3}",
	})
)

// pinned spells out $P and $C, which are the tables with their indexes forced, and $down and $up,
// which join them from the parent and from the child.
func pinned(templates ...string) []string {
	const parent, child = "parent p force index (primary)", "child c force index (by_parent)"
	spelling := strings.NewReplacer(
		"$down", parent+" straight_join "+child+" on c.parent_id = p.id",
		"$up", "child c force index (primary, by_parent) straight_join "+parent+" on p.id = c.parent_id",
		"$P", parent,
		"$C", child,
	)
	for i := range templates {
		templates[i] = spelling.Replace(templates[i])
	}
	return templates
}

func fillRelated(g *generator) []string {
	var parents, children []string
	for n := 1; n <= 5; n++ {
		parents = append(parents, twoColumns(g, n, 0))
		children = append(children, fmt.Sprintf("(%d, %d, %d)", 10*n, 10*(1+g.IntN(5)), n))
	}
	return []string{
		"insert into parent values " + strings.Join(parents, ", "),
		"insert into child values " + strings.Join(children, ", "),
	}
}

// The family "keys" has the kinds of index that frameworks make: on a prefix, descending, on an ENUM,
// and on a generated column.
var (
	keysTable = []string{"create table t (id int primary key, slug varchar(20) " +
		"collate utf8mb4_{unicode_520_ci|bin|unicode_ci} not null, state enum('new', 'done', 'bad') not null, " +
		"due int, v int, twice int as (due * 2) {stored|virtual}, {|unique }key by_slug (slug(2)), " +
		"key by_state (state, due desc), key by_twice (twice))"}

	keysValues = "t (id, slug, state, due, v) values ({new}, '{bb|BB|cc|dd|é|ff}{x|y}', '{new|done|bad}', {key}, {value})"
	keysChange = "{v = v + 1|v = {value}|state = '{new|done}'|due = {key}|slug = '{bb|cc|ff}{x|z}'}"

	keys = slices.Concat(
		searches("by_slug", "id", "slug {= '{bb|dd|FF|hh}{x|x|y}'|like '{b|dd|ffx}%'|{<|>=} '{cc|ddx|g}'}", keysChange),
		searches("by_state", "id",
			"state = '{new|done}'{| and {test due}}{|| order by {due desc, id|due, id desc} limit {1|2}}", keysChange),
		searches("by_twice", "id", "twice {=|=|<|>=} {20|40|50|60|80}", keysChange),
		[]string{
			"{insert|insert ignore|replace} into " + keysValues,
			"insert into " + keysValues + upsert,
			"update t set " + keysChange + " where id = {key}",
			"delete from t where id = {key}",
		})
)

func keysRow(g *generator, n, _ int) string {
	letter := 'a' + 2*n - 1
	return fmt.Sprintf("(%d, '%c%cx', '%s', %d, %d, default)", 10*n, letter, letter, g.pick("new", "new", "done"), g.key(), n)
}
