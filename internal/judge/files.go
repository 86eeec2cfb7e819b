package judge

import (
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/isocheck/isocheck/reports"
)

// formats lists the report files.
var formats = []struct {
	file  string
	write func(*reports.Report, io.Writer) error
}{
	{"report.json", (*reports.Report).WriteJSON},
	{"report.html", (*reports.Report).WriteHTML},
	{"report.md", (*reports.Report).WriteMarkdown},
	{"junit.xml", (*reports.Report).WriteJUnit},
}

// WriteReports writes a report into a folder, in every format.
func WriteReports(dir string, report *reports.Report) error {
	for _, format := range formats {
		if err := WriteFile(filepath.Join(dir, format.file), func(w io.Writer) error { return format.write(report, w) }); err != nil {
			return err
		}
	}
	return nil
}

// RemoveReports removes an earlier run's reports, so that a run that fails leaves no stale pass.
func RemoveReports(dir string) error {
	for _, format := range formats {
		if err := os.Remove(filepath.Join(dir, format.file)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

// Create makes a file, and its folder if need be.
func Create(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	return os.Create(path)
}

// WriteFile writes a file whole, or removes it.
func WriteFile(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(f)
	if err = write(out); err == nil {
		err = out.Flush()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(path) // the first error is the one to tell
	}
	return err
}

// WriteText writes a text file.
func WriteText(path, text string) error {
	return WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
