package sql

import (
	"cmp"
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/isocheck/isocheck/refengine/internal/value"
)

func (t *translator) statement(tree sqlparser.Statement) Statement {
	if commented, ok := tree.(sqlparser.Commented); ok && commented.GetParsedComments() != nil {
		t.refuseIf(slices.ContainsFunc(commented.GetParsedComments().GetComments(), func(c string) bool {
			return strings.HasPrefix(c, "/*+")
		}), "optimizer hints")
	}
	switch n := tree.(type) {
	case *sqlparser.Select:
		return t.query(n)
	case *sqlparser.Insert:
		return t.insert(n)
	case *sqlparser.Update:
		t.refuseIf(n.With != nil, "WITH")
		t.refuseIf(bool(n.Ignore), "UPDATE IGNORE")
		return &Update{Source: t.source(n.TableExprs, n.Where, n.OrderBy, n.Limit), Set: t.assignments(n.Exprs)}
	case *sqlparser.Delete:
		t.refuseIf(n.With != nil, "WITH")
		t.refuseIf(bool(n.Ignore), "DELETE IGNORE")
		t.refuseIf(len(n.Targets) > 0, "multiple-table DELETE")
		t.refuseIf(len(n.Partitions) > 0, "partitions")
		return &Delete{Source: t.source(n.TableExprs, n.Where, n.OrderBy, n.Limit)}
	case *sqlparser.Begin:
		has := func(mode sqlparser.TxAccessMode) bool { return slices.Contains(n.TxAccessModes, mode) }
		return &Begin{Snapshot: has(sqlparser.WithConsistentSnapshot), ReadOnly: has(sqlparser.ReadOnly), ReadWrite: has(sqlparser.ReadWrite)}
	case *sqlparser.Commit:
		return &End{Commit: true}
	case *sqlparser.Rollback:
		return &End{}
	case *sqlparser.Savepoint:
		return &Savepoint{Name: n.Name.Lowered()}
	case *sqlparser.SRollback:
		return &Savepoint{Name: n.Name.Lowered(), Rollback: true}
	case *sqlparser.Release:
		return &Savepoint{Name: n.Name.Lowered(), Release: true}
	case *sqlparser.Set:
		return t.set(n)
	case *sqlparser.LockTables:
		return t.lockTables(n)
	case *sqlparser.UnlockTables:
		return &UnlockTables{}
	case *sqlparser.Flush:
		t.refuseIf(!n.WithLock || len(n.TableNames) > 0, "any FLUSH but FLUSH TABLES WITH READ LOCK")
		return &GlobalReadLock{}
	case *sqlparser.Union:
		t.refuseIf(true, "UNION")
		return nil
	default:
		t.refuseIf(t.shape, "parameters in DDL")
		return t.ddl(tree)
	}
}

func (t *translator) tableName(name sqlparser.TableName) string {
	if !name.Qualifier.IsEmpty() {
		t.refuse("tables of other databases", name)
	}
	return name.Name.String()
}

func (t *translator) table(node sqlparser.TableExpr) Source {
	aliased, ok := node.(*sqlparser.AliasedTableExpr)
	if !ok {
		t.refuse("joins", node)
		return Source{}
	}
	name, ok := aliased.Expr.(sqlparser.TableName)
	t.refuseIf(!ok, "derived tables")
	t.refuseIf(len(aliased.Partitions) > 0, "partitions")
	var source Source
	if strings.EqualFold(name.Qualifier.String(), "performance_schema") {
		source.Schema, source.Table = "performance_schema", strings.ToLower(name.Name.String())
	} else if source.Table = t.tableName(name); source.Table == "dual" {
		source.Table = ""
	}
	source.Alias = cmp.Or(aliased.As.String(), source.Table)
	for _, h := range aliased.Hints {
		t.refuseIf(h.ForType != sqlparser.NoForType, "index hints with FOR")
		t.refuseIf(h.Type > sqlparser.ForceOp, "this index hint")
		source.Hints = append(source.Hints, Hint{Indexes: names(h.Indexes), Force: h.Type == sqlparser.ForceOp, Ignore: h.Type == sqlparser.IgnoreOp})
	}
	return source
}

func names(identifiers []sqlparser.IdentifierCI) []string {
	list := make([]string, len(identifiers))
	for i, id := range identifiers {
		list[i] = id.Lowered()
	}
	return list
}

func (t *translator) source(from []sqlparser.TableExpr, where *sqlparser.Where, order sqlparser.OrderBy, limit *sqlparser.Limit) Source {
	t.refuseIf(len(from) > 1, "joins")
	var source Source
	if len(from) > 0 {
		source = t.table(from[0])
	}
	if where != nil {
		source.Where = t.expr(where.Expr)
	}
	for _, term := range order {
		source.OrderBy = append(source.OrderBy, Order{t.unlifted(term.Expr), term.Direction == sqlparser.DescOrder})
	}
	if limit != nil {
		source.Limit, source.Offset = t.expr(limit.Rowcount), t.expr(limit.Offset)
	}
	return source
}

// unlifted translates an expression whose literals are part of the statement's shape: they
// name an output column, or give its position.
func (t *translator) unlifted(node sqlparser.Expr) *Expr {
	shape := t.shape
	t.shape = false
	defer func() { t.shape = shape }()
	return t.expr(node)
}

func (t *translator) query(n *sqlparser.Select) *Select {
	t.refuseIf(n.With != nil, "WITH")
	t.refuseIf(len(n.Windows) > 0, "window functions")
	t.refuseIf(n.HighPriority || n.StraightJoinHint || n.SQLSmallResult || n.SQLBigResult || n.SQLBufferResult || n.SQLCalcFoundRows,
		"SELECT modifiers other than DISTINCT")
	locking := n.Lock.ToString()
	q := &Select{
		Source: t.source(n.From, n.Where, n.OrderBy, n.Limit), Distinct: n.Distinct,
		ForShare: strings.Contains(locking, "share"), ForUpdate: strings.Contains(locking, "update"),
		NoWait: strings.Contains(locking, "nowait"), SkipLocked: strings.Contains(locking, "skip"),
	}
	for _, item := range n.SelectExprs.Exprs {
		switch item := item.(type) {
		case *sqlparser.StarExpr:
			t.refuseIf(!item.TableName.IsEmpty() && t.tableName(item.TableName) != q.Alias, "* of another table")
			q.Outputs = append(q.Outputs, Output{})
		case *sqlparser.AliasedExpr:
			q.Outputs = append(q.Outputs, Output{Expr: t.unlifted(item.Expr), Name: item.ColumnName()})
		default:
			t.refuse("this select item", item)
		}
	}
	if n.GroupBy != nil {
		t.refuseIf(n.GroupBy.WithRollup, "WITH ROLLUP")
		for _, term := range n.GroupBy.Exprs {
			q.GroupBy = append(q.GroupBy, t.unlifted(term))
		}
	}
	if n.Having != nil {
		q.Having = t.expr(n.Having.Expr)
	}
	if n.Into != nil {
		t.refuseIf(n.Into.Type != sqlparser.IntoVariables, "SELECT INTO a file")
		for _, variable := range n.Into.VarList {
			t.refuseIf(variable.Scope != sqlparser.VariableScope, "SELECT INTO anything but @variables")
			q.Into = append(q.Into, variable.Name.Lowered())
		}
	}
	return q
}

func (t *translator) assignments(list []*sqlparser.UpdateExpr) []Assignment {
	var set []Assignment
	for _, a := range list {
		set = append(set, Assignment{t.expr(a.Name), t.expr(a.Expr)})
	}
	return set
}

func (t *translator) insert(n *sqlparser.Insert) *Insert {
	t.refuseIf(len(n.Partitions) > 0, "partitions")
	t.refuseIf(n.RowAlias != nil, "row aliases; use VALUES(column)")
	target := t.table(n.Table)
	t.refuseIf(target.Schema != "", "writes to performance_schema")
	insert := &Insert{
		Table: target.Table, Columns: names(n.Columns), OnDuplicate: t.assignments(n.OnDup),
		Replace: n.Action == sqlparser.ReplaceAct, Ignore: bool(n.Ignore),
	}
	switch rows := n.Rows.(type) {
	case sqlparser.Values:
		for _, row := range rows {
			insert.Rows = append(insert.Rows, t.exprs(row...))
		}
	case *sqlparser.Select:
		insert.Select = t.query(rows)
		t.refuseIf(rows.Into != nil, "INSERT from SELECT INTO")
	default:
		t.refuse("this source of rows", n.Rows)
	}
	return insert
}

func (t *translator) set(n *sqlparser.Set) *Set {
	set := &Set{}
	for _, e := range n.Exprs {
		scope := e.Var.Scope
		setting := Setting{Name: e.Var.Name.Lowered(), User: scope == sqlparser.VariableScope, NextOnly: scope == sqlparser.NextTxScope}
		t.refuseIf(!setting.User && !setting.NextOnly && scope != sqlparser.SessionScope && scope != sqlparser.NoScope, "SET GLOBAL")
		if setting.Value = t.expr(e.Expr); setting.Value.Op == Column && !setting.User {
			setting.Value = constant(value.String(setting.Value.Name))
		}
		set.Settings = append(set.Settings, setting)
	}
	return set
}

func (t *translator) lockTables(n *sqlparser.LockTables) *LockTables {
	locks := &LockTables{}
	for _, item := range n.Tables {
		// On InnoDB, READ LOCAL is READ and LOW_PRIORITY WRITE is WRITE.
		source, write := t.table(item.Table), item.Lock == sqlparser.Write || item.Lock == sqlparser.LowPriorityWrite
		t.refuseIf(source.Schema != "", "locks on performance_schema")
		locks.Tables = append(locks.Tables, TableLock{Table: source.Table, Alias: source.Alias, Write: write})
	}
	return locks
}
