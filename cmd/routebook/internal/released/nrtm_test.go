package released

import (
	"context"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/nrtm"
	"routebook/schema/value"
)

// Functions
var _ func(*registry.Registry, nrtm.Config) *nrtm.Publisher = nrtm.NewPublisher

// Variables
var _ *error = &nrtm.ErrNoNextKey

// nrtm.Config
var _ = nrtm.Config{}
var _ *map[value.Source]nrtm.SourceConfig = &new(nrtm.Config).Sources
var _ *nrtm.Keys = &new(nrtm.Config).Keys
var _ *string = &new(nrtm.Config).NRTM4Dir
var _ *string = &new(nrtm.Config).DumpDir
var _ *time.Duration = &new(nrtm.Config).DeltaInterval
var _ *time.Duration = &new(nrtm.Config).SnapshotInterval
var _ *time.Duration = &new(nrtm.Config).DumpInterval
var _ func(nrtm.Config, value.Source) error = nrtm.Config.RemoveFiles

// nrtm.Exported
var _ = nrtm.Exported{}
var _ *string = &new(nrtm.Exported).DumpPath
var _ *string = &new(nrtm.Exported).SerialPath
var _ *int64 = &new(nrtm.Exported).Objects
var _ *int64 = &new(nrtm.Exported).Serial
var _ = isComparable[nrtm.Exported]

// nrtm.Keys
var _ = nrtm.Keys{}
var _ *string = &new(nrtm.Keys).Dir
var _ = isComparable[nrtm.Keys]
var _ func(nrtm.Keys) error = nrtm.Keys.Announce
var _ func(nrtm.Keys) error = nrtm.Keys.Create
var _ func(nrtm.Keys) (string, error) = nrtm.Keys.Next
var _ func(nrtm.Keys) (string, error) = nrtm.Keys.Public
var _ func(nrtm.Keys) error = nrtm.Keys.Rotate
var _ func(nrtm.Keys) error = nrtm.Keys.Withdraw

// nrtm.Publisher
var _ = nrtm.Publisher{}
var _ func(*nrtm.Publisher, context.Context, value.Source, string) (nrtm.Exported, error) = (*nrtm.Publisher).Export
var _ func(*nrtm.Publisher, chi.Router, *gate.Gate) = (*nrtm.Publisher).Mount
var _ func(*nrtm.Publisher, context.Context) error = (*nrtm.Publisher).Recover
var _ func(*nrtm.Publisher, context.Context) error = (*nrtm.Publisher).Run
var _ func(*nrtm.Publisher, context.Context, net.Listener, string) error = (*nrtm.Publisher).ServeRIPE
var _ func(*nrtm.Publisher, context.Context, netip.Addr) (string, error) = (*nrtm.Publisher).Sources
var _ func(*nrtm.Publisher, context.Context, value.Source) (nrtm.Status, error) = (*nrtm.Publisher).Status
var _ func(*nrtm.Publisher, context.Context, io.Writer, netip.Addr, string, bool) error = (*nrtm.Publisher).Stream
var _ func(*nrtm.Publisher) ([]string, error) = (*nrtm.Publisher).Unannounced

// nrtm.SourceConfig
var _ = nrtm.SourceConfig{}
var _ *[]netip.Prefix = &new(nrtm.SourceConfig).Access
var _ *bool = &new(nrtm.SourceConfig).HidePersonalData
var _ *bool = &new(nrtm.SourceConfig).NRTM4
var _ *bool = &new(nrtm.SourceConfig).Dump

// nrtm.Status
var _ = nrtm.Status{}
var _ *int64 = &new(nrtm.Status).ExportSerial
var _ *time.Time = &new(nrtm.Status).Exported
var _ *string = &new(nrtm.Status).Session
var _ *int64 = &new(nrtm.Status).Version
var _ *int64 = &new(nrtm.Status).Serial
var _ *int64 = &new(nrtm.Status).SnapshotVersion
var _ *time.Time = &new(nrtm.Status).Notified
var _ *time.Time = &new(nrtm.Status).Snapshot
var _ *time.Time = &new(nrtm.Status).Delta
var _ = isComparable[nrtm.Status]
