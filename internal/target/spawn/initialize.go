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
)

func (s *Server) dataDir() string { return filepath.Join(s.dir, "data") }

// commonArgs are our options that setting up and running must agree on.
func (s *Server) commonArgs() []string {
	args := []string{
		"--no-defaults", "--datadir=" + s.dataDir(), "--tmpdir=" + s.dir, "--loose-innodb-use-native-aio=0",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--user=root")
	}
	base := filepath.Dir(s.options.Binary)
	if messages := filepath.Join(base, "share", "mysql"); isDir(messages) {
		args = append(args, "--basedir="+base, "--lc-messages-dir="+messages)
	}
	return args
}

// shapesData matches the options that are fixed when the data folder is made. The others are kept
// from that step, since it loads no plugins and must be able to write.
var shapesData = regexp.MustCompile(`^--(loose-)?(skip-|enable-|disable-)?(lower-case-table-names|aria-block-size|` +
	`innodb-(page-size|data-file-path|undo-.*|log-file.*|redo-log-capacity|checksum-algorithm|rollback-segments))(=|$)`)

func (s *Server) initialArgs() []string {
	args := s.commonArgs()
	for _, arg := range s.options.Args {
		if shapesData.MatchString(strings.ReplaceAll(arg, "_", "-")) {
			args = append(args, arg)
		}
	}
	return args
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// initialize makes the data folder.
func (s *Server) initialize(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	if err := s.identify(ctx); err != nil {
		return err
	}
	if s.options.Plugin.File != "" {
		if err := s.loadPlugin(ctx, s.options.Plugin); err != nil {
			return err
		}
	}
	program, args := s.options.Binary, append(s.initialArgs(), "--initialize-insecure")
	if s.mariadb {
		installer, err := s.findInstaller()
		if err != nil {
			return err
		}
		program = installer
		args = append(s.initialArgs(),
			"--auth-root-authentication-method=normal", "--skip-test-db", "--skip-name-resolve")
	}
	if err := s.launch(program, args); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return fmt.Errorf("setting up a data folder: %w", ctx.Err())
	case <-s.exited:
	}
	if !isDir(filepath.Join(s.dataDir(), "mysql")) {
		return s.failure("could not set up a data folder")
	}
	return nil
}

// identify asks the program which server it is.
func (s *Server) identify(ctx context.Context) error {
	probe := exec.CommandContext(ctx, s.options.Binary, "--no-defaults", "--version")
	s.guard.Adopt(probe)
	output, err := probe.CombinedOutput()
	version := string(output)
	if err != nil || !strings.Contains(version, " Ver ") {
		first, _, _ := strings.Cut(version, "\n")
		return fmt.Errorf("%s does not run as mysqld or mariadbd: --version gave %q", s.options.Binary, first)
	}
	s.mariadb = strings.Contains(version, "MariaDB")
	s.mysql57 = strings.Contains(version, " Ver 5.")
	if s.version != "" {
		return nil
	}
	s.version = majorAndMinor.FindString(version[strings.Index(version, " Ver "):])
	if s.options.ConfigFile != "" {
		s.Config, err = readConfig(s.options.ConfigFile, s.mariadb, s.version)
	}
	s.options.Args = slices.Concat(s.options.Defaults, s.Config.Args, s.options.Args)
	return err
}

var majorAndMinor = regexp.MustCompile(`\d+\.\d+`)

func (s *Server) findInstaller() (string, error) {
	base := filepath.Dir(s.options.Binary)
	for _, name := range []string{"mariadb-install-db", "mysql_install_db"} {
		places := []string{
			filepath.Join(base, name),
			filepath.Join(base, "..", "bin", name),
			filepath.Join(base, "..", "scripts", name),
			name,
		}
		for _, path := range places {
			if found, err := exec.LookPath(path); err == nil {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf("cannot find mariadb-install-db near %s or on PATH", s.options.Binary)
}
