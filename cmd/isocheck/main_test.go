package main

import (
	"errors"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/isocheck/isocheck/internal/testserver"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"isocheck": main}) }

// exits is "exits CODE ARG...": it runs isocheck, which must end with that code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code, err := 0, ts.Exec("isocheck", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	if ts.Check(err); strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

func runScripts(t *testing.T, dir string, env ...string) {
	testscript.Run(t, testscript.Params{
		Dir: dir, Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, env...)
			return nil
		},
	})
}

func TestOnTheEngine(t *testing.T) { runScripts(t, "testdata") }

func TestOnRealServers(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		server := flavor.Shared(t)
		runScripts(t, "testdata/server", "TARGET="+server.URL(), "PASSWORD="+server.Password, "PORT="+strconv.Itoa(server.Port), "DESIGN="+flavor.Design)
	})
}
