package registry

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// JournalHold keeps the entries of a journal that its owner still needs, whatever their age.
type JournalHold struct {
	source   value.Source
	released atomic.Int64
}

// Release lets the entries up to the serial expire.
func (h *JournalHold) Release(serial int64) { h.released.Store(serial) }

type journalHolds struct {
	mu   sync.Mutex
	list []*JournalHold
}

// HoldJournal returns a hold on all of a source's journal. It lasts until the registry is closed.
func (r *Registry) HoldJournal(source value.Source) *JournalHold {
	h := &JournalHold{source: source}
	r.holds.mu.Lock()
	defer r.holds.mu.Unlock()
	r.holds.list = append(r.holds.list, h)
	return h
}

func (h *journalHolds) released(source value.Source) store.Serial {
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

// tidyInterval follows a short retention, which would otherwise mean nothing.
func (r *Registry) tidyInterval() time.Duration {
	if r.cfg.JournalRetention == 0 {
		return housekeepingInterval
	}
	return min(housekeepingInterval, max(r.cfg.JournalRetention/2, 100*time.Millisecond))
}

func (r *Registry) expireJournals(ctx context.Context) error {
	if r.cfg.JournalRetention == 0 {
		return nil
	}
	before := r.Now().Add(-r.cfg.JournalRetention)
	for _, s := range r.cfg.Sources {
		last := r.holds.released(s.Name)
		if err := r.store.WriteInSteps(ctx, func(tx *store.Tx) (bool, error) { return tx.ExpireJournal(s.Name, last, before) }); err != nil {
			return err
		}
	}
	return nil
}
