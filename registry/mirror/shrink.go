package mirror

import (
	"context"
	"fmt"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// acceptanceInterval is how often a mirror whose reload waits looks for the operator's answer.
const acceptanceInterval = time.Second

// waitingReload is a reload that was held back because it would drop too many objects.
// It is stored, since the operator accepts it from another process.
type waitingReload struct {
	Before   int64  `json:"before"` // objects
	After    int64  `json:"after"`
	Input    string `json:"input"` // identifies the files and the settings that gave After
	Accepted bool   `json:"accepted"`
}

const waitingState store.StateKey[waitingReload] = "mirror-waiting-reload"

func (w waitingReload) exists() bool { return w.Before > 0 }

func (w waitingReload) needsOperator() bool { return w.exists() && !w.Accepted }

// AcceptReload lets the reload go ahead that waits because of Config.MaxShrinkPercent, and returns the
// number of objects before and after it. The registry may be open beside the server that mirrors the source.
func AcceptReload(ctx context.Context, reg *registry.Registry, source value.Source) (before, after int64, err error) {
	var waiting waitingReload
	err = reg.WriteMirrorState(ctx, func(tx *store.Tx) (err error) {
		waiting, err = waitingState.Load(tx.View, source)
		if err != nil {
			return err
		}
		if !waiting.exists() {
			return fmt.Errorf("no reload of %s is waiting", source)
		}
		waiting.Accepted = true
		return waitingState.Save(tx, source, waiting)
	})
	return waiting.Before, waiting.After, err
}

func (m *Mirror) waitingReload(ctx context.Context) (waiting waitingReload, err error) {
	err = m.reg.Read(ctx, func(v *store.View) error {
		waiting, err = waitingState.Load(v, m.cfg.Source)
		return err
	})
	return waiting, err
}

func (m *Mirror) saveWaitingReload(ctx context.Context, waiting waitingReload) error {
	m.status.ReloadWaiting = waiting.needsOperator()
	return m.reg.WriteMirrorState(ctx, func(tx *store.Tx) error {
		return waitingState.Save(tx, m.cfg.Source, waiting)
	})
}

// checkKnownShrink refuses an input that has been held back before. That spares loading it at every poll.
func (m *Mirror) checkKnownShrink(ctx context.Context, input string, before int64) error {
	waiting, err := m.waitingReload(ctx)
	if err != nil || !waiting.exists() || waiting.Input != input {
		return err
	}
	return m.checkShrink(ctx, input, before, waiting.After)
}

// checkShrink holds back a reload that would drop too many objects, unless the operator has accepted it.
func (m *Mirror) checkShrink(ctx context.Context, input string, before, after int64) error {
	if !m.shrinksTooMuch(before, after) {
		return nil
	}
	waiting, err := m.waitingReload(ctx)
	if err != nil {
		return err
	}
	// The upstream may have published again since the operator accepted, so the limit applies from the accepted size.
	if waiting.Accepted && !m.shrinksTooMuch(waiting.After, after) {
		return nil
	}
	held := waitingReload{Before: before, After: after, Input: input}
	if held != waiting {
		if err := m.saveWaitingReload(ctx, held); err != nil {
			return err
		}
	}
	return fmt.Errorf("a reload would take the source from %d objects to %d, and max_shrink_percent is %d, "+
		`so the old objects stay; if it is right, run "routebook accept-reload --source %s"`,
		before, after, m.cfg.MaxShrinkPercent, m.cfg.Source)
}

func (m *Mirror) shrinksTooMuch(before, after int64) bool {
	limit := int64(m.cfg.MaxShrinkPercent)
	return limit > 0 && (before-after)*100 > before*limit
}
