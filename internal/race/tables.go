package race

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/target"
)

// snapshot is the application's tables at one moment.
type snapshot struct {
	names     []string
	checksums map[string]string
	// dumps has the statements that make each table, if they were asked for.
	dumps map[string][]script.Statement
}

func (a *Application) takeSnapshot(ctx context.Context, withDumps bool) (snapshot, error) {
	s := snapshot{checksums: map[string]string{}, dumps: map[string][]script.Statement{}}
	listed, err := a.observer.Query(ctx, "show full tables where table_type = 'BASE TABLE'")
	if err != nil || len(listed.Rows) == 0 {
		return s, err
	}
	var quoted []string
	for _, row := range listed.Rows {
		s.names = append(s.names, row[0].String)
		quoted = append(quoted, target.QuoteName(row[0].String))
	}
	sums, err := a.observer.Query(ctx, "checksum table "+strings.Join(quoted, ", "))
	for i, row := range sums.Rows {
		s.checksums[s.names[i]] = row[1].String
	}
	for i := 0; i < len(s.names) && withDumps && err == nil; i++ {
		s.dumps[s.names[i]], err = a.dump(ctx, s.names[i])
	}
	return s, err
}

// columnsOf returns the columns that can be written, and the AUTO_INCREMENT one.
func (a *Application) columnsOf(ctx context.Context, table string) (stored []string, generated string, err error) {
	const name, extra = 0, 5
	described, err := a.observer.Query(ctx, "show columns from "+target.QuoteName(table))
	for _, column := range described.Rows {
		if strings.Contains(column[extra].String, "auto_increment") {
			generated = column[name].String
		}
		if !strings.Contains(column[extra].String, " GENERATED") {
			stored = append(stored, target.QuoteName(column[name].String))
		}
	}
	return stored, generated, err
}

func (a *Application) dump(ctx context.Context, table string) ([]script.Statement, error) {
	const mostRows = 10_000
	definition, err := a.observer.Query(ctx, "show create table "+target.QuoteName(table))
	if err != nil {
		return nil, err
	}
	statements := []script.Statement{{SQL: definition.Rows[0][1].String}}
	stored, _, err := a.columnsOf(ctx, table)
	if err != nil {
		return nil, err
	}
	columns := strings.Join(stored, ", ")
	content, err := a.observer.Query(ctx, fmt.Sprintf("select %s from %s limit %d", columns, target.QuoteName(table), mostRows))
	for rows := range slices.Chunk(content.Rows, 100) {
		var tuples []string
		for _, row := range rows {
			cells := slices.Repeat([]string{"null"}, len(row))
			for i, cell := range row {
				if cell.Valid {
					cells[i] = target.Literal(cell.String)
				}
			}
			tuples = append(tuples, "("+strings.Join(cells, ", ")+")")
		}
		insert := fmt.Sprintf("insert into %s (%s) values %s", target.QuoteName(table), columns, strings.Join(tuples, ", "))
		statements = append(statements, script.Statement{SQL: insert})
	}
	return statements, err
}

// setupFor returns a script's set-up for the tables that some SQL names, and for those that they refer to.
func (s snapshot) setupFor(sql string) []script.Statement {
	var needed []string
	for grew := true; grew; {
		grew = false
		for _, name := range s.names {
			isNamed := regexp.MustCompile(`(?i)(^|[^\w$])` + regexp.QuoteMeta(name) + `($|[^\w$])`).MatchString(sql)
			if isNamed && !slices.Contains(needed, name) && s.dumps[name] != nil {
				needed = append(needed, name)
				sql += " " + s.dumps[name][0].SQL
				grew = true
			}
		}
	}
	var setup []script.Statement
	if strings.Contains(sql, "REFERENCES") {
		setup = append(setup, script.Statement{SQL: "set foreign_key_checks = 0"})
	}
	for _, name := range needed {
		setup = append(setup, s.dumps[name]...)
	}
	return setup
}

// changedSince returns the tables that differ from a snapshot.
func (a *Application) changedSince(ctx context.Context, start snapshot) ([]search.Table, error) {
	now, err := a.takeSnapshot(ctx, false)
	if err != nil {
		return nil, err
	}
	var tables []search.Table
	for _, name := range now.names {
		if now.checksums[name] == start.checksums[name] {
			continue
		}
		content, err := a.observer.Query(ctx, "select * from "+target.QuoteName(name))
		if err != nil {
			return nil, err
		}
		table := search.Table{
			Name:    name,
			Lead:    name + " holds",
			Columns: content.Columns,
			Rows:    a.hidden(play.RowsOf(content)),
		}
		if _, table.Generated, err = a.columnsOf(ctx, name); err != nil {
			return nil, err
		}
		// Otherwise a table that was emptied would look like one that was left alone.
		if len(table.Rows) == 0 {
			table.Columns, table.Rows, table.IsText = []string{""}, play.Rows{{new("nothing")}}, true
		}
		tables = append(tables, table)
	}
	return tables, nil
}

func (a *Application) hidden(rows play.Rows) play.Rows {
	for _, row := range rows {
		for i, cell := range row {
			if cell != nil && a.password != "" && strings.Contains(*cell, a.password) {
				row[i] = new(a.hide(*cell))
			}
		}
	}
	return rows
}

// engines returns those of the tables that the requests have named.
func (a *Application) engines(ctx context.Context) ([]string, error) {
	listed, err := a.observer.Query(ctx, "select table_name, engine from information_schema.tables where table_schema = database()")
	var engines []string
	for _, row := range listed.Rows {
		if a.named[strings.ToLower(row[0].String)] {
			engines = append(engines, row[1].String)
		}
	}
	return engines, err
}
