// Package roas fetches a validator's ROAs, saves them for the next start, and hands them to package hide.
package roas

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/config"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/fetch"
	"routebook/registry/internal/hide"
	"routebook/registry/internal/wording"
	"routebook/registry/rpki"
)

// The wait after a failed refresh doubles from the first to the last.
const (
	firstRetry = time.Second
	lastRetry  = 5 * time.Minute
)

// Status describes the ROAs in force. Package registry publishes this type as ROAStatus.
type Status struct {
	// Enabled is false, and the rest zero, if RPKI is off.
	Enabled bool
	Count   int
	// Loaded is the time of the last good load, even of an unchanged file. It is zero before the first.
	Loaded time.Time
	// Generated is when the validator made the data. It is zero if its file does not say.
	Generated time.Time
	// Error says why the last refresh failed, at the time Failed. It is empty if that one succeeded.
	Error  string
	Failed time.Time
}

// Feed keeps the ROAs up to date. It is safe for concurrent use.
type Feed struct {
	settings *config.Settings
	walker   *hide.Walker

	followers []Follower

	// refreshing is held for a whole refresh, and guards inputs.
	refreshing *semaphore.Weighted
	// inputs identifies the files that the ROAs in force were read from.
	inputs inputDigest

	// changing is held to put a table in force, so that an expiry never brings back a table that was replaced.
	changing sync.Mutex

	mu     sync.Mutex // guards status
	status Status
}

// NewFeed returns a Feed that has loaded nothing yet.
func NewFeed(settings *config.Settings, walker *hide.Walker) *Feed {
	return &Feed{settings: settings, walker: walker, refreshing: semaphore.NewWeighted(1)}
}

// Follower brings something into agreement with the ROAs in force. It must be cheap when they have not changed.
type Follower func(context.Context) error

// AddFollower has the follower called after every refresh and expiry. It must be called before the Feed is shared.
func (f *Feed) AddFollower(follower Follower) { f.followers = append(f.followers, follower) }

func (f *Feed) updateFollowers(ctx context.Context) error {
	var errs []error
	for _, update := range f.followers {
		errs = append(errs, update(ctx))
	}
	return errors.Join(errs...)
}

// Status reports on the ROAs.
func (f *Feed) Status() Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	status := f.status
	status.Enabled = f.enabled()
	status.Count = f.inForce().Len()
	status.Generated = f.inForce().Generated()
	return status
}

func (f *Feed) enabled() bool { return f.settings.RPKI.ROAs != nil }

func (f *Feed) inForce() *rpki.Table { return f.walker.Criteria().ROAs() }

// local reports whether a refresh can be made without waiting for another server.
func (f *Feed) local() bool {
	roas, slurm := f.settings.RPKI.ROAs, f.settings.RPKI.SLURM
	return roas != nil && roas.Scheme == "file" && (slurm == nil || slurm.Scheme == "file")
}

// UseSaved puts in force the ROAs that the last refresh saved, if there are any.
func (f *Feed) UseSaved(ctx context.Context) error {
	table, err := f.readSaved()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.recordOutcome(fmt.Errorf("%s: %w", f.savedPath(), err))
	}
	return f.putInForce(ctx, table)
}

// putInForce puts in force those ROAs of a table that have not expired.
func (f *Feed) putInForce(ctx context.Context, table *rpki.Table) error {
	f.changing.Lock()
	defer f.changing.Unlock()
	return f.walker.UseROAs(ctx, table.Unexpired(f.settings.Now()))
}

// PrepareToServe reads the ROAs if they are in a local file, and makes every
// route agree with those in force, so that a server's first answer is right.
func (f *Feed) PrepareToServe(ctx context.Context) error {
	var failure error // it does not keep the server from starting: Follow tries again
	if f.local() {
		// The followers see the saved ROAs first, so that a new file costs them only its difference.
		_ = f.updateFollowers(ctx) // they are tried again below
		failure = f.load(ctx)
	}
	if err := f.dropExpired(ctx); err != nil {
		return err
	}
	failure = errors.Join(failure, f.updateFollowers(ctx))
	if f.local() || failure != nil {
		f.recordOutcome(failure)
	}
	return f.walker.WalkBeforeServing(ctx)
}

// Follow refreshes the ROAs until ctx ends, and sooner after a failure. RPKI must be on.
func (f *Feed) Follow(ctx context.Context) {
	var expiries sync.WaitGroup
	defer expiries.Wait()
	expiries.Go(func() { f.followExpiry(ctx) })

	interval := f.settings.RPKI.Refresh
	retry := firstRetry
	var wait time.Duration
	if f.local() && f.Status().Error == "" {
		wait = interval // PrepareToServe has just read the file
	}
	for sleep(ctx, wait) {
		if f.Refresh(ctx) == nil {
			wait = interval
			retry = firstRetry
		} else {
			wait = min(retry, interval/2)
			retry = min(2*retry, lastRetry)
		}
	}
}

// Refresh reads the ROAs again, and hides and shows routes to agree with them.
// If they cannot be read, the old ones stay in force. RPKI must be on.
func (f *Feed) Refresh(ctx context.Context) error {
	if err := f.refreshing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer f.refreshing.Release(1)
	// A walk that failed earlier is finished even if the file is now bad.
	err := errors.Join(f.load(ctx), f.applyExpiry(ctx))
	if err == nil || ctx.Err() == nil {
		f.recordOutcome(err)
	}
	return err
}

// load reads the ROAs, saves them and puts them in force, unless the files are as they were.
func (f *Feed) load(ctx context.Context) error {
	path := f.savedPath()
	if err := durable.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	if _, err := os.Stat(path); err != nil {
		f.inputs = inputDigest{} // so that they are saved again
	}
	slurm, err := f.readSLURM(ctx)
	if err != nil {
		return fmt.Errorf("SLURM from %s: %w", fetch.Name(f.settings.RPKI.SLURM), err)
	}
	table, inputs, err := f.readROAs(ctx, slurm)
	if err != nil {
		return fmt.Errorf("ROAs from %s: %w", fetch.Name(f.settings.RPKI.ROAs), err)
	}
	if table != nil {
		if err := f.replace(ctx, table, inputs); err != nil {
			return err
		}
	}
	now := f.settings.Now()
	f.recordLoaded(now)
	return os.Chtimes(path, now, now)
}

// replace saves a table first and then puts it in force, so that a restart never goes back to older ROAs.
func (f *Feed) replace(ctx context.Context, table *rpki.Table, inputs inputDigest) error {
	f.inputs = inputDigest{} // after a failure below, the next refresh must not take the files for unchanged
	if err := f.save(table, inputs); err != nil {
		return fmt.Errorf("save the ROAs: %w", err)
	}
	old := f.inForce().Digest()
	if err := f.putInForce(ctx, table); err != nil {
		return err
	}
	if next := f.inForce(); next.Digest() != old {
		f.settings.Log.Info("ROAs loaded", "count", next.Len(), "expired", table.Len()-next.Len())
	}
	f.inputs = inputs
	return nil
}

func (f *Feed) recordLoaded(at time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.status.Loaded = at
}

// recordOutcome puts the outcome of a refresh in the status. A failure is logged once, however often it is retried.
func (f *Feed) recordOutcome(err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err == nil {
		if f.status.Error != "" {
			f.settings.Log.Info("ROAs are refreshed again")
		}
		f.status.Error = ""
		f.status.Failed = time.Time{}
		return
	}
	text := wording.OneLine(err.Error())
	if text != f.status.Error {
		f.settings.Log.Error("ROAs could not be refreshed", "error", text, "in_force", f.inForce().Len())
	}
	f.status.Error = text
	f.status.Failed = f.settings.Now()
}
