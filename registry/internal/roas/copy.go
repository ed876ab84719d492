package roas

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// CopySaved copies the saved ROAs, if there are any, from one registry's directory to another.
func CopySaved(from, to string) error {
	saved, err := os.ReadFile(filepath.Join(from, savedFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	path := filepath.Join(to, savedFile)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, saved, 0o600)
}
