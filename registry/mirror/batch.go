package mirror

import (
	"context"

	"routebook/registry"
	"routebook/registry/internal/store"
)

// A batch is closed at either bound, so that submissions get their turn.
const (
	batchChanges = 4000
	batchBytes   = 4 << 20
)

// batch gathers changes, because a commit costs as much as many of them. The next
// batch is read while one is written.
type batch struct {
	changes []registry.Mirrored
	size    int
	open    bool       // there is something to commit, if only a position
	writing chan error // the result of the commit in flight
	err     error      // once a commit has failed, no later one may leave a hole behind it
}

// stage adds changes that must commit together, and the position that they lead to.
func (m *Mirror) stage(ctx context.Context, to store.Position, size int, changes ...registry.Mirrored) error {
	b := &m.batch
	m.at, b.changes, b.size, b.open = to, append(b.changes, changes...), b.size+size, true
	if len(b.changes) < batchChanges && b.size < batchBytes {
		return nil
	}
	return m.flush(ctx)
}

func (m *Mirror) flush(ctx context.Context) error {
	b := &m.batch
	if err := b.await(); err != nil || !b.open {
		return err
	}
	changes, to, writing := b.changes, m.at, make(chan error, 1)
	*b = batch{writing: writing}
	go func() { writing <- m.reg.ApplyMirrored(ctx, m.cfg.Source, changes, to) }()
	return nil
}

func (b *batch) await() error {
	if b.writing != nil {
		b.err, b.writing = <-b.writing, nil
	}
	return b.err
}

// settle returns once all that was staged is on disk.
func (m *Mirror) settle(ctx context.Context) error {
	if err := m.flush(ctx); err != nil {
		return err
	}
	return m.batch.await()
}

// move changes the position alone.
func (m *Mirror) move(ctx context.Context, to store.Position) error {
	if err := m.stage(ctx, to, 0); err != nil {
		return err
	}
	return m.settle(ctx)
}
