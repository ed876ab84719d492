package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// A delta beyond either bound would keep submissions waiting for seconds if it were one commit.
const (
	maxDeltaChanges = 20_000
	maxDeltaBytes   = 32 << 20
)

var errLargeDelta = errors.New("the delta is too large for one commit")

// listedFile is a snapshot or delta whose hash has been checked.
type listedFile struct {
	*download
	header nrtm4.Header
}

func (f *v4Follower) open(ctx context.Context, n *nrtm4.Notification, t nrtm4.FileType, link nrtm4.Link) (listedFile, store.Position, error) {
	d, err := f.fetchListed(ctx, t, link)
	to := f.fresh()
	to.Session, to.Version = n.Session.String(), int64(link.Version)
	return listedFile{d, n.HeaderOf(t, link)}, to, err
}

// entry is a record with its number in the file, where the header is 1.
type entry struct {
	nrtm4.Record
	number int
}

// entries checks the header and yields the records. An error is the last thing that it yields.
func (l listedFile) entries() iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		var reader *nrtm4.Reader
		content, err := l.content()
		if err == nil {
			reader, err = nrtm4.NewReader(content, l.header)
		}
		for e := (entry{number: 2}); err == nil; e.number++ {
			if e.Record, err = reader.Next(); err == io.EOF || err == nil && !yield(e, nil) { //nolint:errorlint // a wrapped EOF is a file cut short
				return
			}
		}
		yield(entry{}, fmt.Errorf("%s: %w", l.name, err))
	}
}

func (f *v4Follower) read(l listedFile, e entry) (registry.Mirrored, error) {
	if e.Action != nrtm4.Delete || l.header.Type == nrtm4.TypeSnapshot {
		return registry.ReadMirrored(f.cfg.Source, e.Object)
	}
	id, err := schema.ParseID(schema.Class(strings.ToLower(e.Class)), e.Key)
	return registry.Mirrored{ID: id}, err
}

// change reads a record, and reports whether it is to be applied. One that
// cannot be read does not fail its file ("IRR Object Validation").
func (f *v4Follower) change(l listedFile, e entry) (registry.Mirrored, bool) {
	c, err := f.read(l, e)
	if err != nil {
		f.skip(fmt.Sprintf("%s %d, record %d", l.header.Type, l.header.Version, e.number), err.Error())
	}
	return c, err == nil && f.keeps(c.ID.Class)
}

func (f *v4Follower) loadSnapshot(ctx context.Context, n *nrtm4.Notification, reason string) error {
	defer f.reloading()()
	file, to, err := f.open(ctx, n, nrtm4.TypeSnapshot, n.Snapshot)
	if err != nil {
		return fmt.Errorf("snapshot %d: %w", n.Snapshot.Version, err)
	}
	defer file.Close()
	skips := f.skips
	return f.replace(ctx, reload{
		reason: reason, to: to,
		fill: func(l *registry.Loader, _ *store.Position) error {
			return f.fill(ctx, l, file, func(schema.ID, int) bool { return true })
		},
		// A snapshot that is signed as empty is believed; one that we cannot read is not taken for empty.
		judge: func(before, after int64) error {
			if before > 0 && after == 0 && f.skips > skips {
				return fmt.Errorf("%s: no object could be read, so our %d stay", file.name, before)
			}
			return nil
		},
	})
}

// fill adds those objects of a file that are wanted.
func (f *v4Follower) fill(ctx context.Context, l *registry.Loader, file listedFile, wanted func(schema.ID, int) bool) error {
	for e, err := range file.entries() {
		if err != nil {
			return err
		}
		if c, ok := f.change(file, e); ok && c.Object != nil && wanted(c.ID, e.number) {
			if err := l.Add(ctx, file.name, schema.Paragraph{Line: e.number, Object: c.Object}); err != nil {
				return err
			}
		}
	}
	return nil
}

// applyDelta applies a delta wholly or not at all ("Processing Delta Files").
func (f *v4Follower) applyDelta(ctx context.Context, n *nrtm4.Notification, link nrtm4.Link) error {
	if int64(link.Version) != f.at.Version+1 {
		return fmt.Errorf("it does not follow our version %d", f.at.Version)
	}
	file, to, err := f.open(ctx, n, nrtm4.TypeDelta, link)
	if err != nil {
		return err
	}
	defer file.Close()
	entries, err := smallDelta(file)
	if errors.Is(err, errLargeDelta) {
		return f.rebuild(ctx, file, to)
	} else if err != nil {
		return err
	}
	changes, size := make([]registry.Mirrored, 0, len(entries)), 0
	for _, e := range entries {
		if c, ok := f.change(file, e); ok {
			changes, size = append(changes, c), size+len(e.Object)
		}
	}
	return f.stage(ctx, to, size, changes...)
}

func smallDelta(file listedFile) (entries []entry, err error) {
	size := 0
	for e, err := range file.entries() {
		if err != nil {
			return nil, err
		}
		if size += len(e.Object) + len(e.Class) + len(e.Key); len(entries) == maxDeltaChanges || size > maxDeltaBytes {
			return nil, errLargeDelta
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// rebuild applies a large delta as a reload: the objects that it leaves alone, and then its last word on the others.
func (f *v4Follower) rebuild(ctx context.Context, file listedFile, to store.Position) error {
	defer f.reloading()()
	last := map[schema.ID]int{}
	for e, err := range file.entries() {
		if err != nil {
			return err
		}
		if c, err := f.read(file, e); err == nil { // fill reports the others
			// A key may be part of the object's text, which must not be kept.
			last[schema.ID{Class: schema.Class(strings.Clone(string(c.ID.Class))), Key: schema.Key(strings.Clone(string(c.ID.Key)))}] = e.number
		}
	}
	return f.replace(ctx, reload{reason: errLargeDelta.Error(), to: to, fill: func(l *registry.Loader, _ *store.Position) error {
		if err := f.copyExcept(ctx, l, last); err != nil {
			return err
		}
		return f.fill(ctx, l, file, func(id schema.ID, number int) bool { return last[id] == number })
	}})
}

// copyExcept reads in pages, since nobody else changes the source's objects.
func (f *v4Follower) copyExcept(ctx context.Context, l *registry.Loader, changed map[schema.ID]int) error {
	for after := (schema.ID{}); ; {
		page, err := f.page(ctx, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, o := range page {
			if after = o.ID; changed[o.ID] != 0 {
				continue
			}
			object, err := o.Unmasked()
			if err == nil {
				err = l.Add(ctx, "the stored objects", schema.Paragraph{Object: object})
			}
			if err != nil {
				return err
			}
		}
	}
}

func (f *v4Follower) page(ctx context.Context, after schema.ID) (page []store.Object, err error) {
	err = f.reg.Read(ctx, func(v *store.View) error {
		size := 0
		for o, err := range v.Objects(f.cfg.Source, after) {
			if err != nil || size > batchBytes {
				return err
			}
			page, size = append(page, o), size+o.Size()
		}
		return nil
	})
	return page, err
}
