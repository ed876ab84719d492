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
	// fill adds the objects. It may complete the position.
	fill func(*registry.Loader, *store.Position) error
	// judge, if not nil, may refuse the result by the number of objects.
	judge func(before, after int64) error
}

// reloading shows in Status until the function that it returns is called.
func (m *Mirror) reloading() (done func()) {
	m.status.Reloading = true
	m.report()
	return func() {
		m.status.Reloading = false
		m.report()
	}
}

// replace runs a reload. Queries get the old objects until the new ones are whole, and for good if it fails.
func (m *Mirror) replace(ctx context.Context, r reload) error {
	if err := m.settle(ctx); err != nil {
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
	m.log.Info("loading the whole source", "reason", r.reason)
	loader, err := m.reg.NewLoader(ctx, registry.LoadOptions{
		Source: m.cfg.Source, Serial: r.to.Serial, Replace: true, AllowEmpty: true, Classes: m.cfg.Classes,
		Notice: func(n registry.Notice) {
			if n.Skipped {
				m.skip(fmt.Sprintf("%s:%d", n.File, n.Line), n.Object+": "+n.Reason)
			}
		},
	})
	if err != nil {
		return err
	}
	m.loaders = append(m.loaders, loader)
	if err := r.fill(loader, &r.to); err != nil {
		return err
	}
	loaded, err := loader.Commit(ctx, func(tx *store.Tx) error {
		after, err := tx.Source(m.cfg.Source)
		if err == nil && r.judge != nil {
			err = r.judge(before.Objects, after.Objects)
		}
		if err != nil {
			return err
		}
		return store.MirrorPosition.Save(tx, m.cfg.Source, r.to)
	})
	if err != nil {
		return err
	}
	m.at = r.to
	m.log.Info("loaded the whole source", "objects", loaded.Objects, "skipped", loaded.Skipped)
	if halved(before.Objects, loaded.Objects) {
		m.warning = fmt.Sprintf("a reload took the source from %d objects to %d", before.Objects, loaded.Objects)
	}
	return nil
}

func halved(before, after int64) bool { return after*2 < before }
