package hide

import (
	"crypto/sha256"
	"fmt"

	"routebook/registry/internal/config"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// scope is the scope filter: the addresses and AS numbers that the registry does not serve. A nil scope hides nothing.
type scope struct {
	addresses, asns *spanSet
	digest          string // differs for filters that hide different objects
}

// newScope returns nil if the settings list nothing.
func newScope(settings config.Scope) *scope {
	if len(settings.Prefixes) == 0 && len(settings.ASNs) == 0 {
		return nil
	}
	var addresses, asns []value.Span
	for _, prefix := range settings.Prefixes {
		addresses = append(addresses, value.PrefixSpan(prefix.Masked()))
	}
	for _, numbers := range settings.ASNs {
		asns = append(asns, value.ASNSpan(numbers.First, numbers.Last))
	}
	s := &scope{addresses: newSpanSet(addresses), asns: newSpanSet(asns)}
	s.digest = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, s.addresses.spans, s.asns.spans)))
	return s
}

// routeReason finds a route that overlaps a listed prefix in either direction, or else has a listed origin.
func (s *scope) routeReason(r route) store.Reasons {
	if s != nil && s.addresses.overlaps(value.PrefixSpan(r.prefix)) {
		return store.PrefixOutOfScope
	}
	return s.asnReason(r.origin)
}

func (s *scope) autNumReason(key schema.Key) store.Reasons {
	asn, err := value.LooseASN(string(key))
	if err != nil {
		return 0
	}
	return s.asnReason(asn)
}

func (s *scope) asnReason(asn value.ASN) store.Reasons {
	if s != nil && s.asns.overlaps(value.ASNSpan(asn, asn)) {
		return store.ASNOutOfScope
	}
	return 0
}

// OutOfScope says, in IRRd's words, what puts an object out of scope. It is empty if nothing does.
func (f Filter) OutOfScope(id schema.ID) string {
	if f.scope == nil {
		return ""
	}
	reasons := Filter{scope: f.scope}.Reasons(id, 0)
	if reasons == 0 {
		return ""
	}
	prefix, asn, isRoute := id.Route()
	if reasons == store.PrefixOutOfScope {
		return fmt.Sprintf("prefix %s is out of scope", prefix)
	}
	if !isRoute {
		asn, _ = value.LooseASN(string(id.Key)) // it has just been read
	}
	return fmt.Sprintf("ASN %d is out of scope", uint32(asn))
}
