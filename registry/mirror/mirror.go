// Package mirror keeps a source equal to another registry's, from dumps, NRTMv3 or NRTMv4.
//
// The objects and the position that they stand at always commit together, so a
// mirror can be stopped at any moment. A reload fills a new dataset beside the old.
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
	// maxSkipsLogged holds for one poll. The rest are only counted.
	maxSkipsLogged = 100
)

// Mirror follows one upstream. It serves one goroutine.
type Mirror struct {
	reg    *registry.Registry
	cfg    Config
	log    *slog.Logger
	follow func(context.Context) error
	status registry.MirrorStatus

	// Of the poll in progress:
	at      store.Position // as stored, once the batch has been settled
	batch   batch
	loaders []*registry.Loader
	skips   int
	warning string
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
		m.follow = m.pollV3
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
	for {
		_ = m.Poll(ctx) // it has reported any failure
		select {
		case <-time.After(pause(m.cfg.Poll, m.status.Failures)):
		case <-ctx.Done():
			return nil
		}
	}
}

// pause is a bounded exponential backoff (NRTMv4 draft, "Error Recovery").
func pause(poll time.Duration, failures int) time.Duration {
	if failures == 0 {
		return poll
	}
	return min(poll, time.Minute) << min(failures-1, maxDoublings)
}

// Poll brings the source up to date once, and reports how that went to the log and to Status.
func (m *Mirror) Poll(ctx context.Context) error {
	m.batch, m.skips, m.warning = batch{}, 0, ""
	err := m.reg.Read(ctx, func(v *store.View) (err error) {
		m.at, err = store.MirrorPosition.Load(v, m.cfg.Source)
		return err
	})
	if err == nil {
		err = m.follow(ctx)
		// What came before a failure is good, and is kept.
		if unwritten := m.settle(ctx); unwritten != nil && !errors.Is(err, unwritten) {
			err = errors.Join(err, unwritten)
		}
	}
	if ctx.Err() == nil {
		m.conclude(err)
	}
	// Freeing the replaced objects can take minutes, so it comes after catching up.
	for _, l := range m.loaders {
		if err := l.Close(ctx); err != nil && ctx.Err() == nil {
			m.log.Error("could not free the space of a mirror's old objects", "error", err)
		}
	}
	m.loaders = nil
	return err
}

func (m *Mirror) conclude(err error) {
	s := &m.status
	if m.skips > maxSkipsLogged {
		m.log.Warn("skipped more of the upstream's objects", "count", m.skips-maxSkipsLogged)
	}
	if m.warning != "" && m.warning != s.Warning {
		m.log.Warn("the mirror needs a look", "warning", m.warning)
	}
	s.Warning = m.warning
	if err != nil {
		s.Failures++
		s.LastError, s.LastErrorAt = err.Error(), m.reg.Now()
		m.log.Error("mirroring failed", "error", err, "failures", s.Failures, "retry_in", pause(m.cfg.Poll, s.Failures))
	} else {
		if s.Failures > 0 {
			m.log.Info("mirroring has recovered", "failures", s.Failures)
		}
		s.Failures, s.LastSuccess = 0, m.reg.Now()
	}
	m.report()
}

func (m *Mirror) report() { m.reg.ReportMirror(m.cfg.Source, m.status) }

// skip notes something of the upstream's that cannot be read. An earlier version of the object stays.
func (m *Mirror) skip(where, reason string) {
	m.status.Skipped++
	if m.skips++; m.skips <= maxSkipsLogged {
		m.log.Warn("skipped an object of the upstream's", "at", where, "reason", reason)
	}
}

func (m *Mirror) keeps(class schema.Class) bool {
	return len(m.cfg.Classes) == 0 || slices.Contains(m.cfg.Classes, class)
}

// fresh returns a position with the present settings, and nothing else.
func (m *Mirror) fresh() store.Position {
	return store.Position{Upstream: m.cfg.upstreamDigest(), Dumps: m.cfg.dumpsDigest(), Classes: m.cfg.Classes}
}

// settingsChanged says why the stored position does not hold under the present settings, or "" if it does.
func (m *Mirror) settingsChanged() string {
	switch now := m.fresh(); {
	case m.at.Upstream != "" && m.at.Upstream != now.Upstream:
		return "the upstream has changed in the config"
	case m.at.Dumps != "" && now.Dumps != "" && m.at.Dumps != now.Dumps:
		return "the dumps have changed in the config"
	case !slices.Equal(m.at.Classes, now.Classes):
		return "the class filter has changed in the config"
	default:
		return ""
	}
}

// adopt ties an imported position to the present settings, so that a later change in them is noticed.
func (m *Mirror) adopt(ctx context.Context) error {
	to, now := m.at, m.fresh()
	if to.Upstream == now.Upstream && to.Dumps == now.Dumps {
		return nil
	}
	to.Upstream, to.Dumps = now.Upstream, now.Dumps
	return m.move(ctx, to)
}
