package query

import "routebook/registry/internal/store"

// Reasons is the set of reasons why an object is hidden. It is empty for one that is shown.
type Reasons = store.Reasons

// The reasons.
const (
	RPKIInvalid      = store.RPKIInvalid
	PrefixOutOfScope = store.PrefixOutOfScope
	ASNOutOfScope    = store.ASNOutOfScope
	OutOfScope       = store.OutOfScope // either of the two above
	Outranked        = store.Outranked
	Suspended        = store.Suspended
	AnyReason        = store.AnyReason
)

// Reasons returns why the object is hidden.
func (o Object) Reasons() Reasons { return o.stored.Reasons }
