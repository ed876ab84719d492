package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/load"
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
	return registry.Mirrored{ID: id, OtherNotation: load.OtherNotation(id, e.Key)}, err
}

// changeOf returns a record's change, and whether it is to be applied. A record that
// cannot be read is skipped, and does not fail its file ("IRR Object Validation").
func (f *v4Follower) changeOf(file listedFile, e entry) (registry.Mirrored, bool) {
	change, err := f.parseEntry(file, e)
	if err != nil {
		f.skip(fmt.Sprintf("%s %d, record %d", file.header.Type, file.header.Version, e.number), err.Error())
		return change, false
	}
	if !f.keeps(change.ID.Class) {
		return change, false
	}
	f.checkNotation(change)
	return change, true
}

func (f *v4Follower) loadSnapshot(ctx context.Context, n *nrtm4.Notification, reason string) error {
	done := f.markReloading()
	defer done()
	file, err := f.open(ctx, n, nrtm4.TypeSnapshot, n.Snapshot)
	if err != nil {
		return fmt.Errorf("snapshot %d: %w", n.Snapshot.Version, err)
	}
	defer file.Close()

	skipsBefore := f.status.Skipped
	everyRecord := func(schema.ID, int) bool { return true }
	return f.replace(ctx, reload{
		reason: reason,
		to:     f.positionAfter(file),
		files:  file.hash,
		fill: func(loader *registry.Loader, _ *store.Position) error {
			return f.addObjects(ctx, loader, file, everyRecord)
		},
		// A signed snapshot with no objects empties the source. One whose objects are all unreadable must not.
		checkCounts: func(before, after int64) error {
			if before > 0 && after == 0 && f.status.Skipped > skipsBefore {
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
