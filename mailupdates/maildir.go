package mailupdates

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"routebook/registry"
)

// stagedSuffix ends the file name of a letter that has been written completely.
const stagedSuffix = ".routebook"

// Maildir is a Transport into a directory. A letter is staged in tmp/, leaves the
// outbox, and only then appears in new/, so no crash loses or repeats it.
type Maildir struct {
	dir           string
	nothingStaged bool // tmp/ is known to hold no letter
}

// NewMaildir creates what is missing of a Maildir.
func NewMaildir(dir string) (*Maildir, error) {
	m := &Maildir{dir: dir}
	err := m.create()
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return m, nil // a server must start on a full disk, and resume tries again
	}
	return m, err
}

func (m *Maildir) create() error {
	var errs []error
	for _, sub := range []string{"tmp", "new", "cur"} {
		errs = append(errs, os.MkdirAll(filepath.Join(m.dir, sub), 0o700))
	}
	errs = append(errs, syncDir(m.dir), syncDir(filepath.Dir(m.dir)))
	return errors.Join(errs...)
}

func (m *Maildir) send(ctx context.Context, d *deliverer, letters []addressedLetter) error {
	m.nothingStaged = false
	if err := m.stageAll(letters); err != nil {
		return d.postpone(letters, err)
	}

	for _, letter := range letters {
		d.markDone(letter)
	}
	if err := d.saveResults(ctx); err != nil {
		return err
	}
	return m.publish(context.WithoutCancel(ctx), d.reg)
}

// stageAll stages letters until one fails, and syncs tmp/.
func (m *Maildir) stageAll(letters []addressedLetter) error {
	var err error
	for _, letter := range letters {
		if err = m.stage(letter); err != nil {
			break
		}
	}
	return errors.Join(err, syncDir(filepath.Join(m.dir, "tmp")))
}

// stage writes a letter to tmp/. The file gets its final name only when it is complete.
func (m *Maildir) stage(letter addressedLetter) error {
	message, err := letter.compose(true)
	if err != nil {
		return err
	}
	partial := filepath.Join(m.dir, "tmp", "partial")
	f, err := os.OpenFile(partial, os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(bytes.ReplaceAll(message, []byte("\r\n"), []byte("\n")))
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(partial, filepath.Join(m.dir, "tmp", letter.name()+stagedSuffix))
}

func (m *Maildir) resume(ctx context.Context, reg *registry.Registry) error {
	if m.nothingStaged {
		return nil
	}
	if err := m.create(); err != nil { // someone may have cleared the mail away with its directories
		return err
	}
	return m.publish(ctx, reg)
}

// publish empties tmp/ of staged letters.
func (m *Maildir) publish(ctx context.Context, reg *registry.Registry) error {
	files, err := os.ReadDir(filepath.Join(m.dir, "tmp"))
	if err != nil {
		return err
	}
	for _, file := range files {
		id, staged := stagedID(file.Name())
		if !staged {
			continue
		}
		if err := m.publishFile(ctx, reg, file.Name(), id); err != nil {
			return err
		}
	}

	err = errors.Join(syncDir(filepath.Join(m.dir, "new")), syncDir(filepath.Join(m.dir, "tmp")))
	m.nothingStaged = err == nil
	return err
}

// publishFile moves a staged letter to new/ if it has left the outbox. Otherwise it
// removes the file, because the letter will be staged again.
func (m *Maildir) publishFile(ctx context.Context, reg *registry.Registry, name string, id registry.MailID) error {
	next, err := reg.ListMail(ctx, registry.Outbox, id-1, 1)
	if err != nil {
		return err
	}
	stillInOutbox := len(next) > 0 && next[0].ID == id

	staged := filepath.Join(m.dir, "tmp", name)
	if stillInOutbox {
		return os.Remove(staged)
	}
	return os.Rename(staged, filepath.Join(m.dir, "new", name))
}

// stagedID returns the outbox ID in a file name, if the name is that of a staged letter.
func stagedID(name string) (registry.MailID, bool) {
	var queued, id int64
	if _, err := fmt.Sscanf(name, "%d.%d.", &queued, &id); err != nil {
		return 0, false
	}
	return registry.MailID(id), strings.HasSuffix(name, stagedSuffix)
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
