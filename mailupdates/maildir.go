package mailupdates

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"routebook/registry"
)

// stagedSuffix ends the name of a letter that is whole.
const stagedSuffix = ".routebook"

// Maildir is a Transport into a directory. A letter is staged in tmp/, leaves the
// outbox, and only then appears in new/, so no crash loses or repeats it.
type Maildir struct {
	dir  string
	tidy bool // nothing is staged
}

// NewMaildir creates what is missing of a Maildir.
func NewMaildir(dir string) (*Maildir, error) {
	m := &Maildir{dir: dir}
	return m, m.create()
}

func (m *Maildir) create() error {
	var errs []error
	for _, sub := range []string{"tmp", "new", "cur"} {
		errs = append(errs, os.MkdirAll(filepath.Join(m.dir, sub), 0o700))
	}
	return errors.Join(append(errs, syncDir(m.dir), syncDir(filepath.Dir(m.dir)))...)
}

func (m *Maildir) carry(ctx context.Context, c *courier, parcels []parcel) (err error) {
	m.tidy = false
	for _, p := range parcels {
		if err == nil {
			err = m.stage(p)
		}
	}
	if err = errors.Join(err, syncDir(filepath.Join(m.dir, "tmp"))); err != nil {
		return c.stranded(parcels, err)
	}
	for _, p := range parcels {
		c.done(p)
	}
	if err := c.settle(ctx); err != nil {
		return err
	}
	return m.publish(context.WithoutCancel(ctx), c.reg)
}

func (m *Maildir) stage(p parcel) error {
	message, err := p.compose(true)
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
	return os.Rename(partial, filepath.Join(m.dir, "tmp", p.name()+stagedSuffix))
}

func (m *Maildir) resume(ctx context.Context, reg *registry.Registry) error {
	if m.tidy {
		return nil
	}
	if err := m.create(); err != nil { // someone may have cleared the mail away with its directories
		return err
	}
	return m.publish(ctx, reg)
}

// publish moves the staged letters that have left the outbox to new/. The others will be staged again.
func (m *Maildir) publish(ctx context.Context, reg *registry.Registry) error {
	files, err := os.ReadDir(filepath.Join(m.dir, "tmp"))
	if err != nil {
		return err
	}
	for _, f := range files {
		var queued, id int64
		if _, err := fmt.Sscanf(f.Name(), "%d.%d.", &queued, &id); err != nil || !strings.HasSuffix(f.Name(), stagedSuffix) {
			continue
		}
		next, err := reg.ListMail(ctx, registry.Outbox, registry.MailID(id-1), 1)
		if err != nil {
			return err
		}
		if staged := filepath.Join(m.dir, "tmp", f.Name()); len(next) > 0 && next[0].ID == registry.MailID(id) {
			err = os.Remove(staged)
		} else {
			err = os.Rename(staged, filepath.Join(m.dir, "new", f.Name()))
		}
		if err != nil {
			return err
		}
	}
	err = errors.Join(syncDir(filepath.Join(m.dir, "new")), syncDir(filepath.Join(m.dir, "tmp")))
	m.tidy = err == nil
	return err
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
