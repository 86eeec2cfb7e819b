package spawn

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/semantics"
)

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// givenOption returns the value that the user's options give to one, or "".
func (s *Server) givenOption(name string) string {
	for _, arg := range slices.Backward(s.options.Args) {
		given, value, _ := strings.Cut(arg, "=")
		if given = strings.ReplaceAll(given, "_", "-"); given == "--"+name || given == "--loose-"+name {
			return value
		}
	}
	return ""
}

var pluginDirLine = regexp.MustCompile(`(?m)^plugin-dir +(\S.*)$`)

// needPlugin checks that the server has a plugin's file, and otherwise names the package that holds it.
func (s *Server) needPlugin(ctx context.Context, plugin, pkg string) error {
	folder := s.givenOption("plugin-dir")
	if folder == "" {
		help := exec.CommandContext(ctx, s.options.Binary, append(s.commonArgs(), "--verbose", "--help")...)
		s.guard.Adopt(help)
		output, _ := help.Output() // some builds print it all, and then fail
		match := pluginDirLine.FindSubmatch(output)
		if match == nil {
			return ctx.Err() // the server's own complaint will have to do
		}
		folder = string(match[1])
	}
	if isFile(filepath.Join(folder, plugin+".so")) {
		return nil
	}
	return fmt.Errorf(
		"the server has no plugin %s.so in %s; install %s, or name its folder with --server-arg=--plugin-dir=PATH",
		plugin,
		folder,
		pkg,
	)
}

// loadPlugin adds a plugin to the options, unless they load it already.
func (s *Server) loadPlugin(ctx context.Context, plugin semantics.Plugin) error {
	if !slices.ContainsFunc(s.options.Args, func(arg string) bool { return strings.Contains(arg, plugin.File) }) {
		s.options.Args = append(slices.Clip(s.options.Args), "--plugin-load-add="+plugin.File+".so")
	}
	return s.needPlugin(ctx, plugin.File, "the package "+plugin.Package)
}
