// Package query holds the searches and the history that whois, the web pages and any other reader of the
// registry share. It knows nothing of their protocols, and every text that it returns has its hashes masked.
//
// A caller gets a [Snapshot] from [Read]. The Snapshot reads single objects and their history, and runs
// the search of a search box. A [Finder] runs any other search, and hands over each object as it finds it.
package query

import (
	"context"
	"time"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Registry is what Read needs of a *registry.Registry, which must be in Serving mode.
type Registry interface {
	Read(ctx context.Context, read func(*store.View) error) error
	Sets() *sets.Index
}

// Snapshot is one consistent state of the registry. It also holds sources
// that are no longer configured, so callers name only the configured ones.
type Snapshot struct {
	view  *store.View
	index *sets.Index
}

// Read calls read with a snapshot. The snapshot serves one goroutine, and only until read returns.
func Read(ctx context.Context, reg Registry, read func(Snapshot) error) error {
	return reg.Read(ctx, func(view *store.View) error {
		return read(Snapshot{view: view, index: reg.Sets()})
	})
}

// Object is the current version of a stored object.
type Object struct {
	Source value.Source
	schema.ID
	Changed time.Time

	stored store.Object // unexported, because it gives access to the hashes
}

func newObject(source value.Source, stored store.Object) Object {
	return Object{Source: source, ID: stored.ID, Changed: stored.Changed, stored: stored}
}

// Text returns the object's text with its hashes masked.
func (o Object) Text() string { return o.stored.Masked() }

// Object returns the object with the ID, even if it is hidden. [Finder.First] leaves out a hidden one.
func (s Snapshot) Object(source value.Source, id schema.ID) (object Object, found bool, err error) {
	stored, found, err := s.view.Object(source, id)
	if err != nil || !found {
		return Object{}, false, err
	}
	return newObject(source, stored), true, nil
}

// Request is a creation that waits for the approval of other maintainers. Its text is masked.
type Request = store.Request

// Requests returns the requests to create the object that have not lapsed by now.
func (s Snapshot) Requests(source value.Source, id schema.ID, now time.Time) ([]Request, error) {
	return s.view.RequestsFor(source, id, now)
}

// RequestsWith returns the request itself and all that wait together with it.
func (s Snapshot) RequestsWith(r Request, now time.Time) ([]Request, error) {
	return s.view.RequestsWith(r, now)
}
