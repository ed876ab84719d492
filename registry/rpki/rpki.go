// Package rpki reads a validator's ROAs and an operator's exceptions to them
// (SLURM, RFC 8416), and validates the origins of routes (RFC 6811). It checks no
// signatures: that is the validator's work.
package rpki

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

// ROA lets one AS originate a prefix, and its more specifics up to MaxLength.
// The RFCs call this a validated ROA payload.
type ROA struct {
	Prefix    netip.Prefix
	MaxLength int
	ASN       value.ASN
	// TA names the trust anchor, in printable ASCII. It is "SLURM" for a local assertion, and may be empty.
	TA string
}

// String returns a text such as "192.0.2.0/24 AS64496, max length 24 (ripe)".
func (r ROA) String() string {
	text := fmt.Sprintf("%s %s, max length %d", r.Prefix, r.ASN, r.MaxLength)
	if r.TA != "" {
		text += " (" + r.TA + ")"
	}
	return text
}

// State is the outcome of origin validation.
type State string

// The states of RFC 6811 section 2, and Unknown for when there are no ROAs to check against.
const (
	Valid    State = "valid"     // a ROA matches the route
	Invalid  State = "invalid"   // ROAs cover the route, and none matches
	NotFound State = "not_found" // no ROA covers the route
	Unknown  State = "unknown"   // no ROAs have been loaded
)

// Verdict is a State with the ROAs that decided it.
type Verdict struct {
	State State
	// ROAs are those that match a valid route or cover an invalid one: at most
	// 20, the most specific first. More counts the rest.
	ROAs []ROA
	More int
}
