package registry

import (
	"context"
	"maps"

	"routebook/registry/internal/query"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
)

// Present is the sets of one moment, with the position that they stand at. Later changes leave it as it is.
// It lets a caller ask many questions about one state.
type Present struct {
	Sets     *sets.Index
	Position Position
}

// Present returns the sets as they are now. It needs Serving mode.
func (r *Registry) Present() Present {
	index, marks := r.objects.Present()
	return Present{Sets: index.Copy(), Position: maps.Clone(marks)}
}

// SetsAt returns all sets as they were at an earlier position than until, in the sources that the options select.
func (r *Registry) SetsAt(ctx context.Context, opt sets.Options, at Position, until Present) (*sets.Index, error) {
	var index *sets.Index
	q := SetQuery{Options: opt, Prefixes: true}
	err := r.readBetween(ctx, q, at, until, func(_ *query.Past, then *sets.Index) error {
		index = then
		return nil
	})
	return index, err
}

// SetChangesUntil is SetChanges with an earlier present.
func (r *Registry) SetChangesUntil(ctx context.Context, q SetQuery, since Position, until Present) (SetChanges, error) {
	var changes SetChanges
	err := r.readBetween(ctx, q, since, until, compareInto(ctx, q, &changes))
	return changes, err
}

func (r *Registry) readBetween(ctx context.Context, q SetQuery, since Position, until Present, read pastReader) error {
	return query.Read(ctx, r, func(snapshot query.Snapshot) error {
		past := query.Past{Snapshot: snapshot, Present: until.Sets, Marks: until.Position}
		return r.rewind(ctx, past, q, Moment{Position: since}, read)
	})
}

// WriteAndPost runs a write, and queues the letters in the same commit. It is for the packages of this module.
func (r *Registry) WriteAndPost(ctx context.Context, letters []store.Letter, write func(*store.Tx) error) error {
	return r.store.Write(ctx, func(tx *store.Tx) error {
		if err := write(tx); err != nil {
			return err
		}
		return r.post(tx, letters)
	})
}
