package load

import (
	"context"
	"errors"
	"fmt"

	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
)

// Commit makes the loaded objects the source's data. also, if not nil, runs in
// the same transaction. It is for the packages of this module.
func (l *Loader) Commit(ctx context.Context, also func(*store.Tx) error) (Loaded, error) {
	if err := errors.Join(l.flush(ctx), l.awaitChunk()); err != nil {
		return Loaded{}, err
	}
	lockedOut := l.reportLockouts()
	if err := l.checkCounts(ctx); err != nil {
		return Loaded{}, err
	}
	var result Loaded
	// No newer ROAs may come between the last look at the routes and their activation.
	err := l.target.Walker.Exclusively(ctx, func() (err error) {
		if err := l.catchUpWithROAs(ctx); err != nil {
			return err
		}
		result, err = l.switchOver(ctx, also)
		return err
	})
	if err != nil {
		return Loaded{}, err
	}
	l.committed = true
	result.Objects = l.loaded.Totals.Objects
	result.Hidden = l.loaded.Totals.Hidden
	result.Skipped = l.skipped
	result.LockedOut = lockedOut
	return result, nil
}

// checkCounts refuses a load whose number of objects suggests that its input has failed.
func (l *Loader) checkCounts(ctx context.Context) error {
	after := l.loaded.Totals.Objects
	if after == 0 && l.faulty > 0 {
		return fmt.Errorf("all %d objects were skipped, so nothing was loaded", l.skipped)
	}
	old, err := l.storedSource(ctx)
	if err != nil {
		return err
	}

	// A download that failed leaves an empty file.
	if after == 0 && !l.opts.AllowEmpty {
		if old.Objects > 0 {
			return fmt.Errorf("there are no objects to load, so %s keeps the %d that it has", old.Name, old.Objects)
		}
		sourceIsNew := !l.opts.SerialUnknown && l.opts.Serial <= 1
		if !l.dumpHasObjects && !sourceIsNew {
			return errors.New("the dump is empty, so nothing was loaded: if the source is new, give --serial 1")
		}
	}
	if l.opts.CheckCounts != nil {
		return l.opts.CheckCounts(old.Objects, after)
	}
	return nil
}

func (l *Loader) storedSource(ctx context.Context) (source store.Source, err error) {
	err = l.target.Store.Read(ctx, func(v *store.View) error {
		source, err = v.Source(l.source.Name)
		return err
	})
	return source, err
}

// replace switches the source to the loaded objects, and empties its journal.
func (l *Loader) replace(ctx context.Context, also func(*store.Tx) error) (result Loaded, err error) {
	name := l.source.Name
	err = l.target.Objects.Write(ctx, func(tx *objects.Tx) error {
		old, err := tx.Source(name)
		if err != nil {
			return err
		}
		serial := store.Serial(max(l.opts.Serial, 1))
		if old.Serial > 0 {
			// A mirror at the old serial then asks for one that does not exist, and notices.
			serial = max(serial, old.Serial+2)
		}
		if err := tx.Activate(name, l.loaded, serial, l.target.Settings.Now()); err != nil {
			return err
		}
		result.Serial = int64(serial)
		return l.finish(tx.Tx, also)
	})
	return result, err
}

// finish writes what must commit together with the switch.
func (l *Loader) finish(tx *store.Tx, also func(*store.Tx) error) error {
	if !l.source.Authoritative {
		// If the source is mirrored later, the mirror goes on from here.
		position := store.Position{Serial: l.opts.Serial, Classes: l.opts.Classes}
		if err := store.MirrorPosition.Save(tx, l.source.Name, position); err != nil {
			return err
		}
	}
	if also == nil {
		return nil
	}
	return also(tx)
}
