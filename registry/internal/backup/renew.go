package backup

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Nobody knows how far the lost database had got, so a restore skips a million
// numbers, and more for each second of the copy's age. That second part also keeps
// two restores of one copy apart.
const (
	skipAtLeast   = 1_000_000
	skipPerSecond = 4 // twice the rate of the busiest registry
)

// renew checks the database at path, and in one commit moves its numbers past any that may
// have been used. used has those known from elsewhere. It returns the new numbers.
func (r *restore) renew(ctx context.Context, path string, used store.Numbers) (renewed store.Numbers, err error) {
	db, err := store.OpenToRestore(path, facts.Lookups)
	if err != nil {
		return renewed, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	r.result.Verdict, err = db.Check(ctx, r.settings.IsAuthoritative)
	if err != nil {
		return renewed, err
	}
	if r.result.Verdict.Faults > 0 && !r.opts.Force {
		return renewed, ErrDamaged
	}
	if err := db.Write(ctx, func(tx *store.Tx) error { return r.skipNumbers(tx, used) }); err != nil {
		return renewed, err
	}
	err = db.Read(context.WithoutCancel(ctx), func(v *store.View) (err error) {
		renewed, err = v.Numbers()
		return err
	})
	return renewed, err
}

func (r *restore) skipNumbers(tx *store.Tx, used store.Numbers) error {
	now := r.settings.Now()
	sources, err := tx.Sources()
	if err != nil {
		return err
	}
	own, err := tx.Numbers()
	if err != nil {
		return err
	}
	used.Raise(own)
	for _, name := range r.settings.SourceNames() {
		used.Serials[name] = max(used.Serials[name], store.Serial(r.opts.Seen[name]))
	}

	skip := numbersToSkip(sources, now)
	for _, name := range slices.Sorted(maps.Keys(used.Serials)) {
		if err := r.moveSerial(tx, name, int64(used.Serials[name])+skip, now); err != nil {
			return err
		}
	}

	// Users quote the references of their acknowledgements, so those skip too.
	record := r.record
	record.ID = used.Audit + skip
	record.At = now
	if _, err := tx.Audit(record); err != nil {
		return err
	}
	if err := tx.SkipMailIDs(int64(used.Inbox-own.Inbox) + skip); err != nil {
		return err
	}
	return tx.SetLineage(store.Lineage{Restored: now})
}

func (r *restore) moveSerial(tx *store.Tx, name value.Source, to int64, now time.Time) error {
	if err := tx.EnsureSource(name, now); err != nil {
		return err
	}
	before, err := tx.Source(name)
	if err != nil {
		return err
	}
	r.result.Sources = append(r.result.Sources, RestoredSource{Name: name, From: int64(before.Serial), To: to})
	return tx.BreakJournal(name, store.Serial(to), now)
}

// numbersToSkip takes the age of a copy from its last change, which a replica has as well as a backup.
func numbersToSkip(sources []store.Source, now time.Time) int64 {
	var newest time.Time
	for _, s := range sources {
		if s.Changed.After(newest) {
			newest = s.Changed
		}
	}
	if newest.IsZero() || newest.After(now) {
		return skipAtLeast
	}
	return skipAtLeast + skipPerSecond*int64(now.Sub(newest).Seconds())
}
