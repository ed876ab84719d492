package registry

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"routebook/auth"
	"routebook/registry/internal/backup"
	"routebook/registry/internal/config"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/hide"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/roas"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// Registry is an open registry. It is safe for concurrent use.
type Registry struct {
	settings *config.Settings
	mode     Mode
	store    *store.Store
	lock     *os.File // nil in Beside mode

	objects     *objects.Writer
	criteria    *hide.Criteria
	walker      *hide.Walker
	roas        *roas.Feed
	credentials *credential.Checker

	keyCheck keyCheck
	lanes    lanes
	mirrors  mirrorReports
	observer atomic.Pointer[func(Observation)]

	posted  store.Signal // raised when a letter enters the outbox
	arrived store.Signal // raised when a mail enters the inbox
}

// Init makes an empty registry in dir, which must exist. It never overwrites one.
func Init(dir string) error { return store.Create(config.DatabasePath(dir)) }

// Open opens an existing registry.
func Open(ctx context.Context, cfg Config, mode Mode) (r *Registry, err error) {
	r = &Registry{settings: config.New(cfg), mode: mode, lanes: newLanes()}
	path := config.DatabasePath(cfg.Dir)
	if mode == Beside {
		r.store, err = store.OpenBeside(ctx, path, facts.Lookups)
	} else {
		r.store, r.lock, err = store.OpenLocked(ctx, path, facts.Lookups)
	}
	if err != nil {
		return nil, err
	}

	r.criteria = hide.NewCriteria(r.settings)
	r.objects = objects.NewWriter(r.settings, r.store, r.criteria)
	r.walker = hide.NewWalker(r.criteria, r.store, r.objects, r.post)
	r.roas = roas.NewFeed(r.settings, r.walker)
	if err := r.start(ctx); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// start does as much as the mode needs before the first call.
func (r *Registry) start(ctx context.Context) error {
	if r.mode == Beside {
		r.credentials = credential.NewChecker(r.settings, time.Time{})
		return nil
	}
	restored, err := backup.RequireLive(ctx, r.store, r.settings.Dir)
	if err != nil {
		return err
	}
	r.credentials = credential.NewChecker(r.settings, restored)
	if err := r.store.Write(ctx, r.prepareSources); err != nil {
		return err
	}
	abandonErr := r.store.Write(ctx, (*store.Tx).AbandonAll)
	if err := r.unlessDiskIsFull("abandon interrupted loads", abandonErr); err != nil {
		return err
	}
	if err := r.roas.UseSaved(ctx); err != nil {
		return err
	}
	if r.mode != Serving {
		return nil
	}
	if err := r.feedROASources(ctx); err != nil {
		return err
	}
	if err := r.unlessDiskIsFull("hide and show routes", r.roas.PrepareToServe(ctx)); err != nil {
		return err
	}
	return r.objects.BuildIndex(ctx)
}

// prepareSources creates the sources that are new in the configuration.
func (r *Registry) prepareSources(tx *store.Tx) error {
	for _, source := range r.settings.Sources {
		if err := tx.EnsureSource(source.Name, r.Now()); err != nil {
			return err
		}
		if !source.Authoritative {
			continue
		}
		// Once the source takes submissions, it no longer stands at any upstream's position.
		if err := tx.ForgetPosition(source.Name); err != nil {
			return err
		}
		if source.Hierarchy != auth.IRRd {
			continue
		}
		if err := tx.AllowLooseReferences(source.Name); err != nil {
			return err
		}
	}
	return r.criteria.NoteSettings(tx)
}

// Close waits for the write in progress and closes the registry. Call it once.
func (r *Registry) Close() error {
	err := r.store.Close()
	if r.lock != nil {
		err = errors.Join(err, r.lock.Close())
	}
	return err
}

// Now returns the registry's time, in UTC.
func (r *Registry) Now() time.Time { return r.settings.Now() }

// Log returns the registry's logger.
func (r *Registry) Log() *slog.Logger { return r.settings.Log }

// Sources returns the configured sources, in order of precedence.
func (r *Registry) Sources() []Source { return slices.Clone(r.settings.Sources) }

// SourceNames returns the names of Sources.
func (r *Registry) SourceNames() []value.Source { return r.settings.SourceNames() }

// Source finds a configured source by its name, in any letter case.
func (r *Registry) Source(name string) (Source, bool) { return r.settings.Source(name) }

// Sets returns the index that resolves sets. It is nil unless the mode is Serving.
func (r *Registry) Sets() *sets.Index { return r.objects.Index() }

// SetOptions returns the options that a query starts with: the default sources, and the configured verification.
func (r *Registry) SetOptions() sets.Options {
	return sets.Options{
		Sources:   r.DefaultSources(),
		Verify:    r.settings.VerifyMembership,
		Unchecked: r.settings.UncheckedNames(),
	}
}

// Read calls read with a snapshot. It is for the packages of this module. The snapshot
// also holds sources that are no longer configured, which callers must leave out.
func (r *Registry) Read(ctx context.Context, read func(*store.View) error) error {
	return r.store.Read(ctx, read)
}

// Healthy returns nil if the store answers and takes writes.
func (r *Registry) Healthy(ctx context.Context) error {
	readErr := r.store.Read(ctx, func(v *store.View) error {
		_, err := v.Sources()
		return err
	})
	return errors.Join(r.store.Err(), readErr)
}
