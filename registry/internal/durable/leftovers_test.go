package durable

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOnlyWhatAKilledProcessLeftIsRemoved(t *testing.T) {
	dir := t.TempDir()
	running, errRunning := NewTempDir(dir, ".work-")
	killed, errKilled := NewTempDir(dir, ".work-")
	if err := errors.Join(errRunning, errKilled); err != nil {
		t.Fatal(err)
	}
	err := errors.Join(
		os.WriteFile(filepath.Join(killed.Path, "copy"), nil, 0o600),
		killed.lock.Close(),
		os.WriteFile(filepath.Join(dir, ".partial-7"), nil, 0o600),
		os.WriteFile(filepath.Join(dir, ".partial-of-another-program"), nil, 0o600),
		Write(filepath.Join(dir, "file"), 0o600, func(io.Writer) error { return Clean(dir) }),
	)
	next, errNext := NewTempDir(dir, ".work-")
	if err := errors.Join(err, errNext); err != nil {
		t.Fatal(err)
	}
	if err := next.Remove(); err != nil {
		t.Fatal(err)
	}

	left, err := filepath.Glob(filepath.Join(dir, "*"))
	want := []string{filepath.Join(dir, ".partial-of-another-program"), running.Path, filepath.Join(dir, "file")}
	if err != nil || !slices.Equal(left, want) {
		t.Errorf("left %q, want %q: %v", left, want, errors.Join(err, running.Remove()))
	}
}
