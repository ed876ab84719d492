package nrtm

import (
	"bufio"
	"compress/gzip"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"regexp"
	"slices"

	"github.com/google/uuid"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// fileName matches the names that write gives.
var fileName = regexp.MustCompile(`^nrtm-(snapshot|delta)\.[0-9a-f-]{36}\.[0-9]+\.[0-9a-f]{32}\.json(\.gz)?$`)

// delta publishes what has changed since the last one.
func (pub *publication) delta(ctx context.Context) error {
	return pub.locked(ctx, func(v *store.View, has bounds) error { return pub.catchUp(ctx, v, has) })
}

// catchUp brings the session to the view's serial.
func (pub *publication) catchUp(ctx context.Context, v *store.View, has bounds) error {
	next := pub.session
	if pub.ended != "" || next.Serial == has.Serial {
		return nil
	}
	changes := pub.p.filter(has.Name).changes(ctx, v, next.Serial+1, has.Source)
	// A delta needs a change, and the filter may have left none.
	for _, err := range changes {
		var f file
		if err == nil {
			f, err = pub.write(next.header(nrtm4.TypeDelta, has.Name, next.version()+1), changes)
		}
		if err != nil {
			return err
		}
		next.Deltas = append(slices.Clip(next.Deltas), f)
		break
	}
	next.Serial = has.Serial
	return pub.commit(ctx, next)
}

// snapshot writes one if it is due. That is also how a session starts.
func (pub *publication) snapshot(ctx context.Context) error {
	var due bool
	err := pub.locked(ctx, func(_ *store.View, has bounds) error {
		if unloaded(pub.source, has.Source) {
			pub.ready.open()
		} else {
			due = pub.ended != "" || pub.session.snapshotDue(pub.p.reg.Now(), pub.p.cfg.SnapshotInterval)
		}
		return nil
	})
	if err != nil || !due {
		return err
	}
	var (
		s      session
		reason string // for a new session
	)
	err = pub.p.scan(ctx, func(v *store.View) error {
		// The delta and the snapshot come from one view, so they meet exactly.
		err := pub.lockedIn(v, func(v *store.View, has bounds) error {
			err := pub.catchUp(ctx, v, has)
			if s, reason = pub.session, pub.ended; reason != "" {
				s = session{ID: uuid.New(), Epoch: has.Epoch, Personal: pub.p.filter(has.Name).personal, Serial: has.Serial}
			}
			return err
		})
		if err == nil {
			s.Snapshot, err = pub.write(s.header(nrtm4.TypeSnapshot, pub.source.Name, max(s.version(), 1)), pub.p.filter(pub.source.Name).objects(ctx, v))
		}
		return err
	})
	if err != nil {
		return err
	}
	return pub.locked(ctx, func(*store.View, bounds) error {
		if reason != "" {
			pub.p.reg.Log().Info("starting an NRTMv4 session", "source", pub.source.Name, "session", s.ID, "reason", reason)
			return pub.commit(ctx, s)
		}
		if pub.ended != "" {
			return nil // the file is never listed, and gets swept
		}
		next := pub.session
		next.Snapshot = s.Snapshot
		return pub.commit(ctx, next)
	})
}

// write makes a file under a name that nobody could guess. RIPE's client wants snapshots in gzip and deltas plain.
func (pub *publication) write(h nrtm4.Header, records iter.Seq2[nrtm4.Record, error]) (file, error) {
	var random [16]byte
	_, _ = rand.Read(random[:]) // it never fails
	f := file{Link: nrtm4.Link{Version: h.Version, URL: fmt.Sprintf("nrtm-%s.%s.%d.%x.json", h.Type, h.Session, h.Version, random)}, At: pub.p.reg.Now()}
	fill := func(w io.Writer) error {
		sequence, err := nrtm4.NewWriter(w, h)
		if err != nil {
			return err
		}
		for r, err := range records {
			if err == nil {
				err = sequence.Write(r)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	if h.Type == nrtm4.TypeSnapshot {
		f.URL, fill = f.URL+".gz", gzipped(fill)
	}
	sum := sha256.New()
	err := pub.p.persist(func() error {
		if err := durable.MkdirAll(pub.dir, dirMode); err != nil {
			return err
		}
		return durable.Write(pub.path(f.URL), fileMode, func(w io.Writer) error { return fill(io.MultiWriter(w, sum)) })
	})
	if err != nil {
		return f, err
	}
	info, err := os.Stat(pub.path(f.URL))
	if err != nil {
		return f, err
	}
	f.Hash, f.Size = hex.EncodeToString(sum.Sum(nil)), info.Size()
	return f, nil
}

// gzipped packs for speed: a view stays open for as long as it takes.
func gzipped(fill func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		packer, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
		if err != nil {
			return err
		}
		buffer := bufio.NewWriterSize(packer, 64<<10)
		if err := fill(buffer); err != nil {
			return err
		}
		return errors.Join(buffer.Flush(), packer.Close())
	}
}

// scan is Read for going through a whole source.
func (p *Publisher) scan(ctx context.Context, read func(*store.View) error) error {
	if err := p.scans.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.scans.Release(1)
	return p.reg.Read(ctx, read)
}

// objects yields the source as it is published. An error is the last thing it yields.
func (f filter) objects(ctx context.Context, v *store.View) iter.Seq2[nrtm4.Record, error] {
	return func(yield func(nrtm4.Record, error) bool) {
		for o, err := range v.Objects(f.source, schema.ID{}) {
			if err = errors.Join(err, ctx.Err()); err != nil {
				yield(nrtm4.Record{}, err)
				return
			}
			if text, shown := f.apply(o.Class, o.Masked()); shown && !o.Hidden && !yield(nrtm4.Record{Object: text}, nil) {
				return
			}
		}
	}
}

// changes yields the journal from the serial on, as it is published. An error is the last thing it yields.
func (f filter) changes(ctx context.Context, v *store.View, first store.Serial, s store.Source) iter.Seq2[nrtm4.Record, error] {
	return func(yield func(nrtm4.Record, error) bool) {
		for e, err := range entries(v, s, first, s.Serial) {
			if err = errors.Join(err, ctx.Err()); err != nil {
				yield(nrtm4.Record{}, err)
				return
			}
			text, shown := f.apply(e.Class, e.Text)
			r := nrtm4.Record{Action: nrtm4.AddModify, Object: text}
			if e.Deleted {
				r = nrtm4.Record{Action: nrtm4.Delete, Class: string(e.Class), Key: string(e.Key)}
			}
			if shown && !yield(r, nil) {
				return
			}
		}
	}
}
