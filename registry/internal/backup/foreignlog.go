package backup

import (
	"context"
	"errors"
	"io"
	"os"

	"routebook/registry/internal/config"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
)

// logIsForeign reports whether the write-ahead log beside the live database belongs to another one.
// A backup's header shows that. Nothing in a replica does, so it is tried with the log and without.
func (r *restore) logIsForeign(ctx context.Context) (bool, error) {
	if !store.HasLog(r.live) {
		return false, nil
	}
	if errors.Is(store.CheckLog(r.live), store.ErrStaleLog) {
		return true, nil
	}
	soundWithLog, err := r.isSound(ctx, "", "-wal")
	if err != nil || soundWithLog {
		return false, err
	}
	return r.isSound(ctx, "")
}

// isSound checks a private copy of the live database's files that have the suffixes.
func (r *restore) isSound(ctx context.Context, suffixes ...string) (sound bool, err error) {
	scratch, err := r.newScratchDir()
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	path := config.DatabasePath(scratch)
	for _, suffix := range suffixes {
		if err := copyFile(r.live+suffix, path+suffix); err != nil {
			return false, err
		}
	}

	db, err := store.Open(path, facts.Lookups)
	if store.IsDiskFull(err) {
		return false, err
	}
	if err != nil {
		return false, nil //nolint:nilerr // a mixture of two databases can fail in any way
	}
	defer db.Close()
	verdict, err := db.Check(ctx, r.settings.IsAuthoritative)
	return err == nil && verdict.Faults == 0, ctx.Err()
}

func copyFile(from, to string) error {
	f, err := os.Open(from)
	if err != nil {
		return err
	}
	defer f.Close()
	return durable.Write(to, 0o600, func(w io.Writer) error {
		_, err := io.Copy(w, f)
		return err
	})
}
