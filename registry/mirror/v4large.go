package mirror

import (
	"context"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/load"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// mention is what a large delta does to one object.
type mention struct {
	lastRecord int
	// unmatched says that its first record is a deletion, and that no stored object has been found for it.
	unmatched bool
}

// applyLargeDelta applies a delta as a reload. It copies the stored objects that the
// delta does not mention, and then adds the delta's last version of each of the others.
func (f *v4Follower) applyLargeDelta(ctx context.Context, file listedFile) error {
	done := f.markReloading()
	defer done()
	mentions, err := f.mentionsIn(file)
	if err != nil {
		return err
	}
	isLast := func(id schema.ID, record int) bool { return mentions[load.FoldID(id)].lastRecord == record }
	err = f.replace(ctx, reload{
		reason: errLargeDelta.Error(),
		to:     f.positionAfter(file),
		fill: func(loader *registry.Loader, _ *store.Position) error {
			if err := f.copyExcept(ctx, loader, mentions); err != nil {
				return err
			}
			return f.addObjects(ctx, loader, file, isLast)
		},
	})
	if err != nil {
		return err
	}
	for id, m := range mentions {
		if m.unmatched && f.keeps(id.Class) {
			f.unmatchedDeletion(id)
		}
	}
	return nil
}

// mentionsIn returns the objects that a delta changes, by their folded IDs.
func (f *v4Follower) mentionsIn(file listedFile) (map[schema.ID]mention, error) {
	mentions := map[schema.ID]mention{}
	for e, err := range file.entries() {
		if err != nil {
			return nil, err
		}
		change, err := f.parseEntry(file, e)
		if err != nil {
			continue // addObjects reports it
		}
		// Clone the strings: they may point into the object's text, and would keep all of it in memory.
		id := load.FoldID(schema.ID{
			Class: schema.Class(strings.Clone(string(change.ID.Class))),
			Key:   schema.Key(strings.Clone(string(change.ID.Key))),
		})
		m, known := mentions[id]
		if !known {
			m.unmatched = change.Object == nil
		}
		m.lastRecord = e.number
		mentions[id] = m
	}
	return mentions, nil
}

// copyExcept gives the loader every stored object that is not mentioned, and marks the others as
// matched. Each page may come from another view, because nobody else changes the source's objects.
func (f *v4Follower) copyExcept(ctx context.Context, loader *registry.Loader, mentions map[schema.ID]mention) error {
	var after schema.ID
	for {
		page, err := f.storedPage(ctx, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, stored := range page {
			after = stored.ID
			id := load.FoldID(stored.ID)
			if m, mentioned := mentions[id]; mentioned {
				m.unmatched = false
				mentions[id] = m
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
