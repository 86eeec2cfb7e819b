package workloads

import (
	"embed"
	"io/fs"
)

//go:embed scenarios/*.sql
var scenarios embed.FS

// Scenarios returns the built-in scripts, as scenarios/NAME.sql.
func Scenarios() fs.FS { return scenarios }
