package registry

import (
	"context"
	"errors"
	"time"

	"routebook/registry/internal/store"
)

const housekeepingInterval = 10 * time.Minute

// Run does the registry's periodic work until ctx ends. It returns an error if
// the store stops taking writes, after which the process must restart.
func (r *Registry) Run(ctx context.Context) error {
	tick := time.NewTicker(r.tidyInterval())
	defer tick.Stop()
	for {
		if err := r.Tidy(ctx); err != nil && ctx.Err() == nil {
			r.settings.Log.Error("housekeeping failed", "error", err)
		}
		select {
		case <-tick.C:
		case <-r.walker.Wanted():
		case <-r.store.Stopped():
			return r.store.Err()
		case <-ctx.Done():
			return nil
		}
	}
}

// Tidy finishes hiding and showing objects, removes what has expired, and warns of keys that soon will.
// Run calls it from time to time.
func (r *Registry) Tidy(ctx context.Context) error {
	return errors.Join(
		r.finishHiding(ctx),
		r.store.Write(ctx, func(tx *store.Tx) error { return tx.ExpireRequests(r.Now()) }),
		r.objects.ExpireJournals(ctx),
		r.expireAudit(ctx),
		r.objects.Sweep(ctx),
		r.warnOfExpiringKeys(ctx),
	)
}

// tidyInterval is shorter for a short journal retention, which would otherwise mean nothing.
func (r *Registry) tidyInterval() time.Duration {
	retention := r.settings.JournalRetention
	if retention == 0 {
		return housekeepingInterval
	}
	return min(housekeepingInterval, max(retention/2, 100*time.Millisecond))
}
