package released

import (
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/nrtm"
	"routebook/registry/whois"
	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func(*registry.Registry, *nrtm.Publisher, whois.Config) *whois.Server = whois.New
var _ func(context.Context, *registry.Registry, string, int) ([]whois.Found, bool, error) = whois.Search

// whois.Config
var _ = whois.Config{}
var _ *string = &new(whois.Config).Version
var _ *[]netip.Prefix = &new(whois.Config).Allow
var _ *int = &new(whois.Config).MaxConnections
var _ *int = &new(whois.Config).MaxPerClient
var _ *time.Duration = &new(whois.Config).IdleTimeout
var _ *time.Duration = &new(whois.Config).WriteTimeout
var _ *int64 = &new(whois.Config).MemoryBytes
var _ *int64 = &new(whois.Config).SpoolBytes
var _ *string = &new(whois.Config).SpoolDir

// whois.Count
var _ = whois.Count{}
var _ *string = &new(whois.Count).Command
var _ *string = &new(whois.Count).Outcome
var _ *uint64 = &new(whois.Count).Queries
var _ = isComparable[whois.Count]

// whois.Found
var _ = whois.Found{}
var _ *value.Source = &new(whois.Found).Source
var _ *schema.ID = &new(whois.Found).ID
var _ *schema.Class = &new(whois.Found).Class
var _ *schema.Key = &new(whois.Found).Key
var _ *time.Time = &new(whois.Found).Changed
var _ *string = &new(whois.Found).Text
var _ = isComparable[whois.Found]
var _ func(whois.Found) (netip.Prefix, value.ASN, bool) = whois.Found.Route
var _ func(whois.Found) (value.Span, bool) = whois.Found.Span
var _ func(whois.Found) string = whois.Found.String

// whois.Server
var _ = whois.Server{}
var _ func(*whois.Server) int = (*whois.Server).Connections
var _ func(*whois.Server) []whois.Count = (*whois.Server).Counts
var _ func(*whois.Server, chi.Router, *gate.Gate) = (*whois.Server).Mount
var _ func(*whois.Server, context.Context, net.Listener) error = (*whois.Server).Serve
