package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"routebook/registry"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

var (
	scheduledExport = store.StateKey[exported]("scheduled-export")
	manualExport    = store.StateKey[exported]("manual-export")
)

// exported is what is kept of the last dump.
type exported struct {
	Epoch    store.Epoch
	Personal bool
	Serial   store.Serial
	Objects  int64
	Size     int64
	At       time.Time
}

func dumpFile(s value.Source) string   { return strings.ToLower(string(s)) + ".db.gz" }
func serialFile(s value.Source) string { return string(s) + ".CURRENTSERIAL" }

// Exported sums up an export.
type Exported struct {
	DumpPath, SerialPath string
	Objects, Serial      int64
}

// Export writes a source's dump and serial file into dir, which it creates. It works beside a running server.
func (p *Publisher) Export(ctx context.Context, name value.Source, dir string) (Exported, error) {
	source, ok := p.reg.Source(string(name))
	if !ok {
		return Exported{}, fmt.Errorf("the source %s is not configured", name)
	}
	e, err := p.export(ctx, source, dir, manualExport)
	return Exported{
		DumpPath: filepath.Join(dir, dumpFile(source.Name)), SerialPath: filepath.Join(dir, serialFile(source.Name)),
		Objects: e.Objects, Serial: int64(e.Serial),
	}, err
}

func (p *Publisher) export(ctx context.Context, source registry.Source, dir string, key store.StateKey[exported]) (e exported, err error) {
	// Two exports at once could leave the older dump with the newer serial.
	lock, err := lockDir(ctx, dir)
	if err != nil {
		return e, err
	}
	defer lock.Close()
	f, path := p.filter(source.Name), filepath.Join(dir, dumpFile(source.Name))
	err = p.scan(ctx, func(v *store.View) error {
		s, err := v.Source(source.Name)
		if err != nil {
			return err
		}
		if unloaded(source, s) {
			return fmt.Errorf("the source %s has not been loaded yet, and mirrors would take its dump for an empty registry", source.Name)
		}
		e = exported{Epoch: s.Epoch, Personal: f.personal, Serial: s.Serial, At: p.reg.Now()}
		return p.persist(func() error {
			return durable.Write(path, fileMode, gzipped(func(w io.Writer) (err error) {
				e.Objects, err = writeDump(ctx, w, f, v)
				return err
			}))
		})
	})
	if err != nil {
		return e, err
	}
	// Mirrors read the serial first. With the dump in place before it, they may replay a change, but never miss one.
	serial := strconv.AppendInt(nil, int64(e.Serial), 10)
	err = p.persist(func() error {
		return durable.Write(filepath.Join(dir, serialFile(source.Name)), fileMode, durable.Bytes(serial))
	})
	if err != nil {
		return e, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return e, err
	}
	e.Size = info.Size()
	return e, p.persist(func() error { return registry.SavePublished(ctx, p.reg, key, source.Name, e) })
}

func writeDump(ctx context.Context, w io.Writer, f filter, v *store.View) (objects int64, err error) {
	for r, err := range f.objects(ctx, v) {
		if err == nil {
			_, err = io.WriteString(w, r.Object+"\n")
		}
		if err != nil {
			return 0, err
		}
		objects++
	}
	_, err = io.WriteString(w, "# EOF\n")
	return objects, err
}

// lockDir creates dir and waits until no other export is writing there. Closing the file unlocks it.
func lockDir(ctx context.Context, dir string) (*os.File, error) {
	if err := durable.MkdirAll(dir, dirMode); err != nil {
		return nil, err
	}
	d, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	// Any other failure is a file system without locks, which is no reason not to export.
	for syscall.Flock(int(d.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == syscall.EWOULDBLOCK { //nolint:errorlint // Flock returns a bare Errno
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			_ = d.Close()
			return nil, ctx.Err()
		}
	}
	return d, nil
}

// dump is one source's scheduled export.
type dump struct {
	p      *Publisher
	source registry.Source
	hold   *registry.JournalHold // a mirror must be able to go on from the dump
	ready  latch
}

// recover removes what a crash left, and a dump with personal data that is now to be hidden.
func (d *dump) recover(ctx context.Context) error {
	p, name := d.p, d.source.Name
	lock, err := lockDir(ctx, p.cfg.DumpDir)
	if err != nil {
		return err
	}
	defer lock.Close()
	return p.reg.Read(ctx, func(v *store.View) error {
		last, err := scheduledExport.Load(v, name)
		if err == nil && !last.Personal && p.filter(name).personal {
			err = remove(filepath.Join(p.cfg.DumpDir, serialFile(name)), filepath.Join(p.cfg.DumpDir, dumpFile(name)))
		}
		return errors.Join(err, durable.Clean(p.cfg.DumpDir))
	})
}

// refresh exports at once if the dump is missing or leads nowhere, and at the interval if it is merely behind.
func (d *dump) refresh(ctx context.Context) error {
	defer d.ready.open()
	var (
		p, name = d.p, d.source.Name
		has     bounds
		last    exported
	)
	err := p.reg.Read(ctx, func(v *store.View) (err error) {
		if has, err = boundsOf(v, name); err == nil {
			last, err = scheduledExport.Load(v, name)
		}
		return err
	})
	if err != nil || unloaded(d.source, has.Source) {
		return err
	}
	info, errDump := os.Stat(filepath.Join(p.cfg.DumpDir, dumpFile(name)))
	_, errSerial := os.Stat(filepath.Join(p.cfg.DumpDir, serialFile(name)))
	usable := errDump == nil && errSerial == nil && info.Size() == last.Size &&
		last.Epoch == has.Epoch && last.Personal == p.filter(name).personal && has.oldest <= last.Serial+1
	// IRRd cannot start NRTM from serial 0, so the first change does not wait.
	if !usable || last.Serial != has.Serial && (last.Serial == 0 || elapsed(last.At, p.reg.Now(), p.cfg.DumpInterval)) {
		if last, err = p.export(ctx, d.source, p.cfg.DumpDir, scheduledExport); err != nil {
			return err
		}
	}
	d.hold.Release(int64(last.Serial))
	return nil
}
