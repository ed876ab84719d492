// Package nrtm feeds mirrors: the journal as NRTM versions 1 and 3, the signed
// files of NRTMv4, and dumps. All of them pass through one filter.
package nrtm

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"routebook/registry"
	"routebook/schema/value"
)

// Config says what a Publisher publishes. With the zero value it streams every source to everyone, and writes no files.
type Config struct {
	// Sources holds the settings of the sources that have any.
	Sources map[value.Source]SourceConfig
}

// SourceConfig is how one source is published.
type SourceConfig struct {
	// Access lists the clients that may mirror, by any means. Nil admits all, and an empty list none.
	Access []netip.Prefix
	// HidePersonalData leaves out persons and roles, and replaces contact values.
	HidePersonalData bool
}

// Publisher publishes a registry's sources. It is safe for concurrent use.
type Publisher struct {
	reg *registry.Registry
	cfg Config
}

// NewPublisher returns a Publisher.
func NewPublisher(reg *registry.Registry, cfg Config) *Publisher {
	return &Publisher{reg: reg, cfg: cfg}
}

func (p *Publisher) admits(source value.Source, client netip.Addr) bool {
	list := p.cfg.Sources[source].Access
	client = client.Unmap().WithZone("")
	return list == nil || slices.ContainsFunc(list, func(n netip.Prefix) bool { return n.Contains(client) })
}

func (p *Publisher) filter(source value.Source) filter {
	return filter{source: source, personal: p.cfg.Sources[source].HidePersonalData}
}

// Status is what has been published of a source. A zero field means "never".
type Status struct {
	// ExportSerial and Exported describe the last dump.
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
func (p *Publisher) Status(ctx context.Context, source value.Source) (Status, error) {
	return Status{}, ctx.Err()
}
