package released

import (
	"net/http"
	"net/netip"

	"routebook/registry"
	"routebook/registry/gate"
)

// Functions
var _ func(*registry.Registry, gate.Config) *gate.Gate = gate.New

// gate.Config
var _ = gate.Config{}
var _ *[]netip.Prefix = &new(gate.Config).Proxies
var _ *[]string = &new(gate.Config).Origins

// gate.Gate
var _ = gate.Gate{}
var _ func(*gate.Gate, *http.Request) netip.Addr = (*gate.Gate).Client
var _ func(*gate.Gate, http.Handler) http.Handler = (*gate.Gate).SameOrigin
var _ func(*gate.Gate, *http.Request) registry.Sender = (*gate.Gate).Sender
var _ func(
	*gate.Gate, http.ResponseWriter, *http.Request, registry.Submission,
) (*registry.Report, gate.Refusal) = (*gate.Gate).Submit
var _ func(*gate.Gate, http.ResponseWriter, *http.Request, func([]byte)) = (*gate.Gate).WithBody

// gate.Refusal
var _ = gate.Refusal{}
var _ *int = &new(gate.Refusal).Status
var _ *string = &new(gate.Refusal).Text
var _ = isComparable[gate.Refusal]
