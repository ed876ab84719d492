package registry

import (
	"context"
	"sync"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// SourceStatus describes one configured source.
type SourceStatus struct {
	Source Source
	// Objects counts all that are stored, and Hidden those that are hidden, for any reason.
	Objects, Hidden int64
	// Serial is the newest of our own journal. OldestSerial is one past it if the journal is empty.
	Serial, OldestSerial int64
	Changed              time.Time
	// Mirror is nil unless this process mirrors the source.
	Mirror *MirrorStatus
}

// MirrorProtocol says how a mirror follows its upstream.
type MirrorProtocol string

// The protocols.
const (
	MirrorDump  MirrorProtocol = "dump"
	MirrorNRTM3 MirrorProtocol = "nrtm3"
	MirrorNRTM4 MirrorProtocol = "nrtm4"
)

// MirrorStatus describes a mirror. Its times and counts start afresh with the process.
type MirrorStatus struct {
	Protocol MirrorProtocol
	// Classes lists the only classes that are kept. It is nil if all are.
	Classes []schema.Class
	// Serial is the upstream's serial that the data stands at, for dumps and NRTMv3.
	Serial int64
	// Session and Version say the same for NRTMv4.
	Session string
	Version int64

	// LastSuccess is when the mirror last knew itself to be up to date. It may be zero.
	LastSuccess time.Time
	// LastError stays after the mirror has recovered. Failures counts the polls
	// that have failed in a row, so it is 0 for a healthy mirror.
	LastError   string
	LastErrorAt time.Time
	Failures    int
	// Warning tells of a poll that succeeded but looks wrong, as when the upstream is stale.
	Warning string
	// Reloading is set while the whole source is being loaded.
	Reloading bool
	// Skipped counts the upstream's objects and changes that could not be read.
	Skipped int64
	// UnmatchedDeletions counts the upstream's deletions of objects that the mirror did not hold.
	UnmatchedDeletions int64
	// KeyCollisions counts the upstream's objects and changes whose key may stand for another of its objects here.
	KeyCollisions int64
	// NotificationTime is the timestamp of the last NRTMv4 notification that was accepted. It may be zero.
	NotificationTime time.Time
	// ReloadWaiting is set while a reload that would drop too many objects waits for the operator.
	ReloadWaiting bool
}

// mirrorReports holds what the mirrors last said of themselves. It is not stored, so an idle poll writes nothing.
type mirrorReports struct {
	mu      sync.Mutex
	reports map[value.Source]MirrorStatus
}

// ReportMirror publishes a mirror's status. The position in it is ignored: Status reads that from the store.
func (r *Registry) ReportMirror(source value.Source, status MirrorStatus) {
	r.mirrors.mu.Lock()
	defer r.mirrors.mu.Unlock()
	if r.mirrors.reports == nil {
		r.mirrors.reports = map[value.Source]MirrorStatus{}
	}
	r.mirrors.reports[source] = status
}

// status returns nil for a source that no mirror has reported on.
func (b *mirrorReports) status(v *store.View, source value.Source) (*MirrorStatus, error) {
	b.mu.Lock()
	status, ok := b.reports[source]
	b.mu.Unlock()
	if !ok {
		return nil, nil
	}
	p, err := store.MirrorPosition.Load(v, source)
	status.Serial = p.Serial
	status.Session = p.Session
	status.Version = p.Version
	return &status, err
}

// Status describes the configured sources, in order of precedence.
func (r *Registry) Status(ctx context.Context) ([]SourceStatus, error) {
	var all []SourceStatus
	err := r.store.Read(ctx, func(v *store.View) error {
		for _, source := range r.settings.Sources {
			status, err := r.sourceStatus(v, source)
			if err != nil {
				return err
			}
			all = append(all, status)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func (r *Registry) sourceStatus(v *store.View, source Source) (SourceStatus, error) {
	stored, err := v.Source(source.Name)
	if err != nil {
		return SourceStatus{}, err
	}
	oldest, err := v.OldestSerial(stored)
	if err != nil {
		return SourceStatus{}, err
	}
	mirror, err := r.mirrors.status(v, source.Name)
	if err != nil {
		return SourceStatus{}, err
	}
	return SourceStatus{
		Source:       source,
		Objects:      stored.Objects,
		Hidden:       stored.Hidden,
		Serial:       int64(stored.Serial),
		OldestSerial: int64(oldest),
		Changed:      stored.Changed,
		Mirror:       mirror,
	}, nil
}
