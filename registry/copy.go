package registry

import (
	"context"
	"errors"
	"fmt"

	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/roas"
	"routebook/registry/internal/store"
)

// OpenCopy copies the registry into the empty directory, and opens the copy in Loading mode. Whatever is
// tried on it leaves the registry as it was, and a server may be running. The copy holds the hashes,
// and must never be served: close it, and remove the directory.
func OpenCopy(ctx context.Context, cfg Config, dir string) (*Registry, error) {
	path := config.DatabasePath(dir)
	if err := store.Copy(ctx, config.DatabasePath(cfg.Dir), path, config.New(cfg).Now()); err != nil {
		return nil, fmt.Errorf("copy the database of %s: %w", cfg.Dir, err)
	}
	if err := roas.CopySaved(cfg.Dir, dir); err != nil {
		return nil, err
	}

	// The copy is marked as a backup, which Open would refuse.
	db, lock, err := store.OpenLocked(ctx, path, facts.Lookups)
	if err != nil {
		return nil, err
	}
	err = db.Write(ctx, func(tx *store.Tx) error { return tx.SetLineage(store.Lineage{}) })
	if err := errors.Join(err, db.Close(), lock.Close()); err != nil {
		return nil, err
	}
	cfg.Dir = dir
	return Open(ctx, cfg, Loading)
}
