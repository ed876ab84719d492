// Package registry is the engine: a Submission goes in, and a Report,
// notifications and journal entries come out. Every way in uses it, and no rule
// lives anywhere else.
package registry

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// databaseFile is the name of the database in Config.Dir.
const databaseFile = "routebook.db"

// Mode says what a process will do with a registry.
type Mode int

// The modes. Only one process at a time can have a registry in Serving or Loading mode.
const (
	Serving Mode = iota // everything
	Loading             // changes without queries: sets are not indexed
	Beside              // reading and queueing mail, while a server may be running
)

// Registry is an open registry. It is safe for concurrent use.
type Registry struct {
	cfg   Config
	store *store.Store
	lock  *os.File    // nil in Beside mode
	index *sets.Index // nil unless Serving; only the store's writer changes it

	restored time.Time // signatures made until then may have been spent
	observer atomic.Pointer[func(Observation)]

	hasher   *auth.Hasher
	guesses  *guessLimiter
	inFlight lanes

	mirrors mirrorBoard
	roas    roaState

	holds journalHolds

	journaled store.Signal
	posted    store.Signal
	arrived   store.Signal
}

// Init makes an empty registry in dir, which must exist. It never overwrites one.
func Init(dir string) error { return store.Create(filepath.Join(dir, databaseFile)) }

// Open opens an existing registry.
func Open(ctx context.Context, cfg Config, mode Mode) (*Registry, error) {
	cfg = cfg.withDefaults()
	s, lock, err := openStore(ctx, cfg.Dir, mode)
	if err != nil {
		return nil, err
	}
	r := &Registry{
		cfg: cfg, store: s, lock: lock,
		hasher:   auth.NewHasher(runtime.GOMAXPROCS(0) / 2),
		guesses:  newGuessLimiter(cfg.Guesses, cfg.Now),
		inFlight: newLanes(),
	}
	if mode != Beside {
		err = r.own(ctx)
	}
	if mode != Beside && err == nil {
		err = r.openROAs(ctx, mode)
	}
	if mode == Serving && err == nil {
		err = r.loadIndex(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// openStore opens the database, and returns the directory's lock unless the mode is Beside.
func openStore(ctx context.Context, dir string, mode Mode) (*store.Store, *os.File, error) {
	path := filepath.Join(dir, databaseFile)
	if mode == Beside {
		s, err := store.OpenBeside(ctx, path, lookupsOf)
		return s, nil, err
	}
	return store.OpenLocked(ctx, path, lookupsOf)
}

func (r *Registry) own(ctx context.Context) error {
	if err := r.store.Read(ctx, r.checkLineage); err != nil {
		return err
	}
	return r.store.Write(ctx, func(tx *store.Tx) error {
		for _, s := range r.cfg.Sources {
			if err := tx.EnsureSource(s.Name, r.Now()); err != nil {
				return err
			}
			if s.Authoritative {
				if err := tx.ForgetPosition(s.Name); err != nil {
					return err
				}
			}
		}
		return tx.AbandonAll()
	})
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
func (r *Registry) Now() time.Time { return r.cfg.Now().UTC() }

// Log returns the registry's logger.
func (r *Registry) Log() *slog.Logger { return r.cfg.Log }

// Sources returns the configured sources, in order of precedence.
func (r *Registry) Sources() []Source { return slices.Clone(r.cfg.Sources) }

// SourceNames returns the names of Sources.
func (r *Registry) SourceNames() []value.Source {
	names := make([]value.Source, len(r.cfg.Sources))
	for i, s := range r.cfg.Sources {
		names[i] = s.Name
	}
	return names
}

// Source finds a configured source by its name, in any letter case.
func (r *Registry) Source(name string) (Source, bool) {
	name = value.Upper(name)
	for _, s := range r.cfg.Sources {
		if string(s.Name) == name {
			return s, true
		}
	}
	return Source{}, false
}

// Read calls read with a snapshot, for the packages beneath this one. The snapshot
// also holds sources that are no longer configured, which callers must leave out.
func (r *Registry) Read(ctx context.Context, read func(*store.View) error) error {
	return r.store.Read(ctx, read)
}

// Journaled returns a channel that is closed at the next commit that changes an
// object. Take it before reading the journal, so that no change falls between.
func (r *Registry) Journaled() <-chan struct{} { return r.journaled.Wait() }

// Healthy returns nil if the store answers and takes writes.
func (r *Registry) Healthy(ctx context.Context) error {
	return errors.Join(r.store.Err(), r.store.Read(ctx, func(v *store.View) error {
		_, err := v.Sources()
		return err
	}))
}
