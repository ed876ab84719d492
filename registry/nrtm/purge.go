package nrtm

import (
	"errors"
	"os"
	"path/filepath"

	"routebook/schema/value"
)

// RemoveFiles deletes what was published of a source. No Publisher may be running.
func (c Config) RemoveFiles(source value.Source) error {
	if _, err := value.ParseSource(string(source)); err != nil {
		return err // the name becomes a path
	}
	return errors.Join(
		os.RemoveAll(filepath.Join(c.NRTM4Dir, string(source))),
		os.RemoveAll(filepath.Join(c.DumpDir, serialFile(source))),
		os.RemoveAll(filepath.Join(c.DumpDir, dumpFile(source))),
	)
}
