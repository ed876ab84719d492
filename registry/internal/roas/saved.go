package roas

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"routebook/registry/internal/config"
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

// ReadSaved returns the saved ROAs that have not expired, or nil if none are saved.
// It changes nothing, so a process can call it beside the server.
func ReadSaved(settings *config.Settings) (*rpki.Table, error) {
	table, _, err := readSavedFile(filepath.Join(settings.Dir, savedFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	return table.Unexpired(settings.Now()), err
}

func readSavedFile(path string) (table *rpki.Table, inputs inputDigest, err error) {
	saved, err := os.ReadFile(path)
	if err != nil {
		return nil, inputs, err
	}
	digestBytes := copy(inputs[:], saved)
	table, err = rpki.Restore(saved[digestBytes:])
	return table, inputs, err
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
	table, inputs, err := readSavedFile(path)
	if err != nil {
		return nil, err
	}
	f.inputs = inputs
	f.recordLoaded(info.ModTime().UTC())
	return table, nil
}
