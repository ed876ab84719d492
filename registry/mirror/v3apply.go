package mirror

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"routebook/registry"
)

// catchUp applies all the changes that the upstream has. It returns the last answer,
// whose verdict is upToDate if that worked, and otherwise says why it did not.
func (m *Mirror) catchUp(ctx context.Context) (*answer, error) {
	for {
		from := m.position.Serial
		reply, err := m.ask(ctx, from+1, "LAST")
		if err != nil {
			return nil, err
		}
		partial := reply.verdict == tooMany
		if partial {
			reply.close()
			reply, err = m.ask(ctx, from+1, strconv.FormatInt(from+reply.maxRange, 10))
			if err != nil {
				return nil, err
			}
		}

		err = m.applyAnswer(ctx, reply)
		reply.close()
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", m.cfg.NRTM3, err)
		case !partial || reply.verdict == fellBehind:
			return reply, nil
		case m.position.Serial == from:
			return nil, fmt.Errorf("%s: the upstream limits the range, but gives no shorter one: %s",
				m.cfg.NRTM3, reply.statusLine)
		}
	}
}

// applyAnswer stages an answer's changes, if it has any, and then changes its verdict to upToDate.
func (m *Mirror) applyAnswer(ctx context.Context, reply *answer) error {
	if reply.verdict != changesFollow && reply.verdict != upToDate {
		return nil
	}
	// The upstream's address is recorded only once it has answered, so that a mistyped one can be put right.
	if err := m.recordSettings(ctx); err != nil {
		return err
	}
	if reply.verdict == upToDate {
		return nil
	}
	reply.verdict = upToDate
	return m.stageOperations(ctx, reply)
}

// stageOperations stages an answer's changes, each with its serial. It ignores serials that we have already.
//
// A journal may have gaps. But a serial that was left out could also come later, out of order, and
// the mirror would never ask for it again. So whatever follows a gap waits until the answer has ended well.
func (m *Mirror) stageOperations(ctx context.Context, reply *answer) error {
	afterGap := spool{dir: m.cfg.Dir, maxBytes: m.cfg.MaxUnpacked}
	defer afterGap.close()
	for {
		op, err := reply.next()
		if err == io.EOF { //nolint:errorlint // only a bare EOF stands for %END
			break
		}
		switch {
		case err != nil:
			return brokenAnswer{err}
		case op.Serial == m.position.Serial+1:
			err = m.stageOperation(ctx, op)
		case op.Serial > m.position.Serial:
			err = afterGap.add(op)
		}
		if err != nil {
			return err
		}
	}

	err := afterGap.each(func(op operation) error { return m.stageOperation(ctx, op) })
	if err == nil && reply.last > m.position.Serial { // the range ends in serials that have no operation
		to := m.position
		to.Serial = reply.last
		return m.savePosition(ctx, to)
	}
	return err
}

// stageOperation stages the operation's serial, and its change unless that is unreadable or filtered out.
func (m *Mirror) stageOperation(ctx context.Context, op operation) error {
	to := m.position
	to.Serial = op.Serial
	change, err := m.parseOperation(op)
	if err != nil {
		m.skip(fmt.Sprint("serial ", op.Serial), err.Error())
	} else if m.keeps(change.ID.Class) {
		m.checkNotation(change)
		return m.stage(ctx, to, len(op.Text), change)
	}
	return m.stage(ctx, to, 0)
}

func (m *Mirror) parseOperation(op operation) (registry.Mirrored, error) {
	if op.Deleted {
		return registry.ReadMirroredDeletion(m.cfg.Source, op.Text)
	}
	return registry.ReadMirrored(m.cfg.Source, op.Text)
}
