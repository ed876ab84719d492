package objects

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// JournalHold keeps the entries of a journal that its owner still needs, whatever their age.
// Package registry publishes this type.
type JournalHold struct {
	source   value.Source
	released atomic.Int64
}

// Release lets the entries up to the serial expire.
func (h *JournalHold) Release(serial int64) { h.released.Store(serial) }

type journalHolds struct {
	mu   sync.Mutex // guards list
	list []*JournalHold
}

// HoldJournal returns a hold on all of a source's journal.
func (w *Writer) HoldJournal(source value.Source) *JournalHold {
	hold := &JournalHold{source: source}
	w.holds.mu.Lock()
	defer w.holds.mu.Unlock()
	w.holds.list = append(w.holds.list, hold)
	return hold
}

// lastReleased returns the last serial of the source that no hold needs.
func (h *journalHolds) lastReleased(source value.Source) store.Serial {
	h.mu.Lock()
	defer h.mu.Unlock()
	serial := int64(math.MaxInt64)
	for _, hold := range h.list {
		if hold.source == source {
			serial = min(serial, hold.released.Load())
		}
	}
	return store.Serial(serial)
}

// ExpireJournals removes the entries that are older than the retention, unless they are held.
func (w *Writer) ExpireJournals(ctx context.Context) error {
	if w.settings.JournalRetention == 0 {
		return nil
	}
	before := w.settings.Now().Add(-w.settings.JournalRetention)
	for _, source := range w.settings.SourceNames() {
		last := w.holds.lastReleased(source)
		err := w.db.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
			return tx.ExpireJournal(source, last, before)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
