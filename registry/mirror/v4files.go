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

// A delta over either limit is applied as a reload. As one commit it would keep submissions waiting for seconds.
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

func (f *v4Follower) open(
	ctx context.Context, n *nrtm4.Notification, kind nrtm4.FileType, link nrtm4.Link,
) (listedFile, error) {
	file, err := f.fetchListed(ctx, kind, link)
	return listedFile{file, n.HeaderOf(kind, link)}, err
}

// positionAfter returns the position that a snapshot or delta leads to.
func (f *v4Follower) positionAfter(file listedFile) store.Position {
	to := f.emptyPosition()
	to.Session = file.header.Session.String()
	to.Version = int64(file.header.Version)
	return to
}

// entry is a record with its number in the file, where the header is 1.
type entry struct {
	nrtm4.Record
	number int
}

// entries checks the header and yields the records. An error is the last thing that it yields.
func (l listedFile) entries() iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		if err := l.yieldEntries(yield); err != nil {
			yield(entry{}, fmt.Errorf("%s: %w", l.name, err))
		}
	}
}

func (l listedFile) yieldEntries(yield func(entry, error) bool) error {
	content, err := l.content()
	if err != nil {
		return err
	}
	reader, err := nrtm4.NewReader(content, l.header)
	if err != nil {
		return err
	}
	for number := 2; ; number++ {
		record, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			return nil
		}
		if err != nil {
			return err
		}
		if !yield(entry{record, number}, nil) {
			return nil
		}
	}
}

// parseEntry turns a record into a change.
func (f *v4Follower) parseEntry(file listedFile, e entry) (registry.Mirrored, error) {
	if e.Action != nrtm4.Delete || file.header.Type == nrtm4.TypeSnapshot {
		return registry.ReadMirrored(f.cfg.Source, e.Object)
	}
	id, err := schema.ParseID(schema.Class(strings.ToLower(e.Class)), e.Key)
	return registry.Mirrored{ID: id}, err
}

// changeOf returns a record's change, and whether it is to be applied. A record that
// cannot be read is skipped, and does not fail its file ("IRR Object Validation").
func (f *v4Follower) changeOf(file listedFile, e entry) (registry.Mirrored, bool) {
	change, err := f.parseEntry(file, e)
	if err != nil {
		f.skip(fmt.Sprintf("%s %d, record %d", file.header.Type, file.header.Version, e.number), err.Error())
		return change, false
	}
	return change, f.keeps(change.ID.Class)
}

func (f *v4Follower) loadSnapshot(ctx context.Context, n *nrtm4.Notification, reason string) error {
	done := f.markReloading()
	defer done()
	file, err := f.open(ctx, n, nrtm4.TypeSnapshot, n.Snapshot)
	if err != nil {
		return fmt.Errorf("snapshot %d: %w", n.Snapshot.Version, err)
	}
	defer file.Close()

	skipsBefore := f.skips
	everyRecord := func(schema.ID, int) bool { return true }
	return f.replace(ctx, reload{
		reason: reason,
		to:     f.positionAfter(file),
		fill: func(loader *registry.Loader, _ *store.Position) error {
			return f.addObjects(ctx, loader, file, everyRecord)
		},
		// A signed snapshot with no objects empties the source. One whose objects are all unreadable must not.
		checkCounts: func(before, after int64) error {
			if before > 0 && after == 0 && f.skips > skipsBefore {
				return fmt.Errorf("%s: no object could be read, so our %d stay", file.name, before)
			}
			return nil
		},
	})
}

// addObjects gives the loader those objects of a file that are wanted.
func (f *v4Follower) addObjects(
	ctx context.Context, loader *registry.Loader, file listedFile, wanted func(id schema.ID, record int) bool,
) error {
	for e, err := range file.entries() {
		if err != nil {
			return err
		}
		change, ok := f.changeOf(file, e)
		if !ok || change.Object == nil || !wanted(change.ID, e.number) {
			continue
		}
		if err := loader.Add(ctx, file.name, schema.Paragraph{Line: e.number, Object: change.Object}); err != nil {
			return err
		}
	}
	return nil
}

// applyDelta applies a delta wholly or not at all ("Processing Delta Files").
func (f *v4Follower) applyDelta(ctx context.Context, n *nrtm4.Notification, link nrtm4.Link) error {
	if int64(link.Version) != f.position.Version+1 {
		return fmt.Errorf("it does not follow our version %d", f.position.Version)
	}
	file, err := f.open(ctx, n, nrtm4.TypeDelta, link)
	if err != nil {
		return err
	}
	defer file.Close()

	entries, err := readSmallDelta(file)
	if errors.Is(err, errLargeDelta) {
		return f.applyLargeDelta(ctx, file)
	} else if err != nil {
		return err
	}
	changes := make([]registry.Mirrored, 0, len(entries))
	size := 0
	for _, e := range entries {
		if change, ok := f.changeOf(file, e); ok {
			changes = append(changes, change)
			size += len(e.Object)
		}
	}
	return f.stage(ctx, f.positionAfter(file), size, changes...)
}

// readSmallDelta reads a whole delta into memory, or returns errLargeDelta.
func readSmallDelta(file listedFile) (entries []entry, err error) {
	size := 0
	for e, err := range file.entries() {
		if err != nil {
			return nil, err
		}
		size += len(e.Object) + len(e.Class) + len(e.Key)
		if len(entries) == maxDeltaChanges || size > maxDeltaBytes {
			return nil, errLargeDelta
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// applyLargeDelta applies a delta as a reload. It copies the stored objects that the
// delta does not mention, and then adds the delta's last version of each of the others.
func (f *v4Follower) applyLargeDelta(ctx context.Context, file listedFile) error {
	done := f.markReloading()
	defer done()
	lastRecord, err := f.lastRecords(file)
	if err != nil {
		return err
	}
	isLast := func(id schema.ID, record int) bool { return lastRecord[id] == record }
	return f.replace(ctx, reload{
		reason: errLargeDelta.Error(),
		to:     f.positionAfter(file),
		fill: func(loader *registry.Loader, _ *store.Position) error {
			if err := f.copyExcept(ctx, loader, lastRecord); err != nil {
				return err
			}
			return f.addObjects(ctx, loader, file, isLast)
		},
	})
}

// lastRecords returns, for each object in a delta, the number of the last record that changes it.
func (f *v4Follower) lastRecords(file listedFile) (map[schema.ID]int, error) {
	last := map[schema.ID]int{}
	for e, err := range file.entries() {
		if err != nil {
			return nil, err
		}
		change, err := f.parseEntry(file, e)
		if err != nil {
			continue // addObjects reports it
		}
		// Clone the strings: they may point into the object's text, and would keep all of it in memory.
		id := schema.ID{
			Class: schema.Class(strings.Clone(string(change.ID.Class))),
			Key:   schema.Key(strings.Clone(string(change.ID.Key))),
		}
		last[id] = e.number
	}
	return last, nil
}

// copyExcept gives the loader every stored object that is not in changed. Each page
// may come from another view, because nobody else changes the source's objects.
func (f *v4Follower) copyExcept(ctx context.Context, loader *registry.Loader, changed map[schema.ID]int) error {
	var after schema.ID
	for {
		page, err := f.storedPage(ctx, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, stored := range page {
			after = stored.ID
			if changed[stored.ID] != 0 {
				continue
			}
			object, err := stored.Unmasked()
			if err != nil {
				return err
			}
			if err := loader.Add(ctx, "the stored objects", schema.Paragraph{Object: object}); err != nil {
				return err
			}
		}
	}
}

// storedPage returns about batchBytes of the stored objects that follow the given one.
func (f *v4Follower) storedPage(ctx context.Context, after schema.ID) (page []store.Object, err error) {
	err = f.reg.Read(ctx, func(v *store.View) error {
		size := 0
		for o, err := range v.Objects(f.cfg.Source, after) {
			if err != nil || size > batchBytes {
				return err
			}
			page = append(page, o)
			size += o.Size()
		}
		return nil
	})
	return page, err
}
