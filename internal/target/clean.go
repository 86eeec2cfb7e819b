package target

import (
	"context"
	"regexp"
)

// leftover matches the names that server.name gives, and captures the run's.
var leftover = regexp.MustCompile(`^(isocheck_[0-9a-f]{16})_\d+_(\w+)$`)

// Clean drops the tables and scratch databases of runs that have died, and returns their names.
// A run that still lives holds a user lock under its name, and is left alone.
func Clean(ctx context.Context, target Target) (dropped []string, err error) {
	t, ok := target.(*server)
	if !ok {
		return nil, errNoServer
	}
	for _, kind := range []struct{ what, list string }{
		{"table", "select table_name from information_schema.tables where table_schema = database() and table_type = 'BASE TABLE'"},
		{"database", "show databases"},
	} {
		found, err := t.lease.Exec(ctx, kind.list)
		if err != nil {
			return dropped, err
		}
		for _, row := range found.Rows {
			parts := leftover.FindStringSubmatch(row[0].String)
			if parts == nil || kind.what == "database" && parts[2] != "db" {
				continue
			}
			if free, err := t.lease.Exec(ctx, "select is_free_lock('"+parts[1]+"')"); err != nil {
				return dropped, err
			} else if free.first() != "1" {
				continue
			}
			if err := t.drop(kind.what + " if exists " + quoteName(parts[0])); err != nil {
				return dropped, err
			}
			dropped = append(dropped, kind.what+" "+parts[0])
		}
	}
	return dropped, nil
}
