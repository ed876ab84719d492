// Package nrtm feeds mirrors: the journal as NRTM versions 1 and 3, the signed
// files of NRTMv4, and dumps. All of them pass through one filter.
package nrtm

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Config says what a Publisher publishes.
// With the zero value it streams every source to everyone, and writes no files.
type Config struct {
	// Sources holds the settings of the sources that have any.
	Sources map[value.Source]SourceConfig

	// Keys sign the NRTMv4 notifications.
	Keys Keys
	// NRTM4Dir gets a directory for each source with NRTM4, and DumpDir the files of each with Dump.
	NRTM4Dir, DumpDir string
	// The intervals default to a minute, four hours and an hour. Nothing is written unless something has changed.
	DeltaInterval, SnapshotInterval, DumpInterval time.Duration
}

// SourceConfig is how one source is published.
type SourceConfig struct {
	// Access lists the clients that may mirror, by any means. Nil admits all, and an empty list none.
	Access []netip.Prefix
	// HidePersonalData leaves out persons and roles, and replaces contact values.
	HidePersonalData bool
	// NRTM4 and Dump have Run keep those files up to date.
	NRTM4, Dump bool
	// NRTM4AfterVersion is the last NRTMv4 version of the server that published the source before.
	// Only higher ones are listed. It is 0 if there was none, and MaxAfterVersion at most.
	NRTM4AfterVersion int
}

// MaxAfterVersion leaves a session room to grow, below the highest version that clients can store.
const MaxAfterVersion = 2_000_000_000

const (
	// maxScans bounds the snapshots and dumps being written. Each takes a core, and queries need the rest.
	maxScans = 1
	// maxPageReads bounds the journal pages being read. One can hold an object of megabytes.
	maxPageReads = 4
	// Files are for a web server to read, and hold nothing secret.
	fileMode, dirMode = 0o644, 0o755
)

// Publisher publishes a registry's sources. It is safe for concurrent use.
type Publisher struct {
	reg          *registry.Registry
	cfg          Config
	publications map[value.Source]*publication
	dumps        map[value.Source]*dump
	scans        *semaphore.Weighted
	pageReads    *semaphore.Weighted

	// persist runs each step that changes the disk. Tests make it fail.
	persist func(step func() error) error
}

// NewPublisher returns a Publisher.
// From now on the registry keeps the journal entries that its files have yet to cover.
func NewPublisher(reg *registry.Registry, cfg Config) *Publisher {
	cfg.DeltaInterval = cmp.Or(cfg.DeltaInterval, time.Minute)
	cfg.SnapshotInterval = cmp.Or(cfg.SnapshotInterval, 4*time.Hour)
	cfg.DumpInterval = cmp.Or(cfg.DumpInterval, time.Hour)
	p := &Publisher{
		reg:          reg,
		cfg:          cfg,
		scans:        semaphore.NewWeighted(maxScans),
		pageReads:    semaphore.NewWeighted(maxPageReads),
		publications: map[value.Source]*publication{},
		dumps:        map[value.Source]*dump{},
		persist:      func(step func() error) error { return step() },
	}
	for _, s := range reg.Sources() {
		if s.FromROAs {
			continue
		}
		if cfg.Sources[s.Name].NRTM4 {
			p.publications[s.Name] = newPublication(p, s)
		}
		if cfg.Sources[s.Name].Dump {
			p.dumps[s.Name] = &dump{publisher: p, source: s, hold: reg.HoldJournal(s.Name), ready: newLatch()}
		}
	}
	return p
}

// Recover takes up the files of an earlier run. Call it before Run and before
// anything is served: an error means that serving would mislead mirrors.
func (p *Publisher) Recover(ctx context.Context) error {
	for _, pub := range p.publications {
		if err := p.unlessDiskIsFull(pub.recover(ctx)); err != nil {
			return err
		}
	}
	for _, d := range p.dumps {
		if err := p.unlessDiskIsFull(d.recover(ctx)); err != nil {
			return err
		}
	}
	if len(p.publications) == 0 {
		return nil
	}
	if _, err := p.cfg.Keys.load(); err != nil {
		return err
	}
	return p.unlessDiskIsFull(p.writeIndex())
}

// unlessDiskIsFull returns err, or only logs it if the disk is full: a server must start all the same.
func (p *Publisher) unlessDiskIsFull(err error) error {
	if !store.IsDiskFull(err) {
		return err
	}
	p.reg.Log().Error("publishing failed", "error", err)
	return nil
}

// Run keeps the files up to date until ctx ends. What fails is logged and tried again.
func (p *Publisher) Run(ctx context.Context) error {
	var group sync.WaitGroup
	start := func(what string, source value.Source, interval time.Duration, step func(context.Context) error) {
		group.Go(func() { p.repeat(ctx, what, source, interval, step) })
	}
	// Snapshots and notifications decide for themselves when they are due, and are asked this often.
	poll := min(p.cfg.DeltaInterval, time.Second)
	for name, pub := range p.publications {
		start("NRTMv4 delta", name, p.cfg.DeltaInterval, pub.publishDelta)
		start("NRTMv4 snapshot", name, poll, pub.publishSnapshot)
		start("NRTMv4 notification", name, poll, pub.upkeep)
	}
	for name, d := range p.dumps {
		start("dump", name, min(p.cfg.DumpInterval, time.Second), d.refresh)
	}
	group.Wait()
	<-ctx.Done()
	return nil
}

// repeat runs step at the interval until ctx ends. After each failure it doubles the wait, up to a minute.
func (p *Publisher) repeat(
	ctx context.Context, what string, source value.Source, interval time.Duration, step func(context.Context) error,
) {
	wait := interval
	for {
		if err := step(ctx); err == nil {
			wait = interval
		} else if ctx.Err() == nil {
			wait = max(interval, min(2*wait, time.Minute))
			p.reg.Log().Error("publishing failed", "what", what, "source", source, "error", err, "retry", wait)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}

func (p *Publisher) admits(source value.Source, client netip.Addr) bool {
	if configured, _ := p.reg.Source(string(source)); configured.FromROAs {
		return false // a mirror would take ROAs that differ only in their maximum length for one route
	}
	list := p.cfg.Sources[source].Access
	client = client.Unmap().WithZone("")
	return list == nil || slices.ContainsFunc(list, func(n netip.Prefix) bool { return n.Contains(client) })
}

func (p *Publisher) filter(source value.Source) filter {
	return filter{source: source, hidePersonal: p.cfg.Sources[source].HidePersonalData}
}

// Status is what has been published of a source. A zero field means "never".
type Status struct {
	// ExportSerial and Exported describe the last dump, scheduled or not.
	ExportSerial int64
	Exported     time.Time

	// Session and Version are those of NRTMv4, and Serial is the newest that Version covers.
	Session         string
	Version, Serial int64
	SnapshotVersion int64
	// Notified, Snapshot and Delta are when the newest file of each kind was written.
	Notified, Snapshot, Delta time.Time
}

// Status reports on a source.
func (p *Publisher) Status(ctx context.Context, source value.Source) (s Status, err error) {
	if pub := p.publications[source]; pub != nil {
		s = *pub.status.Load()
	}
	err = p.reg.Read(ctx, func(v *store.View) error {
		for _, key := range []store.StateKey[exportState]{scheduledExport, manualExport} {
			e, err := key.LoadIfSound(v, source)
			if err != nil {
				return err
			}
			if e.At.After(s.Exported) {
				s.ExportSerial = int64(e.Serial)
				s.Exported = e.At
			}
		}
		return nil
	})
	return s, err
}
