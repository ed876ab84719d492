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
)

// publishedName matches the names that writeFile gives to snapshots and deltas.
var publishedName = regexp.MustCompile(`^nrtm-(snapshot|delta)\.[0-9a-f-]{36}\.[0-9]+\.[0-9a-f]{32}\.json(\.gz)?$`)

// publishDelta publishes what has changed since the last delta.
func (pub *publication) publishDelta(ctx context.Context) error {
	return pub.withLock(ctx, func(v *store.View, journal journalBounds) error {
		err := pub.catchUp(ctx, v, journal)
		if errors.Is(err, store.ErrDamaged) {
			pub.endReason = "a journal entry is damaged" // a snapshot needs only the objects
		}
		return err
	})
}

// catchUp brings the session to the view's serial, with a delta if mirrors have anything to learn.
func (pub *publication) catchUp(ctx context.Context, v *store.View, journal journalBounds) error {
	next := pub.session
	if pub.endReason != "" || next.Serial == journal.Serial {
		return nil
	}
	changes := pub.filter().changes(ctx, v, next.Serial+1, journal.Source)
	// A delta must have a change, and the filter may have left none.
	empty, err := isEmpty(changes)
	if err != nil {
		return err
	}
	if !empty {
		delta, err := pub.writeFile(next.header(nrtm4.TypeDelta, journal.Name, next.version()+1), changes)
		if err != nil {
			return err
		}
		next.Deltas = append(slices.Clip(next.Deltas), delta)
	}
	next.Serial = journal.Serial
	return pub.commit(ctx, next)
}

func isEmpty(records iter.Seq2[nrtm4.Record, error]) (bool, error) {
	for _, err := range records {
		return false, err
	}
	return true, nil
}

// publishSnapshot publishes a snapshot if one is due. That is also how a session starts.
func (pub *publication) publishSnapshot(ctx context.Context) error {
	due, err := pub.needsSnapshot(ctx)
	if err != nil || !due {
		return err
	}
	written, newSessionReason, err := pub.writeSnapshot(ctx)
	if err != nil {
		return err
	}
	return pub.withLock(ctx, func(*store.View, journalBounds) error {
		if newSessionReason != "" {
			pub.publisher.reg.Log().Info("starting an NRTMv4 session",
				"source", pub.source.Name, "session", written.ID, "reason", newSessionReason)
			return pub.commit(ctx, written)
		}
		if pub.endReason != "" {
			return nil // the session ended meanwhile, so the file is never listed, and sweep removes it
		}
		next := pub.session // it may have gained deltas meanwhile
		next.Snapshot = written.Snapshot
		return pub.commit(ctx, next)
	})
}

func (pub *publication) needsSnapshot(ctx context.Context) (due bool, err error) {
	p := pub.publisher
	err = pub.withLock(ctx, func(_ *store.View, journal journalBounds) error {
		if notLoadedYet(pub.source, journal) {
			pub.ready.open() // there is nothing for a request to wait for
			return nil
		}
		due = pub.endReason != "" || pub.session.snapshotDue(p.reg.Now(), p.cfg.SnapshotInterval)
		return nil
	})
	return due, err
}

// writeSnapshot writes a snapshot file, and returns the session that it belongs to, not yet
// committed. If the present session has ended, that is a new one, and the reason says why.
func (pub *publication) writeSnapshot(ctx context.Context) (s session, newSessionReason string, err error) {
	f := pub.filter()
	err = pub.publisher.scan(ctx, func(v *store.View) error {
		// A delta is published from the same view first, so that the snapshot equals that delta's version exactly.
		err := pub.withLockIn(v, func(v *store.View, journal journalBounds) error {
			if err := pub.catchUp(ctx, v, journal); err != nil {
				return err
			}
			s = pub.session
			newSessionReason = pub.endReason
			if newSessionReason == "" {
				return nil
			}
			s = session{ID: uuid.New(), Epoch: journal.Epoch, Personal: f.hidePersonal, Serial: journal.Serial}
			var err error
			s.Snapshot.Version, err = pub.firstVersion(v)
			return err
		})
		if err != nil {
			return err
		}
		header := s.header(nrtm4.TypeSnapshot, pub.source.Name, s.version())
		s.Snapshot, err = pub.writeFile(header, f.objects(ctx, v))
		return err
	})
	return s, newSessionReason, err
}

// writeFile writes a snapshot or delta, under a name that nobody could guess.
func (pub *publication) writeFile(header nrtm4.Header, records iter.Seq2[nrtm4.Record, error]) (file, error) {
	var random [16]byte
	_, _ = rand.Read(random[:]) // it never fails
	name := fmt.Sprintf("nrtm-%s.%s.%d.%x.json", header.Type, header.Session, header.Version, random)
	content := func(w io.Writer) error { return writeRecords(w, header, records) }
	// RIPE's client wants snapshots in gzip, and deltas plain.
	if header.Type == nrtm4.TypeSnapshot {
		name += ".gz"
		content = gzipped(content)
	}

	started := pub.publisher.reg.Now()
	sum := sha256.New()
	hashedContent := func(w io.Writer) error { return content(io.MultiWriter(w, sum)) }
	err := pub.publisher.persist(func() error {
		if err := durable.MkdirAll(pub.dir, dirMode); err != nil {
			return err
		}
		return durable.Write(pub.path(name), fileMode, hashedContent)
	})
	if err != nil {
		return file{}, err
	}
	info, err := os.Stat(pub.path(name))
	if err != nil {
		return file{}, err
	}
	link := nrtm4.Link{Version: header.Version, URL: name, Hash: hex.EncodeToString(sum.Sum(nil))}
	return file{Link: link, Size: info.Size(), At: started}, nil
}

func writeRecords(w io.Writer, header nrtm4.Header, records iter.Seq2[nrtm4.Record, error]) error {
	sequence, err := nrtm4.NewWriter(w, header)
	if err != nil {
		return err
	}
	for record, err := range records {
		if err != nil {
			return err
		}
		if err := sequence.Write(record); err != nil {
			return err
		}
	}
	return nil
}

// gzipped compresses what fill writes. It takes the fastest level, because a database view stays open meanwhile.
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

// scan opens a view for reading a whole source, once fewer than maxScans others are doing so.
func (p *Publisher) scan(ctx context.Context, read func(*store.View) error) error {
	if err := p.scans.Acquire(ctx, 1); err != nil {
		return err
	}
	defer p.scans.Release(1)
	return p.reg.Read(ctx, read)
}
