// Package mirror keeps a source equal to another registry's, from dumps, NRTMv3 or NRTMv4.
//
// A mirror's position is the upstream's serial or version that its objects correspond to.
// Objects and position always commit together, so a mirror can be stopped at any moment.
// A reload fills a new dataset while queries go on reading the old one.
package mirror

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
)

const (
	// maxDoublings bounds the wait after failures at 16 times the first.
	maxDoublings = 4
	// patience is how many polls in a row must meet the same trouble before the mirror reloads.
	// Fewer could come from a lagging replica, a stale cache or a bad moment.
	patience = 3
)

// Mirror follows one upstream. It is not safe for concurrent use.
type Mirror struct {
	reg    *registry.Registry
	cfg    Config
	log    *slog.Logger
	follow func(context.Context) error // one poll, in the upstream's protocol
	status registry.MirrorStatus
	// sameDumps counts the polls that found the loaded dumps again, under a higher serial.
	sameDumps streak[int64]

	// These fields belong to the poll in progress.
	position store.Position // includes the staged changes, so it may be ahead of what is stored
	batch    batch
	loaders  []*registry.Loader
	remarks  int // on single objects
	warning  string
}

// New checks the config, and makes the mirror known to the registry's Status. It does not connect.
func New(reg *registry.Registry, cfg Config) (*Mirror, error) {
	if s, ok := reg.Source(string(cfg.Source)); !ok || s.Authoritative {
		return nil, fmt.Errorf("the source %s is authoritative or unknown, so it cannot be mirrored", cfg.Source)
	}
	if key, err := cfg.Check(); err != nil {
		return nil, fmt.Errorf("the source %s: %s: %w", cfg.Source, key, err)
	}
	m := &Mirror{reg: reg, cfg: cfg.withDefaults(), log: reg.Log().With("source", cfg.Source)}
	m.status = registry.MirrorStatus{Protocol: cfg.Protocol(), Classes: m.cfg.Classes}
	switch m.status.Protocol {
	case registry.MirrorDump:
		m.follow = (&dumpFollower{Mirror: m}).poll
	case registry.MirrorNRTM3:
		m.follow = (&v3Follower{Mirror: m}).poll
	case registry.MirrorNRTM4:
		key, err := canonicalKey(cfg.Key)
		if err != nil {
			return nil, fmt.Errorf("the source %s: nrtm4_key: %w", cfg.Source, err)
		}
		m.follow = (&v4Follower{Mirror: m, configured: key}).poll
	default:
		return nil, fmt.Errorf("the source %s has no upstream", cfg.Source)
	}
	m.report()
	return m, nil
}

// Run polls until ctx ends. Failures show in the log and in Status, and never end it.
func (m *Mirror) Run(ctx context.Context) error {
	for ctx.Err() == nil {
		_ = m.Poll(ctx) // it has reported any failure
		m.waitForNextPoll(ctx)
	}
	return nil
}

// waitForNextPoll returns early if ctx ends, or if the operator accepts the reload that waits.
func (m *Mirror) waitForNextPoll(ctx context.Context) {
	due := time.After(pollDelay(m.cfg.Poll, m.status.Failures))
	var look <-chan time.Time
	if m.status.ReloadWaiting {
		look = time.Tick(acceptanceInterval)
	}
	for {
		select {
		case <-due:
			return
		case <-ctx.Done():
			return
		case <-look:
			// If the state cannot be read, the poll reports that when it is due.
			waiting, err := m.waitingReload(ctx)
			if err == nil && waiting.Accepted {
				return
			}
		}
	}
}

// pollDelay returns the time until the next poll. After failures it is a bounded
// exponential backoff (NRTMv4 draft, "Error Recovery").
func pollDelay(poll time.Duration, failures int) time.Duration {
	if failures == 0 {
		return poll
	}
	return min(poll, time.Minute) << min(failures-1, maxDoublings)
}

// Poll brings the source up to date once, and reports how that went to the log and to Status.
func (m *Mirror) Poll(ctx context.Context) error {
	m.batch = batch{}
	m.remarks = 0
	m.warning = ""

	err := m.update(ctx)
	if ctx.Err() == nil {
		m.recordOutcome(err)
	}
	// Freeing the replaced objects can take minutes, so it comes after catching up.
	m.freeReplacedObjects(ctx)
	return err
}

// update reads the stored position, fetches what is newer, and commits it.
func (m *Mirror) update(ctx context.Context) error {
	err := m.reg.Read(ctx, func(v *store.View) (err error) {
		m.position, err = store.MirrorPosition.Load(v, m.cfg.Source)
		return err
	})
	if err != nil {
		return err
	}
	waiting, err := m.waitingReload(ctx)
	if err != nil {
		return err
	}
	m.status.ReloadWaiting = waiting.needsOperator()

	err = m.follow(ctx)
	// The changes that arrived before a failure are good, so they are committed too.
	if commitErr := m.commitStaged(ctx); commitErr != nil && !errors.Is(err, commitErr) {
		return errors.Join(err, commitErr)
	}
	if err == nil && waiting.exists() {
		return m.saveWaitingReload(ctx, waitingReload{}) // the mirror is up to date without it
	}
	return err
}

func (m *Mirror) freeReplacedObjects(ctx context.Context) {
	for _, loader := range m.loaders {
		if err := loader.Close(ctx); err != nil && ctx.Err() == nil {
			m.log.Error("could not free the space of a mirror's old objects", "error", err)
		}
	}
	m.loaders = nil
}

// recordOutcome puts the result of a poll in the log and in Status.
func (m *Mirror) recordOutcome(err error) {
	status := &m.status
	if m.remarks > maxRemarksLogged {
		m.log.Warn("more of the upstream's objects were skipped, unmatched or colliding",
			"count", m.remarks-maxRemarksLogged)
	}
	if m.warning != "" && m.warning != status.Warning {
		m.log.Warn("the mirror needs a look", "warning", m.warning)
	}
	status.Warning = m.warning

	if err != nil {
		status.Failures++
		status.LastError = err.Error()
		status.LastErrorAt = m.reg.Now()
		retryIn := pollDelay(m.cfg.Poll, status.Failures)
		m.log.Error("mirroring failed", "error", err, "failures", status.Failures, "retry_in", retryIn)
	} else {
		if status.Failures > 0 {
			m.log.Info("mirroring has recovered", "failures", status.Failures)
		}
		status.Failures = 0
		status.LastSuccess = m.reg.Now()
	}
	m.report()
}

func (m *Mirror) report() { m.reg.ReportMirror(m.cfg.Source, m.status) }

func (m *Mirror) keeps(class schema.Class) bool {
	return len(m.cfg.Classes) == 0 || slices.Contains(m.cfg.Classes, class)
}

// emptyPosition returns a position that records the present settings, and no serial or version.
func (m *Mirror) emptyPosition() store.Position {
	return store.Position{Upstream: m.cfg.upstreamDigest(), Dumps: m.cfg.dumpsDigest(), Classes: m.cfg.Classes}
}

// hasNoSerial reports whether neither a dump nor an import has given the source a serial to go on from.
func (m *Mirror) hasNoSerial() bool { return m.position.Serial == 0 && !m.loadedFromDump() }

// loadedFromDump reports whether the mirror made the last full load itself, rather than "routebook import".
func (m *Mirror) loadedFromDump() bool { return m.position.Loaded.Digest != "" }

// settingsChanged says why the stored position does not hold under the present settings, or "" if it does.
func (m *Mirror) settingsChanged() string {
	stored, present := m.position, m.emptyPosition()
	switch {
	case stored.Upstream != "" && stored.Upstream != present.Upstream:
		return "the upstream has changed in the config"
	case stored.Dumps != "" && present.Dumps != "" && stored.Dumps != present.Dumps:
		return "the dumps have changed in the config"
	case !slices.Equal(stored.Classes, present.Classes):
		return "the class filter has changed in the config"
	default:
		return ""
	}
}

// recordSettings adds the present settings to a position that an import left without them,
// so that a later change of the settings is noticed.
func (m *Mirror) recordSettings(ctx context.Context) error {
	present := m.emptyPosition()
	if m.position.Upstream == present.Upstream && m.position.Dumps == present.Dumps {
		return nil
	}
	to := m.position
	to.Upstream = present.Upstream
	to.Dumps = present.Dumps
	return m.savePosition(ctx, to)
}

// setForked stores whether the upstream has left the history that our objects came from. A later
// poll could not tell: its serials or versions will pass ours again, but stand for other changes.
func (m *Mirror) setForked(ctx context.Context, forked bool) error {
	if m.position.Forked == forked {
		return nil
	}
	to := m.position
	to.Forked = forked
	return m.savePosition(ctx, to)
}
