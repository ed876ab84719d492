package released

import (
	"net/http"

	"routebook/registry"
	"routebook/registry/metrics"
	"routebook/registry/nrtm"
	"routebook/registry/whois"
)

// Functions
var _ func(metrics.Parts) http.Handler = metrics.Handler

// metrics.Parts
var _ = metrics.Parts{}
var _ **registry.Registry = &new(metrics.Parts).Registry
var _ **nrtm.Publisher = &new(metrics.Parts).Publisher
var _ **whois.Server = &new(metrics.Parts).Whois
var _ *string = &new(metrics.Parts).Version
var _ = isComparable[metrics.Parts]
