package mirror

import (
	"context"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// A batch is committed when it reaches either limit, so that submissions do not wait long for the writer.
const (
	batchChanges = 4000
	batchBytes   = 4 << 20
)

// batch gathers changes, because one commit costs as much as many changes. The mirror
// reads the next batch while the previous one is being committed.
type batch struct {
	changes    []registry.Mirrored
	size       int
	pending    bool              // there is something to commit, even if it is only a position
	committing chan commitResult // delivers the result of the commit in progress
	err        error             // the first failed commit; no commit may follow it, or changes would be missing
}

// commitResult is the outcome of one batch.
type commitResult struct {
	unmatched []schema.ID // the deletions that matched no object
	err       error
}

// stage adds to the batch changes that must commit together, and the position that they lead to.
func (m *Mirror) stage(ctx context.Context, to store.Position, size int, changes ...registry.Mirrored) error {
	m.position = to
	b := &m.batch
	b.changes = append(b.changes, changes...)
	b.size += size
	b.pending = true
	if len(b.changes) < batchChanges && b.size < batchBytes {
		return nil
	}
	return m.startCommit(ctx)
}

// startCommit waits for the previous commit, and then commits the batch in the background.
func (m *Mirror) startCommit(ctx context.Context) error {
	if err := m.waitForCommit(); err != nil {
		return err
	}
	if !m.batch.pending {
		return nil
	}
	changes := m.batch.changes
	to := m.position
	result := make(chan commitResult, 1)
	m.batch = batch{committing: result}
	go func() {
		unmatched, err := m.reg.ApplyMirrored(ctx, m.cfg.Source, changes, to)
		result <- commitResult{unmatched: unmatched, err: err}
	}()
	return nil
}

func (m *Mirror) waitForCommit() error {
	b := &m.batch
	if b.committing != nil {
		result := <-b.committing
		b.committing = nil
		b.err = result.err
		for _, id := range result.unmatched {
			m.unmatchedDeletion(id)
		}
	}
	return b.err
}

// commitStaged returns once all that was staged is on disk.
func (m *Mirror) commitStaged(ctx context.Context) error {
	if err := m.startCommit(ctx); err != nil {
		return err
	}
	return m.waitForCommit()
}

// savePosition stores a new position, without adding any change to an object.
func (m *Mirror) savePosition(ctx context.Context, to store.Position) error {
	if err := m.stage(ctx, to, 0); err != nil {
		return err
	}
	return m.commitStaged(ctx)
}
