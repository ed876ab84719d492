package watch

import (
	"context"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// The watches' documents belong to no source, since a watch outlives an import or a purge.
// Their names are "watch TARGET" for the progress, and "watch TARGET SET" for each record.
const (
	noSource  value.Source = ""
	keyPrefix string       = "watch "
)

// How many sizes a record keeps.
const (
	maxPoints            = 500
	maxPointsWholeSource = 50
)

// rowsPerWrite keeps a write short, so that submissions get their turn.
const rowsPerWrite = 500

// progress is what a watch has done so far.
type progress struct {
	// Position is where the sources stood at the last check. It is nil before the first.
	Position registry.Position `json:"position"`
	Alerts   uint64            `json:"alerts"`
}

// state says whether a set could be resolved.
type state string

const (
	unseen   state = "" // there is no record
	resolves state = "resolves"
	missing  state = "missing"
	failing  state = "failing"
)

// record is what a watch last saw of one set.
type record struct {
	State state        `json:"state"`
	Set   sets.Ref     `json:"set"`
	Class schema.Class `json:"class"`
	// While the set is failing, Members and Prefixes stay as they were before. A route-set has only Members.
	Members  sample `json:"members"`
	Prefixes sample `json:"prefixes"`
	// Notify is kept so that a change cannot take away those who should hear of it.
	Notify []string `json:"notify,omitempty"`
	// Points has the size after each change of it, oldest first.
	Points []Point `json:"points"`
}

// Point is the size that a check found.
type Point struct {
	Time time.Time `json:"time"`
	// Members are the ASes of an as-set, or the ranges of a route-set. Prefixes is 0 for a route-set.
	Members  int `json:"members"`
	Prefixes int `json:"prefixes"`
}

func progressKey(target Target) store.StateKey[progress] {
	return store.StateKey[progress](keyPrefix + target.String())
}

func recordPrefix(target Target) string { return keyPrefix + target.String() + " " }

func recordKey(target Target, name value.SetName) store.StateKey[record] {
	return store.StateKey[record](recordPrefix(target) + string(name))
}

func (r record) size(now time.Time) Point {
	return Point{Time: now, Members: r.Members.Count, Prefixes: r.Prefixes.Count}
}

// addPoint notes the record's size, if that is new, and keeps the newest points.
func (r *record) addPoint(now time.Time, most int) {
	if len(r.Points) > 0 {
		if last := r.Points[len(r.Points)-1]; last == r.size(last.Time) {
			return
		}
	}
	kept := r.Points[max(0, len(r.Points)-most+1):]
	r.Points = append(slices.Clone(kept), r.size(now))
}

func (r record) sameContents(other record) bool {
	return r.Members.sameItems(other.Members) && r.Prefixes.sameItems(other.Prefixes)
}

func (r record) equal(other record) bool {
	return r.State == other.State && r.Set == other.Set && r.sameContents(other) && slices.Equal(r.Notify, other.Notify)
}

// History returns the sizes that a watch has recorded for a set, oldest first. It is empty if none covers the set.
func History(ctx context.Context, reg *registry.Registry, set sets.Ref) (points []Point, err error) {
	targets := []Target{Target(set), {Name: set.Name}, {Source: set.Source, Name: everySet}}
	err = reg.Read(ctx, func(v *store.View) error {
		for _, target := range targets {
			r, err := recordKey(target, set.Name).LoadIfSound(v, noSource)
			if err != nil {
				return err
			}
			if r.Set == set {
				points = r.Points
				break
			}
		}
		return nil
	})
	return points, err
}

func storedNames(ctx context.Context, reg *registry.Registry, prefix string) (names []string, err error) {
	err = reg.Read(ctx, func(v *store.View) (err error) {
		names, err = v.StateNames(noSource, prefix)
		return err
	})
	return names, err
}

// forgetAllBut deletes the documents of watches that are no longer configured.
func forgetAllBut(ctx context.Context, reg *registry.Registry, configs []Config) error {
	names, err := storedNames(ctx, reg, keyPrefix)
	if err != nil {
		return err
	}
	configured := map[string]bool{}
	for _, cfg := range configs {
		configured[cfg.Target.String()] = true
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		target, _, _ := strings.Cut(strings.TrimPrefix(name, keyPrefix), " ")
		return configured[target]
	})

	for chunk := range slices.Chunk(names, rowsPerWrite) {
		err := reg.WriteAndPost(ctx, nil, func(tx *store.Tx) error {
			for _, name := range chunk {
				if err := tx.DeleteState(noSource, name); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
