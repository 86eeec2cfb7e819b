package schedule

import (
	"io/fs"
	"path"
	"strings"

	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/workloads"
)

// BuiltIn returns every built-in scenario: the script files, then the probes.
func BuiltIn() ([]*scenario.Script, error) {
	files, err := fs.Glob(workloads.Scenarios(), "scenarios/*.sql")
	if err != nil {
		return nil, err
	}
	var scripts []*scenario.Script
	for _, file := range files {
		text, err := fs.ReadFile(workloads.Scenarios(), file)
		if err != nil {
			return nil, err
		}
		script, err := scenario.Parse(strings.TrimSuffix(path.Base(file), ".sql"), string(text))
		if err != nil {
			return nil, err
		}
		scripts = append(scripts, script)
	}
	for _, p := range Probes() {
		scripts = append(scripts, p.Script("InnoDB"))
	}
	return scripts, nil
}
