package mirror

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"routebook/registry"
)

func (m *Mirror) pollV3(ctx context.Context) error {
	if err := m.findFooting(ctx); err != nil {
		return err
	}
	a, err := m.catchUp(ctx)
	if err != nil || a.verdict == upToDate {
		return err
	}
	// One reload at most: a dump that is itself too old must not be loaded over and over.
	if reloaded, err := m.recover(ctx, a); err != nil || !reloaded {
		return err
	}
	switch a, err = m.catchUp(ctx); {
	case err != nil || a.verdict == upToDate || a.verdict == noJournal:
		return err
	case a.verdict == wentBack:
		if err := m.markForked(ctx); err != nil {
			return err
		}
	}
	return fmt.Errorf("the dump at serial %d has been loaded, but the upstream cannot go on from it: %s", m.at.Loaded.Serial, a.said)
}

// findFooting loads the dumps unless the stored position is one to go on from.
func (m *Mirror) findFooting(ctx context.Context) error {
	reason := m.settingsChanged()
	switch {
	case m.at.Serial == 0 && m.at.Loaded.Digest == "":
		reason = "the source has no serial yet"
	case reason == "" && m.at.Forked:
		return m.rejoin(ctx)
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
	return fmt.Errorf(`%s, and no dump is configured: add dump and dump_serial, or load one with "routebook import --replace --serial N"`, reason)
}

// recover reloads after an answer without changes, if the dump would help.
func (m *Mirror) recover(ctx context.Context, a *answer) (reloaded bool, err error) {
	if a.verdict == wentBack {
		m.log.Warn("the upstream has gone back", "serial", m.at.Serial, "answer", a.said)
		if err := m.markForked(ctx); err != nil {
			return false, err
		}
		return true, m.rejoin(ctx)
	}
	const emptyJournal = "the upstream's journal is empty, so it cannot say whether we are up to date"
	reason := fmt.Sprintf("the upstream's journal no longer has serial %d (%s)", m.at.Serial+1, a.said)
	if len(m.cfg.Dumps) == 0 && a.verdict == noJournal {
		m.warning = emptyJournal
		return false, nil
	} else if len(m.cfg.Dumps) == 0 {
		return false, needsDump(reason)
	}
	serial, err := m.dumpSerial(ctx)
	switch {
	case err != nil:
		return false, err
	case a.verdict == fellBehind && serial <= m.at.Serial:
		return false, fmt.Errorf("%s, and its dump at serial %d is too old to help: waiting for a newer one", reason, serial)
	case a.verdict == fellBehind:
	case serial == m.at.Serial:
		return false, nil
	case serial < m.at.Serial && (serial == m.at.Loaded.Serial || m.at.Loaded.Digest == ""):
		m.warning = emptyJournal
		return false, nil
	default:
		reason = "the upstream's journal is empty, and it has a new dump"
	}
	return true, m.loadDumps(ctx, serial, reason)
}

// markForked is stored, because the upstream's serials will pass ours again, with other changes under them.
func (m *Mirror) markForked(ctx context.Context) error {
	to := m.at
	to.Forked = true
	return m.move(ctx, to)
}

// rejoin reloads from an upstream that has gone back, once its dump belongs to its new history.
func (m *Mirror) rejoin(ctx context.Context) error {
	reason := fmt.Sprintf("the upstream has gone back from serial %d", m.at.Serial)
	if len(m.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := m.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial == 0 || serial != m.at.StaleDump {
		a, err := m.ask(ctx, serial+1, "LAST")
		if err != nil {
			return err
		}
		if a.close(); a.verdict != wentBack {
			return m.loadDumps(ctx, serial, reason)
		}
		to := m.at
		to.StaleDump = serial
		if err := m.move(ctx, to); err != nil {
			return err
		}
	}
	return fmt.Errorf("%s, and its dump at serial %d is from before that: waiting for a new one", reason, serial)
}

// catchUp applies what the upstream has. Unless the verdict is upToDate, it could not.
func (m *Mirror) catchUp(ctx context.Context) (*answer, error) {
	for {
		a, err := m.ask(ctx, m.at.Serial+1, "LAST")
		if err != nil {
			return nil, err
		}
		partial, from := a.verdict == tooMany, m.at.Serial
		if partial {
			a.close()
			if a, err = m.ask(ctx, from+1, strconv.FormatInt(from+a.most, 10)); err != nil {
				return nil, err
			}
		}
		if a.verdict == changesFollow || a.verdict == upToDate {
			err = m.adopt(ctx) // only now, so that a mistyped address can be put right
		}
		if a.verdict == changesFollow && err == nil {
			err, a.verdict = m.apply(ctx, a), upToDate
		}
		switch a.close(); {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", m.cfg.NRTM3, err)
		case !partial || a.verdict == fellBehind:
			return a, nil
		case m.at.Serial == from:
			return nil, fmt.Errorf("%s: the upstream limits the range, but gives no shorter one: %s", m.cfg.NRTM3, a.said)
		}
	}
}

// apply stages an answer's changes, each with its serial.
func (m *Mirror) apply(ctx context.Context, a *answer) error {
	for to := m.at; ; {
		op, err := a.next()
		switch {
		case err == io.EOF && a.last > to.Serial: //nolint:errorlint // only a bare EOF stands for %END
			to.Serial = a.last // the range ends in a gap
			return m.move(ctx, to)
		case err == io.EOF: //nolint:errorlint // as above
			return nil
		case err != nil:
			return err
		case op.serial > to.Serial:
			to.Serial = op.serial
			if err := m.stage(ctx, to, len(op.text), m.changesOf(op)...); err != nil {
				return err
			}
		}
	}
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
