package nrtm

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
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
	scheduledExport = store.StateKey[exportState]("scheduled-export")
	manualExport    = store.StateKey[exportState]("manual-export")
)

// exportState is what the database remembers of the last dump.
type exportState struct {
	Epoch    store.Epoch
	Personal bool // personal data was hidden
	Serial   store.Serial
	Objects  int64
	Size     int64
	Hash     string // SHA-256 of the file, in hex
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
	if source.FromROAs {
		return Exported{}, fmt.Errorf("the source %s is made from the ROAs, and has no dump", name)
	}
	state, err := p.export(ctx, source, dir, manualExport)
	return Exported{
		DumpPath:   filepath.Join(dir, dumpFile(source.Name)),
		SerialPath: filepath.Join(dir, serialFile(source.Name)),
		Objects:    state.Objects,
		Serial:     int64(state.Serial),
	}, err
}

// export writes the dump, then the serial file, and then saves their state under the key.
func (p *Publisher) export(
	ctx context.Context, source registry.Source, dir string, key store.StateKey[exportState],
) (exportState, error) {
	// Two exports at once could leave the older dump with the newer serial.
	lock, err := lockDir(ctx, dir)
	if err != nil {
		return exportState{}, err
	}
	defer lock.Close()
	if err := durable.Clean(dir); err != nil {
		p.reg.Log().Warn("what a killed export has left cannot be removed", "error", err)
	}

	dumpPath := filepath.Join(dir, dumpFile(source.Name))
	state, err := p.writeDumpFile(ctx, source, dumpPath)
	if err != nil {
		return state, err
	}

	// Mirrors read the serial first. With the dump in place before it, they may replay a change, but never miss one.
	serial := strconv.AppendInt(nil, int64(state.Serial), 10)
	err = p.persist(func() error {
		return durable.Write(filepath.Join(dir, serialFile(source.Name)), fileMode, durable.Bytes(serial))
	})
	if err != nil {
		return state, err
	}

	info, err := os.Stat(dumpPath)
	if err != nil {
		return state, err
	}
	state.Size = info.Size()
	return state, p.saveExport(ctx, key, source.Name, state)
}

// saveExport keeps the state of an export, unless the database is a backup, which reading must not change.
func (p *Publisher) saveExport(
	ctx context.Context, key store.StateKey[exportState], source value.Source, state exportState,
) error {
	var lineage store.Lineage
	err := p.reg.Read(ctx, func(v *store.View) (err error) {
		lineage, err = v.Lineage()
		return err
	})
	if err != nil || !lineage.Copied.IsZero() {
		return err
	}
	return p.persist(func() error { return registry.SavePublished(ctx, p.reg, key, source, state) })
}

// writeDumpFile writes the source as one view shows it, and returns the state of that view.
func (p *Publisher) writeDumpFile(ctx context.Context, source registry.Source, path string) (exportState, error) {
	var state exportState
	f := p.filter(source.Name)
	err := p.scan(ctx, func(v *store.View) error {
		stored, err := boundsOf(v, source.Name)
		if err != nil {
			return err
		}
		if notLoadedYet(source, stored) {
			return fmt.Errorf("the source %s has not been loaded yet, "+
				"and mirrors would take its dump for an empty registry", source.Name)
		}
		state = exportState{Epoch: stored.Epoch, Personal: f.hidePersonal, Serial: stored.Serial, At: p.reg.Now()}
		content := gzipped(func(w io.Writer) (err error) {
			state.Objects, err = writeDump(ctx, w, f, v)
			return err
		})
		sum := sha256.New()
		hashedContent := func(w io.Writer) error { return content(io.MultiWriter(w, sum)) }
		err = p.persist(func() error { return durable.Write(path, fileMode, hashedContent) })
		state.Hash = hex.EncodeToString(sum.Sum(nil))
		return err
	})
	return state, err
}

func writeDump(ctx context.Context, w io.Writer, f filter, v *store.View) (objects int64, err error) {
	for r, err := range f.objects(ctx, v) {
		if err != nil {
			return 0, err
		}
		if _, err := io.WriteString(w, r.Object+"\n"); err != nil {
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
	for {
		// Any other failure means a file system without locks, which is no reason not to export.
		if err := syscall.Flock(int(d.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); !errors.Is(err, syscall.EWOULDBLOCK) {
			return d, nil
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			_ = d.Close()
			return nil, ctx.Err()
		}
	}
}

// dump is one source's scheduled export.
type dump struct {
	publisher *Publisher
	source    registry.Source
	hold      *registry.JournalHold // keeps the journal entries that a mirror needs after loading the dump
	ready     latch                 // opens after the first refresh
	hashed    time.Time             // when checkFiles last read the dump
}

func (d *dump) dumpPath() string {
	return filepath.Join(d.publisher.cfg.DumpDir, dumpFile(d.source.Name))
}

func (d *dump) serialPath() string {
	return filepath.Join(d.publisher.cfg.DumpDir, serialFile(d.source.Name))
}

// recover removes what a crash left, damaged files, and a dump with personal data that is now to be hidden.
func (d *dump) recover(ctx context.Context) error {
	p, name := d.publisher, d.source.Name
	lock, err := lockDir(ctx, p.cfg.DumpDir)
	if err != nil {
		return err
	}
	defer lock.Close()
	return p.reg.Read(ctx, func(v *store.View) error {
		last, err := scheduledExport.LoadIfSound(v, name)
		if err != nil {
			return err
		}
		if !last.Personal && p.filter(name).hidePersonal {
			err = removeExisting(d.serialPath(), d.dumpPath())
		} else {
			_, err = d.checkFiles(last)
		}
		return errors.Join(err, durable.Clean(p.cfg.DumpDir))
	})
}

// refresh exports the source again if that is due.
func (d *dump) refresh(ctx context.Context) error {
	defer d.ready.open()
	p := d.publisher
	var (
		journal journalBounds
		last    exportState
	)
	err := p.reg.Read(ctx, func(v *store.View) (err error) {
		journal, err = boundsOf(v, d.source.Name)
		if err != nil {
			return err
		}
		last, err = scheduledExport.LoadIfSound(v, d.source.Name)
		return err
	})
	if err != nil || notLoadedYet(d.source, journal) {
		return err
	}
	intact, err := d.checkFiles(last)
	if err != nil {
		return err
	}
	if !intact || !d.usable(last, journal) || d.outdated(last, journal) {
		last, err = p.export(ctx, d.source, p.cfg.DumpDir, scheduledExport)
		if err != nil {
			return err
		}
	}
	d.hold.Release(int64(last.Serial))
	return nil
}

// usable reports whether a mirror could load the last dump and go on from it with the journal.
func (d *dump) usable(last exportState, journal journalBounds) bool {
	sameFilter := last.Personal == d.publisher.filter(d.source.Name).hidePersonal
	journalFollows := last.Epoch == journal.Epoch && journal.oldest <= last.Serial+1
	return sameFilter && journalFollows
}

// outdated reports whether the source has changed since the last dump, and the interval has passed.
func (d *dump) outdated(last exportState, journal journalBounds) bool {
	if last.Serial == journal.Serial {
		return false
	}
	// IRRd cannot start NRTM from serial 0, so the first change does not wait.
	return last.Serial == 0 || elapsed(last.At, d.publisher.reg.Now(), d.publisher.cfg.DumpInterval)
}
