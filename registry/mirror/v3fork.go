package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"

	"routebook/registry/internal/store"
	"routebook/schema"
)

// An upstream that denies having our serial may be a replica that lags, or may have gone back
// to a backup. The mirror takes it for a fork if the denial persists. If the upstream reaches our
// serial again before that, the mirror compares the serials that were denied with its objects.

// maxCompared bounds the serials of that comparison. The newest are taken.
const maxCompared = 1000

var (
	errForked = errors.New("the upstream seems to have used our serials for other changes")
	// A replica that only lagged would still have the serials that it has just caught up on.
	errDoubtedGone = errors.New("the upstream was behind us, and its journal now lacks the serials in between")
)

// catchUpUnlessForked is catchUp, but it records a denial of our serial, and settles an earlier one first.
func (f *v3Follower) catchUpUnlessForked(ctx context.Context) (*answer, error) {
	if f.position.Doubted > 0 {
		reply, err := f.ask(ctx, f.position.Serial+1, "LAST")
		if err != nil {
			return nil, err
		}
		reply.close()
		if reply.verdict == wentBack {
			return reply, f.recordDenial(ctx, reply)
		}
		if reply.verdict == fellBehind || reply.verdict == noJournal {
			return reply, nil
		}
		if err := f.settleDoubt(ctx); err != nil {
			return nil, err
		}
	}
	reply, err := f.catchUp(ctx)
	if err == nil && reply.verdict == wentBack {
		err = f.recordDenial(ctx, reply)
	}
	return reply, err
}

// recordDenial stores the first serial that the upstream lacks, so that a restart does not forget the doubt.
func (f *v3Follower) recordDenial(ctx context.Context, reply *answer) error {
	denied := reply.last + 1
	if f.position.Doubted > 0 && f.position.Doubted <= denied {
		return nil
	}
	to := f.position
	to.Doubted = denied
	return f.savePosition(ctx, to)
}

// reloadIfDenialPersists fails until the upstream has denied our serial for long enough, and then reloads.
func (f *v3Follower) reloadIfDenialPersists(ctx context.Context, reply *answer) error {
	if !f.denials.add(f.position.Serial) {
		return fmt.Errorf("the upstream is at serial %d, behind our %d: it lags, or has gone back (%s)",
			reply.last, f.position.Serial, reply.statusLine)
	}
	f.denials.end()
	f.log.Warn("the upstream has gone back", "serial", f.position.Serial, "answer", reply.statusLine)
	if err := f.setForked(ctx, true); err != nil {
		return err
	}
	return f.reloadAfterFork(ctx)
}

// settleDoubt ends the doubt, or else stores that the upstream has forked and returns errForked.
func (f *v3Follower) settleDoubt(ctx context.Context) error {
	texts, err := f.doubtedTexts(ctx)
	if errors.Is(err, errDoubtedGone) {
		to := f.position
		to.Forked = true
		to.Doubted = 0 // no dump can be compared with those serials either
		return errors.Join(fmt.Errorf("%w: %w", errForked, err), f.savePosition(ctx, to))
	}
	if err != nil {
		return err
	}
	same, err := f.holdsAll(ctx, texts)
	if err != nil {
		return err
	}
	to := f.position
	if same {
		f.denials.end()
		to.Doubted = 0
		return f.savePosition(ctx, to)
	}

	f.log.Warn("the upstream has gone back", "serial", to.Serial, "first_denied", to.Doubted)
	to.Forked = true
	if f.loadedFromDump() && to.Loaded.Serial >= to.Doubted {
		to.StaleDump = to.Loaded.Serial
	}
	if err := f.savePosition(ctx, to); err != nil {
		return err
	}
	return errForked
}

// doubtedTexts asks for the doubted serials again. It returns a digest of each object's
// text after them, or "" for an object that they delete.
func (f *v3Follower) doubtedTexts(ctx context.Context) (map[schema.ID]string, error) {
	ours := f.position.Serial
	reply, err := f.ask(ctx, max(f.position.Doubted, ours-maxCompared+1), "LAST")
	if err != nil {
		return nil, err
	}
	defer reply.close()
	if reply.verdict == wentBack || reply.verdict == changesFollow && reply.last < ours {
		return nil, fmt.Errorf("the upstream is behind our serial %d again: %s", ours, reply.statusLine)
	}
	if reply.verdict == fellBehind {
		return nil, errDoubtedGone
	}
	texts := map[schema.ID]string{}
	if reply.verdict != changesFollow {
		f.warning = "the upstream was behind us for a while, and cannot show that it only lagged: " + reply.statusLine
		return texts, nil
	}

	// Read to the end: only that shows that none of the doubted serials was still to come, out of order.
	for {
		op, err := reply.next()
		if err == io.EOF { //nolint:errorlint // only a bare EOF stands for %END
			return texts, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.cfg.NRTM3, brokenAnswer{err})
		}
		change, err := f.parseOperation(op)
		if err != nil || op.Serial > ours || !f.keeps(change.ID.Class) {
			continue // we have not applied it
		}
		texts[change.ID] = ""
		if change.Object != nil {
			texts[change.ID] = digest(schema.Mask(change.Object.String()))
		}
	}
}

// holdsAll reports whether our objects agree with the result of doubtedTexts.
func (f *v3Follower) holdsAll(ctx context.Context, texts map[schema.ID]string) (same bool, err error) {
	err = f.reg.Read(ctx, func(v *store.View) error {
		for id, theirs := range texts {
			stored, exists, err := v.Object(f.cfg.Source, id)
			ours := ""
			if exists {
				ours = digest(stored.Masked())
			}
			if err != nil || ours != theirs {
				return err
			}
		}
		same = true
		return nil
	})
	return same, err
}

// reloadAfterFork reloads from an upstream that has gone back, once its dump belongs to its new history.
func (f *v3Follower) reloadAfterFork(ctx context.Context) error {
	reason := fmt.Sprintf("the upstream has gone back from serial %d", f.position.Serial)
	if len(f.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial == 0 || serial != f.position.StaleDump {
		// A dump that is ahead of the upstream's journal belongs to the old history.
		reply, err := f.ask(ctx, serial+1, "LAST")
		if err != nil {
			return err
		}
		reply.close()
		if reply.verdict != wentBack {
			return f.reloadDumps(ctx, serial, reason)
		}
		to := f.position
		to.StaleDump = serial
		if err := f.savePosition(ctx, to); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s, and its dump at serial %d is from before that: waiting for a new one", reason, serial)
}

// reloadDumps is loadDumps for a mirror that may doubt its serials. The dumps could be from before
// a fork too. So unless they have replaced stale ones, the doubt passes on to them.
func (f *v3Follower) reloadDumps(ctx context.Context, serial int64, reason string) error {
	to := f.emptyPosition()
	to.Serial = serial
	if f.position.StaleDump == 0 && serial >= f.position.Doubted {
		to.Doubted = f.position.Doubted
	}
	return f.loadDumpsAt(ctx, to, reason)
}
