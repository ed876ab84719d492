package mirror

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"routebook/registry"
)

// pollV3 is one poll of an NRTMv3 upstream. It catches up from the journal. If the
// journal cannot serve our serial, it reloads from the dumps and catches up again.
func (m *Mirror) pollV3(ctx context.Context) error {
	if err := m.ensureStartingPoint(ctx); err != nil {
		return err
	}
	reply, err := m.catchUp(ctx)
	if err != nil || reply.verdict == upToDate {
		return err
	}

	// One reload at most: a dump that is itself too old must not be loaded over and over.
	reloaded, err := m.reloadIfUseful(ctx, reply)
	if err != nil || !reloaded {
		return err
	}
	reply, err = m.catchUp(ctx)
	if err != nil || reply.verdict == upToDate || reply.verdict == noJournal {
		return err
	}
	if reply.verdict == wentBack {
		if err := m.markForked(ctx); err != nil {
			return err
		}
	}
	return fmt.Errorf("the dump at serial %d has been loaded, but the upstream cannot go on from it: %s",
		m.position.Loaded.Serial, reply.statusLine)
}

// ensureStartingPoint loads the dumps, unless the mirror can go on from its stored position.
func (m *Mirror) ensureStartingPoint(ctx context.Context) error {
	reason := m.settingsChanged()
	switch {
	case m.hasNoSerial():
		reason = "the source has no serial yet"
	case reason == "" && m.position.Forked:
		return m.reloadAfterFork(ctx)
	case reason == "":
		return nil
	}
	if len(m.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := m.dumpSerial(ctx)
	if err != nil {
		return err
	}
	return m.loadDumps(ctx, serial, reason)
}

func needsDump(reason string) error {
	return fmt.Errorf(`%s, and no dump is configured: add dump and dump_serial, `+
		`or load one with "routebook import --replace --serial N"`, reason)
}

// reloadIfUseful loads the dumps after the upstream could not send changes, if that would help.
func (m *Mirror) reloadIfUseful(ctx context.Context, reply *answer) (reloaded bool, err error) {
	switch reply.verdict {
	case wentBack:
		m.log.Warn("the upstream has gone back", "serial", m.position.Serial, "answer", reply.statusLine)
		if err := m.markForked(ctx); err != nil {
			return false, err
		}
		return true, m.reloadAfterFork(ctx)
	case fellBehind:
		return true, m.reloadAfterFallingBehind(ctx, reply)
	default:
		return m.reloadIfNewDump(ctx)
	}
}

// reloadAfterFallingBehind loads the dumps, and fails unless they are newer than our position.
func (m *Mirror) reloadAfterFallingBehind(ctx context.Context, reply *answer) error {
	reason := fmt.Sprintf("the upstream's journal no longer has serial %d (%s)", m.position.Serial+1, reply.statusLine)
	if len(m.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := m.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial <= m.position.Serial {
		return fmt.Errorf("%s, and its dump at serial %d is too old to help: waiting for a newer one", reason, serial)
	}
	return m.loadDumps(ctx, serial, reason)
}

// reloadIfNewDump follows an upstream whose journal is empty, so that only its dump can show a change.
func (m *Mirror) reloadIfNewDump(ctx context.Context) (reloaded bool, err error) {
	const emptyJournal = "the upstream's journal is empty, so it cannot say whether we are up to date"
	if len(m.cfg.Dumps) == 0 {
		m.warning = emptyJournal
		return false, nil
	}
	serial, err := m.dumpSerial(ctx)
	if err != nil || serial == m.position.Serial {
		return false, err
	}
	// A lower serial is no news if we loaded that very dump earlier, or if our objects came from an import.
	knownToBeOlder := serial == m.position.Loaded.Serial || !m.loadedFromDump()
	if serial < m.position.Serial && knownToBeOlder {
		m.warning = emptyJournal
		return false, nil
	}
	return true, m.loadDumps(ctx, serial, "the upstream's journal is empty, and it has a new dump")
}

// markForked stores that the upstream has gone back. A later poll could not tell:
// the upstream's serials will pass ours again, but they will stand for other changes.
func (m *Mirror) markForked(ctx context.Context) error {
	to := m.position
	to.Forked = true
	return m.savePosition(ctx, to)
}

// reloadAfterFork reloads from an upstream that has gone back, once its dump belongs to its new history.
func (m *Mirror) reloadAfterFork(ctx context.Context) error {
	reason := fmt.Sprintf("the upstream has gone back from serial %d", m.position.Serial)
	if len(m.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := m.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial == 0 || serial != m.position.StaleDump {
		// A dump that is ahead of the upstream's journal belongs to the old history.
		reply, err := m.ask(ctx, serial+1, "LAST")
		if err != nil {
			return err
		}
		reply.close()
		if reply.verdict != wentBack {
			return m.loadDumps(ctx, serial, reason)
		}
		to := m.position
		to.StaleDump = serial
		if err := m.savePosition(ctx, to); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s, and its dump at serial %d is from before that: waiting for a new one", reason, serial)
}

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
func (m *Mirror) stageOperations(ctx context.Context, reply *answer) error {
	to := m.position
	for {
		op, err := reply.next()
		if err == io.EOF { //nolint:errorlint // only a bare EOF stands for %END
			break
		}
		if err != nil {
			return err
		}
		if op.serial <= to.Serial {
			continue
		}
		to.Serial = op.serial
		if err := m.stage(ctx, to, len(op.text), m.changesOf(op)...); err != nil {
			return err
		}
	}
	if reply.last > to.Serial { // the range ends in serials that have no operation
		to.Serial = reply.last
		return m.savePosition(ctx, to)
	}
	return nil
}

// changesOf returns the operation's change, or none if that is unreadable or filtered out.
func (m *Mirror) changesOf(op operation) []registry.Mirrored {
	read := registry.ReadMirrored
	if op.deleted {
		read = registry.ReadMirroredDeletion
	}
	change, err := read(m.cfg.Source, op.text)
	if err != nil {
		m.skip(fmt.Sprint("serial ", op.serial), err.Error())
	} else if m.keeps(change.ID.Class) {
		return []registry.Mirrored{change}
	}
	return nil
}
