package rpki

import (
	"iter"
	"math"
	"net/netip"

	"routebook/schema/value"
)

// Except yields, in order, the ROAs that other lacks or has under another trust anchor. With nil it yields all.
func (t *Table) Except(other *Table) iter.Seq[ROA] {
	return func(yield func(ROA) bool) {
		next := 0 // the first entry of other that does not sort before e
		for _, e := range t.entries {
			for next < other.Len() && compare(other.entries[next], e) < 0 {
				next++
			}
			inOther := next < other.Len() && compare(other.entries[next], e) == 0 &&
				other.anchors[other.entries[next].anchor] == t.anchors[e.anchor]
			if !inOther && !yield(t.unpack(e)) {
				return
			}
		}
	}
}

// For returns the ROAs of exactly this prefix and AS number. They differ in their maximum length.
func (t *Table) For(prefix netip.Prefix, asn value.ASN) []ROA {
	if t == nil {
		return nil
	}
	var found []ROA
	for _, e := range t.between(pack(prefix, asn, 0), pack(prefix, asn, math.MaxUint8)) {
		found = append(found, t.unpack(e))
	}
	return found
}
