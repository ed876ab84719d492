package roas

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"routebook/registry/internal/durable"
	"routebook/registry/rpki"
)

// savedFile, in Config.Dir, holds an inputDigest and then the last good table.
// Its modification time is that of the last good load.
const savedFile = "rpki/roas.saved"

func (f *Feed) savedPath() string { return filepath.Join(f.settings.Dir, savedFile) }

func (f *Feed) save(table *rpki.Table, inputs inputDigest) error {
	return durable.Write(f.savedPath(), 0o600, func(w io.Writer) error {
		_, inputsErr := w.Write(inputs[:])
		_, tableErr := w.Write(table.Save())
		return errors.Join(inputsErr, tableErr)
	})
}

// readSaved returns the saved table. If RPKI is off it removes the file, which would be stale when RPKI is on again.
func (f *Feed) readSaved() (*rpki.Table, error) {
	path := f.savedPath()
	if !f.enabled() {
		return nil, os.Remove(path)
	}
	if err := durable.Clean(filepath.Dir(path)); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	saved, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var inputs inputDigest
	digestBytes := copy(inputs[:], saved)
	table, err := rpki.Restore(saved[digestBytes:])
	if err != nil {
		return nil, err
	}
	f.inputs = inputs
	f.recordLoaded(info.ModTime().UTC())
	return table, nil
}
