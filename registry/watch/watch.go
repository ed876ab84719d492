// Package watch checks sets from time to time, and raises an alert when one has moved sharply.
//
// For each set, a watch stores a small sample of what the last check saw. If the sample differs at the next
// check, the set is compared with its earlier state, and the journals give the causes. Where that state is
// gone, as after an import, the two samples are compared. An alert's letters are queued in the
// commit that stores the new sample, so the alert is neither lost nor repeated.
package watch

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
)

// Watcher runs the watches of a registry.
type Watcher struct {
	watches []*watch
}

// watch is one Config, and what its checks have left in memory.
type watch struct {
	Config
	reg *registry.Registry
	// turn is shared, so that the watches together work on one set at a time.
	turn *sync.Mutex

	// These belong to the check that is running.
	progress progress
	previous *sets.Index // what the last check saw; nil before the first of this process

	mu     sync.Mutex
	status Status
}

// Status is how one watch stands.
type Status struct {
	Target Target
	// Alerts counts from the watch's first day, across restarts.
	Alerts uint64
	// Checked is when a check last ended well. It is zero until one has in this process.
	Checked time.Time
	// Size is that of a set that is named alone. It is nil before the first check, and while the set fails.
	Size *Point
}

// New prepares the watches of a registry in Serving mode. Their targets must be distinct.
// It forgets what was recorded for any other watch.
func New(ctx context.Context, reg *registry.Registry, configs []Config) (*Watcher, error) {
	if err := forgetAllBut(ctx, reg, configs); err != nil {
		return nil, fmt.Errorf("forget old watches: %w", err)
	}
	watcher := &Watcher{}
	turn := &sync.Mutex{}
	for _, cfg := range configs {
		w := &watch{Config: cfg, reg: reg, turn: turn}
		err := reg.Read(ctx, func(v *store.View) (err error) {
			w.progress, err = progressKey(cfg.Target).LoadIfSound(v, noSource)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("read the watch of %s: %w", cfg.Target, err)
		}
		w.status = Status{Target: cfg.Target, Alerts: w.progress.Alerts}
		watcher.watches = append(watcher.watches, w)
	}
	return watcher, nil
}

// Run checks each watch at once and then at its interval, until ctx ends.
func (w *Watcher) Run(ctx context.Context) error {
	var running sync.WaitGroup
	for _, one := range w.watches {
		running.Go(func() { one.run(ctx) })
	}
	running.Wait()
	return nil
}

// Check checks each watch once. It must not be called while Run is running.
func (w *Watcher) Check(ctx context.Context) error {
	var errs []error
	for _, one := range w.watches {
		errs = append(errs, one.check(ctx))
	}
	return errors.Join(errs...)
}

// Status returns that of each watch.
func (w *Watcher) Status() []Status {
	var all []Status
	for _, one := range w.watches {
		one.mu.Lock()
		all = append(all, one.status)
		one.mu.Unlock()
	}
	return all
}

func (w *watch) run(ctx context.Context) {
	for ctx.Err() == nil {
		if err := w.check(ctx); err != nil && ctx.Err() == nil {
			w.reg.Log().Error("a watch could not be checked", "watch", w.Target.String(), "error", err)
		}
		sleep(ctx, w.Interval)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
