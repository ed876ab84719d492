package mirror

import (
	"context"
	"fmt"

	"routebook/registry"
	"routebook/registry/internal/store"
)

// reload is one replacement of all the source's objects.
type reload struct {
	reason string
	to     store.Position
	// files identifies the content of the dumps or the snapshot. It is empty for a delta,
	// which names each object that it deletes, and so may shrink the source by any share.
	files string
	// fill adds the objects. It may complete the position.
	fill func(*registry.Loader, *store.Position) error
	// checkCounts may refuse the dumps or the snapshot, given the number of objects before and after.
	checkCounts func(before, after int64) error
}

// markReloading makes Status show a reload, until the function that it returns is called.
func (m *Mirror) markReloading() (done func()) {
	m.status.Reloading = true
	m.report()
	return func() {
		m.status.Reloading = false
		m.report()
	}
}

// replace runs a reload. Queries get the old objects until all the new ones are stored.
// If the reload fails, the old objects stay.
func (m *Mirror) replace(ctx context.Context, r reload) error {
	if err := m.commitStaged(ctx); err != nil {
		return err
	}
	var before store.Source
	err := m.reg.Read(ctx, func(v *store.View) (err error) {
		before, err = v.Source(m.cfg.Source)
		return err
	})
	if err != nil {
		return err
	}

	input := digest(fmt.Sprint(r.files, m.cfg.Classes))
	if err := m.checkKnownShrink(ctx, input, before.Objects); err != nil {
		return err
	}
	checkCounts := func(before, after int64) error {
		if r.files == "" {
			return nil
		}
		if err := r.checkCounts(before, after); err != nil {
			return err
		}
		return m.checkShrink(ctx, input, before, after)
	}

	m.log.Info("loading the whole source", "reason", r.reason)
	loader, err := m.reg.NewLoader(ctx, registry.LoadOptions{
		Source:      m.cfg.Source,
		Serial:      r.to.Serial,
		Replace:     true,
		Update:      true,
		AllowEmpty:  true,
		CheckCounts: checkCounts,
		Classes:     m.cfg.Classes,
		Notice:      m.hearNotice,
	})
	if err != nil {
		return err
	}
	m.loaders = append(m.loaders, loader)
	if err := r.fill(loader, &r.to); err != nil {
		return err
	}
	loaded, err := loader.Commit(ctx, func(tx *store.Tx) error {
		if err := waitingState.Save(tx, m.cfg.Source, waitingReload{}); err != nil {
			return err
		}
		return store.MirrorPosition.Save(tx, m.cfg.Source, r.to)
	})
	if err != nil {
		return err
	}

	m.position = r.to
	m.status.ReloadWaiting = false
	m.log.Info("loaded the whole source", "objects", loaded.Objects, "skipped", loaded.Skipped,
		"journaled", loaded.Changes)
	if halved(before.Objects, loaded.Objects) {
		m.warning = fmt.Sprintf("a reload took the source from %d objects to %d", before.Objects, loaded.Objects)
	}
	return nil
}

func halved(before, after int64) bool { return after*2 < before }
