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

// renew checks the database at path, and in one commit moves its numbers past any
// that may have been used. replaced has those of the database that it replaces.
func (r *restore) renew(ctx context.Context, path string, replaced store.Numbers) (err error) {
	db, err := store.Open(path, facts.Lookups)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()

	r.result.Verdict, err = db.Check(ctx, r.settings.IsAuthoritative)
	if err != nil {
		return err
	}
	if r.result.Verdict.Faults > 0 && !r.opts.Force {
		return ErrDamaged
	}
	return db.Write(ctx, func(tx *store.Tx) error { return r.skipNumbers(tx, replaced) })
}

func (r *restore) skipNumbers(tx *store.Tx, replaced store.Numbers) error {
	now := r.settings.Now()
	own, err := tx.Numbers()
	if err != nil {
		return err
	}
	skip := numbersToSkip(own, now)
	used := r.highestSerials(own, replaced)
	for _, name := range slices.Sorted(maps.Keys(used)) {
		if err := r.moveSerial(tx, name, used[name]+skip, now); err != nil {
			return err
		}
	}

	// Users quote the references of their acknowledgements, so those skip too.
	record := r.record
	record.ID = max(own.Audit, replaced.Audit) + skip
	record.At = now
	if _, err := tx.Audit(record); err != nil {
		return err
	}
	if err := tx.SkipMailIDs(skip); err != nil {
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
func numbersToSkip(n store.Numbers, now time.Time) int64 {
	var newest time.Time
	for _, s := range n.Sources {
		if s.Changed.After(newest) {
			newest = s.Changed
		}
	}
	if newest.IsZero() || newest.After(now) {
		return skipAtLeast
	}
	return skipAtLeast + skipPerSecond*int64(now.Sub(newest).Seconds())
}

// highestSerials returns the highest known serial of every source that is configured or in either database.
func (r *restore) highestSerials(own, replaced store.Numbers) map[value.Source]int64 {
	highest := map[value.Source]int64{}
	for _, name := range r.settings.SourceNames() {
		highest[name] = r.opts.Seen[name]
	}
	for _, s := range slices.Concat(own.Sources, replaced.Sources) {
		highest[s.Name] = max(highest[s.Name], int64(s.Serial))
	}
	return highest
}
