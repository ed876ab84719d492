package roas

import (
	"context"
	"errors"
	"time"
)

const (
	// expiryInterval is how often the clock is compared with the first expiry.
	expiryInterval = time.Second
	// restFactor keeps the removal of expired ROAs to a tenth of the time. Each removal
	// looks at every route, and a validator that has stopped leaves thousands of expiry times.
	restFactor = 9
)

// followExpiry takes ROAs out of force as they expire, until ctx ends. It runs beside
// the refreshes, since a download that hangs must not keep expired ROAs in force.
func (f *Feed) followExpiry(ctx context.Context) {
	var err error // of the last removal, which is tried again if it failed
	for wait := expiryInterval; sleep(ctx, wait); {
		wait = expiryInterval
		if err == nil && !f.inForce().HasExpired(f.settings.Now()) {
			continue
		}
		start := time.Now()
		err = f.applyExpiry(ctx)
		if err != nil && ctx.Err() == nil {
			f.recordOutcome(err)
		}
		wait = max(expiryInterval, restFactor*time.Since(start))
	}
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// applyExpiry takes the expired ROAs out of force, and makes every route and follower agree with the rest.
func (f *Feed) applyExpiry(ctx context.Context) error {
	if err := f.dropExpired(ctx); err != nil {
		return err
	}
	return errors.Join(f.walker.Walk(ctx), f.updateFollowers(ctx))
}

func (f *Feed) dropExpired(ctx context.Context) error {
	f.changing.Lock()
	defer f.changing.Unlock()
	old := f.inForce()
	rest := old.Unexpired(f.settings.Now())
	if rest == old {
		return nil
	}
	f.settings.Log.Warn("ROAs expired before the validator renewed them", "count", old.Len()-rest.Len())
	return f.walker.UseROAs(ctx, rest)
}
