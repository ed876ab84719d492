package registry

import (
	"context"

	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// JournalHold keeps the entries of a journal that its owner still needs, whatever
// their age. Its Release method lets those up to a serial expire.
type JournalHold = objects.JournalHold

// HoldJournal returns a hold on all of a source's journal. It lasts until the registry is closed.
func (r *Registry) HoldJournal(source value.Source) *JournalHold {
	return r.objects.HoldJournal(source)
}

// Journaled returns a channel that is closed at the next commit that changes an
// object. Take it before reading the journal, so that no change falls between.
func (r *Registry) Journaled() <-chan struct{} { return r.objects.Journaled() }

// SavePublished stores a document that says what has been published of a source.
// It works in every mode, and is for the packages of this module.
func SavePublished[T any](ctx context.Context, r *Registry, key store.StateKey[T], source value.Source, doc T) error {
	return r.store.Write(ctx, func(tx *store.Tx) error { return key.Save(tx, source, doc) })
}
