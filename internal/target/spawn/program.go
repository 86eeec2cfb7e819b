package spawn

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
)

// serverFolders are where distributions put servers. Only root has them on its PATH.
var serverFolders = []string{"/usr/local/sbin", "/usr/sbin", "/usr/libexec"}

// findProgram returns a program's absolute path. It looks for a bare name on PATH, and then in some folders.
func findProgram(name string, folders []string) (string, error) {
	path, err := exec.LookPath(name)
	if err == nil || errors.Is(err, exec.ErrDot) {
		return filepath.Abs(path)
	}
	if filepath.Base(name) != name {
		return "", err
	}
	for _, folder := range folders {
		if path, err := exec.LookPath(filepath.Join(folder, name)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not on PATH; install that server, or give its whole path, as in spawn:/opt/mysql/bin/mysqld", name)
}
