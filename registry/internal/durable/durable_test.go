package durable

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestWholeOrNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a", "b")
	path := filepath.Join(dir, "file")
	check := func(err, wantErr error, want string) {
		t.Helper()
		text, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, wantErr) || string(text) != want || len(entries) != 1 {
			t.Fatalf("got %v, %q and %d files; want %v and %q alone", err, text, len(entries), wantErr, want)
		}
	}
	check(errors.Join(MkdirAll(dir, 0o700), Create(path, 0o600, Bytes([]byte("one")))), nil, "one")
	check(Create(path, 0o600, Bytes([]byte("two"))), fs.ErrExist, "one")
	check(Write(path, 0o600, func(w io.Writer) error {
		return errors.Join(Bytes(make([]byte, 1<<20))(w), io.ErrUnexpectedEOF)
	}), io.ErrUnexpectedEOF, "one")
	check(Write(path, 0o644, Bytes([]byte("three"))), nil, "three")
	check(errors.Join(os.WriteFile(filepath.Join(dir, partialPrefix+"1"), nil, 0o600), Clean(dir)), nil, "three")
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o644 {
		t.Errorf("Stat = %v, %v", info, err)
	}
}
