package registry

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/fetch"
	"routebook/registry/rpki"
)

// savedROAsFile, in Config.Dir, holds an inputDigest and the last good table.
// Its modification time is that of the last good load.
const savedROAsFile = "rpki/roas.saved"

// The wait after a failed refresh doubles from the first to the last.
const (
	firstROARetry = time.Second
	lastROARetry  = 5 * time.Minute
)

var (
	roaLimits   = fetch.Limits{Time: 10 * time.Minute, Bytes: 2 << 30}
	slurmLimits = fetch.Limits{Time: time.Minute, Bytes: 32 << 20}
)

// inputDigest identifies the bytes of a ROA file and a SLURM file together.
type inputDigest [sha256.Size]byte

func (c RPKIConfig) interval() time.Duration { return cmp.Or(c.Refresh, time.Hour) }

// every writes the interval as "1h" and not as "1h0m0s".
func (c RPKIConfig) every() string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(c.interval().String())
}

// local reports whether a refresh can be made without waiting for another server.
func (c RPKIConfig) local() bool {
	return c.ROAs != nil && c.ROAs.Scheme == "file" && (c.SLURM == nil || c.SLURM.Scheme == "file")
}

func (r *Registry) savedROAsPath() string { return filepath.Join(r.cfg.Dir, savedROAsFile) }

// openROAs puts the saved ROAs in force. A server also reads a local file, and
// makes every route agree, so that its first answer is right.
func (r *Registry) openROAs(ctx context.Context, mode Mode) error {
	r.roas.refreshing, r.roas.walking = semaphore.NewWeighted(1), semaphore.NewWeighted(1)
	table, err := r.restoreROAs()
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		r.noteRefresh(fmt.Errorf("%s: %w", r.savedROAsPath(), err))
	}
	if err := r.adopt(ctx, table); err != nil || mode != Serving {
		return err
	}
	if r.cfg.RPKI.local() {
		r.noteRefresh(r.loadROAs(ctx))
	}
	return r.settleRoutes(ctx)
}

func (r *Registry) restoreROAs() (*rpki.Table, error) {
	path := r.savedROAsPath()
	if r.cfg.RPKI.ROAs == nil {
		return nil, os.Remove(path) // they would be stale when RPKI is turned on again
	}
	if err := durable.Clean(filepath.Dir(path)); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	saved, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var inputs inputDigest
	table, err := rpki.Restore(saved[copy(inputs[:], saved):])
	if err == nil {
		r.roas.inputs = inputs
		r.roas.report(func(s *ROAStatus) { s.Loaded = info.ModTime().UTC() })
	}
	return table, err
}

// FollowROAs refreshes the ROAs until ctx ends, and sooner after a failure.
func (r *Registry) FollowROAs(ctx context.Context) {
	interval := r.cfg.RPKI.interval()
	wait, retry := time.Duration(0), firstROARetry
	if r.cfg.RPKI.local() && r.ROAStatus().Error == "" {
		wait = interval // Open has just read it
	}
	for r.cfg.RPKI.ROAs != nil {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
		if r.RefreshROAs(ctx) == nil {
			wait, retry = interval, firstROARetry
		} else {
			wait, retry = min(retry, interval/2), min(2*retry, lastROARetry)
		}
	}
}

// RefreshROAs reads the ROAs again, and hides and shows routes to agree with
// them. If they cannot be read, the old ones stay in force.
func (r *Registry) RefreshROAs(ctx context.Context) error {
	if r.cfg.RPKI.ROAs == nil || r.lock == nil {
		return errors.New("a refresh needs RPKI to be on, and the registry to itself")
	}
	if err := r.roas.refreshing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.roas.refreshing.Release(1)
	// A walk that failed earlier is finished even if the file is now bad.
	err := errors.Join(r.loadROAs(ctx), r.settleRoutes(ctx))
	if err == nil || ctx.Err() == nil {
		r.noteRefresh(err)
	}
	return err
}

// noteRefresh records an outcome. A failure is logged once, however often it is retried.
func (r *Registry) noteRefresh(err error) {
	r.roas.report(func(s *ROAStatus) {
		if err == nil {
			if s.Error != "" {
				r.cfg.Log.Info("ROAs are refreshed again")
			}
			s.Error, s.Failed = "", time.Time{}
			return
		}
		text := oneLine(err.Error())
		if text != s.Error {
			r.cfg.Log.Error("ROAs could not be refreshed", "error", text, "in_force", r.roas.table.Load().Len())
		}
		s.Error, s.Failed = text, r.Now()
	})
}

// loadROAs reads, saves and adopts the ROAs, unless the files are as they were.
func (r *Registry) loadROAs(ctx context.Context) error {
	path := r.savedROAsPath()
	if err := durable.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	if _, err := os.Stat(path); err != nil {
		r.roas.inputs = inputDigest{} // so that it is saved again
	}
	slurm, exceptions, err := r.readSLURM(ctx)
	if err != nil {
		return fmt.Errorf("SLURM from %s: %w", fetch.Name(r.cfg.RPKI.SLURM), err)
	}
	table, inputs, err := r.readROAs(ctx, slurm, exceptions)
	if err != nil {
		return fmt.Errorf("ROAs from %s: %w", fetch.Name(r.cfg.RPKI.ROAs), err)
	}
	if table != nil {
		r.roas.inputs = inputDigest{}
		// Saved first, so that a restart never goes back to older ROAs.
		err := durable.Write(path, 0o600, func(w io.Writer) error {
			return errors.Join(durable.Bytes(inputs[:])(w), durable.Bytes(table.Save())(w))
		})
		if err != nil {
			return fmt.Errorf("save the ROAs: %w", err)
		}
		if table.Digest() != r.roas.table.Load().Digest() {
			r.cfg.Log.Info("ROAs loaded", "count", table.Len())
		}
		if err := r.adopt(ctx, table); err != nil {
			return err
		}
		r.roas.inputs = inputs
	}
	now := r.Now()
	r.roas.report(func(s *ROAStatus) { s.Loaded = now })
	return os.Chtimes(path, now, now)
}

func (r *Registry) readSLURM(ctx context.Context) (text []byte, exceptions *rpki.SLURM, err error) {
	if r.cfg.RPKI.SLURM == nil {
		return nil, nil, nil
	}
	if text, err = fetch.Bytes(ctx, r.cfg.RPKI.SLURM, slurmLimits); err == nil {
		exceptions, err = rpki.ParseSLURM(text)
	}
	return text, exceptions, err
}

// readROAs hashes the file before it parses it, and returns no table if the inputs are those in force.
func (r *Registry) readROAs(ctx context.Context, slurm []byte, exceptions *rpki.SLURM) (*rpki.Table, inputDigest, error) {
	open := func() (io.ReadCloser, error) { return fetch.Open(ctx, r.cfg.RPKI.ROAs, roaLimits) }
	first, again := io.Discard, open
	if r.cfg.RPKI.ROAs.Scheme != "file" {
		// The second reading is of a copy.
		spool, err := durable.Scratch(filepath.Dir(r.savedROAsPath()))
		if err != nil {
			return nil, inputDigest{}, err
		}
		defer spool.Close()
		first, again = spool, func() (io.ReadCloser, error) {
			return io.NopCloser(io.NewSectionReader(spool, 0, roaLimits.Bytes)), nil
		}
	}
	inputs, err := hashInputs(slurm, open, func(body io.Reader) error {
		_, err := io.Copy(first, body)
		return err
	})
	if err != nil || inputs == r.roas.inputs {
		return nil, inputs, err
	}
	var table *rpki.Table
	// Hashed anew, since a local file may have changed in between.
	inputs, err = hashInputs(slurm, again, func(body io.Reader) error {
		body, err := fetch.Unpack(body, roaLimits.Bytes)
		if err == nil {
			table, err = rpki.Read(body, exceptions, r.roas.table.Load().Len())
		}
		return err
	})
	return table, inputs, err
}

// hashInputs opens the ROA file for read, which must take all of it.
func hashInputs(slurm []byte, open func() (io.ReadCloser, error), read func(io.Reader) error) (inputDigest, error) {
	body, err := open()
	if err != nil {
		return inputDigest{}, err
	}
	defer body.Close()
	h := sha256.New()
	fmt.Fprintf(h, "%x", sha256.Sum256(slurm))
	err = read(io.TeeReader(body, h))
	return inputDigest(h.Sum(nil)), err
}
