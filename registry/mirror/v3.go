package mirror

import (
	"context"
	"errors"
	"fmt"
)

// v3Follower mirrors a source by NRTMv3, and from its dumps when that cannot go on.
type v3Follower struct {
	*Mirror
	// These count polls in a row, by the serial that the mirror stood at.
	failures   streak[int64] // the answer was broken
	denials    streak[int64] // the upstream said that it has not reached that serial
	lowerDumps streak[int64] // the journal was empty, and the dump had a lower serial
}

// poll catches up from the journal. If the journal cannot serve our serial, it
// reloads from the dumps and catches up again.
func (f *v3Follower) poll(ctx context.Context) error {
	if err := f.ensureStartingPoint(ctx); err != nil {
		return err
	}
	// One reload at most: a dump that is itself too old must not be loaded over and over.
	var reloaded bool
	reply, err := f.catchUpUnlessForked(ctx)
	if err != nil {
		reloaded, err = f.reloadAfterFailure(ctx, err)
	} else {
		f.failures.end()
		reloaded, err = f.reloadIfUseful(ctx, reply)
	}
	if err != nil || !reloaded {
		return err
	}

	reply, err = f.catchUpUnlessForked(ctx)
	if err != nil || reply.verdict == upToDate || reply.verdict == noJournal {
		return err
	}
	return fmt.Errorf("the dump at serial %d has been loaded, but the upstream cannot go on from it: %s",
		f.position.Loaded.Serial, reply.statusLine)
}

// ensureStartingPoint loads the dumps, unless the mirror can go on from its stored position.
func (f *v3Follower) ensureStartingPoint(ctx context.Context) error {
	reason := f.settingsChanged()
	switch {
	case f.hasNoSerial():
		reason = "the source has no serial yet"
	case reason == "" && f.position.Forked:
		return f.reloadAfterFork(ctx)
	case reason == "":
		return nil
	}
	if len(f.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return err
	}
	return f.loadDumps(ctx, serial, reason)
}

func needsDump(reason string) error {
	return fmt.Errorf(`%s, and no dump is configured: add dump and dump_serial, `+
		`or load one with "routebook import --replace --serial N"`, reason)
}

// reloadIfUseful loads the dumps if the upstream could not send changes, and that would help.
func (f *v3Follower) reloadIfUseful(ctx context.Context, reply *answer) (reloaded bool, err error) {
	if reply.verdict != wentBack {
		f.denials.end()
	}
	switch reply.verdict {
	case wentBack:
		return true, f.reloadIfDenialPersists(ctx, reply)
	case fellBehind:
		return true, f.reloadAfterFallingBehind(ctx, reply)
	case noJournal:
		return f.reloadIfNewDump(ctx)
	default:
		return false, nil
	}
}

// reloadAfterFailure loads the dumps if they get the mirror past a fork, or past a serial at
// which the answers keep breaking. Otherwise it returns the failure.
func (f *v3Follower) reloadAfterFailure(ctx context.Context, failure error) (reloaded bool, err error) {
	if errors.Is(failure, errForked) {
		return true, f.reloadAfterFork(ctx)
	}
	_, broken := errors.AsType[brokenAnswer](failure)
	if !broken || !f.failures.add(f.position.Serial) || len(f.cfg.Dumps) == 0 {
		return false, failure
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil || serial <= f.position.Serial {
		return false, errors.Join(failure, err)
	}
	if _, silent := errors.AsType[noAnswer](failure); silent {
		// The upstream may have been down until just now, when its dump came within reach.
		reply, err := f.catchUpUnlessForked(ctx)
		if err == nil {
			f.failures.end()
			return f.reloadIfUseful(ctx, reply)
		}
		if _, stillSilent := errors.AsType[noAnswer](err); !stillSilent {
			return false, err
		}
	}
	reason := fmt.Sprintf("the answers keep failing after serial %d: %v", f.position.Serial, failure)
	return true, f.reloadDumps(ctx, serial, reason)
}

// reloadAfterFallingBehind loads the dumps, and fails unless they are newer than our position.
func (f *v3Follower) reloadAfterFallingBehind(ctx context.Context, reply *answer) error {
	reason := fmt.Sprintf("the upstream's journal no longer has serial %d (%s)", f.position.Serial+1, reply.statusLine)
	if len(f.cfg.Dumps) == 0 {
		return needsDump(reason)
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return err
	}
	if serial <= f.position.Serial {
		return fmt.Errorf("%s, and its dump at serial %d is too old to help: waiting for a newer one", reason, serial)
	}
	return f.loadDumps(ctx, serial, reason)
}

// reloadIfNewDump follows an upstream whose journal is empty, so that only its dump can show a change.
func (f *v3Follower) reloadIfNewDump(ctx context.Context) (reloaded bool, err error) {
	const emptyJournal = "the upstream's journal is empty, so it cannot say whether we are up to date"
	if len(f.cfg.Dumps) == 0 {
		f.warning = emptyJournal
		return false, nil
	}
	serial, err := f.dumpSerial(ctx)
	if err != nil {
		return false, err
	}
	if serial >= f.position.Serial {
		f.lowerDumps.end()
	}
	if serial == f.position.Serial {
		return false, nil
	}
	// A lower serial is no news if we loaded that very dump earlier, or if our objects came from an import.
	knownToBeOlder := serial == f.position.Loaded.Serial || !f.loadedFromDump()
	if serial < f.position.Serial && (knownToBeOlder || !f.lowerDumps.add(f.position.Serial)) {
		f.warning = emptyJournal
		return false, nil
	}
	return true, f.loadDumps(ctx, serial, "the upstream's journal is empty, and it has a new dump")
}
