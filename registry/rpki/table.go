package rpki

import (
	"iter"
	"math"
	"net/netip"
	"slices"
	"sort"
	"time"

	"routebook/schema/value"
)

// maxListed bounds the ROAs in a Verdict.
const maxListed = 20

// Table is a set of ROAs. It never changes, so it is safe for concurrent use.
// The nil Table finds every route Unknown.
//
// It is one sorted array without pointers, because a refresh holds two tables of
// a million ROAs, and a trie of that size takes several times the memory.
type Table struct {
	entries []entry  // in the order of compare
	anchors []string // the names of the trust anchors
	digest  Digest

	generated   time.Time // zero if the validator did not say
	firstExpiry expiry
}

// newTable makes a Table of entries that are in order, and sets their parents.
func newTable(entries []entry, anchors []string, generated time.Time) *Table {
	t := &Table{entries: entries, anchors: anchors, generated: generated, firstExpiry: never}
	t.digest = digestOf(entries)
	for i := range entries {
		e := &entries[i]
		// The parent is the previous entry, or one of that entry's ancestors.
		parent := int32(i - 1)
		for parent >= 0 && !entries[parent].strictlyCovers(*e) {
			parent = entries[parent].parent
		}
		e.parent = parent
		t.firstExpiry = min(t.firstExpiry, e.expires)
	}
	return t
}

// Len returns the number of distinct ROAs.
func (t *Table) Len() int {
	if t == nil {
		return 0
	}
	return len(t.entries)
}

// indexAfter returns the index of the first entry that is greater than e.
func (t *Table) indexAfter(e entry) int {
	return sort.Search(len(t.entries), func(i int) bool { return compare(t.entries[i], e) > 0 })
}

// covering yields the last entry of each prefix that covers the route's, the longest first.
func (t *Table) covering(route entry) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		// Start at the last entry whose prefix does not sort after the route's. Any
		// prefix that covers the route is that entry's, or that of one of its ancestors.
		start := t.indexAfter(route.with(math.MaxUint32, math.MaxUint8)) - 1
		for i := start; i >= 0; i = int(t.entries[i].parent) {
			if t.entries[i].covers(route) && !yield(t.entries[i]) {
				return
			}
		}
	}
}

// between returns the entries from first to last, both included.
func (t *Table) between(first, last entry) []entry {
	from, _ := slices.BinarySearchFunc(t.entries, first, compare)
	return t.entries[from:t.indexAfter(last)]
}

// matching returns the entries of one covering prefix that match the route
// (RFC 6811 section 2). cover is the last entry of that prefix.
func (t *Table) matching(cover, route entry) []entry {
	// No route has the origin AS0 (RFC 6483 section 4), whatever an object says.
	if route.asn == 0 {
		return nil
	}
	if route.asn > cover.asn { // cover has the highest AS number of its prefix
		return nil
	}
	return t.between(cover.with(route.asn, route.bits), cover.with(route.asn, math.MaxUint8))
}

// State validates a route.
func (t *Table) State(prefix netip.Prefix, origin value.ASN) State {
	if t == nil {
		return Unknown
	}
	route := pack(prefix, origin, 0)
	state := NotFound
	for cover := range t.covering(route) {
		if len(t.matching(cover, route)) > 0 {
			return Valid
		}
		state = Invalid
	}
	return state
}

// Validate is State with the ROAs that decided it.
func (t *Table) Validate(prefix netip.Prefix, origin value.ASN) Verdict {
	verdict := Verdict{State: t.State(prefix, origin)}
	if verdict.State != Valid && verdict.State != Invalid {
		return verdict
	}
	route := pack(prefix, origin, 0)
	for cover := range t.covering(route) {
		var deciding []entry
		if verdict.State == Valid {
			deciding = t.matching(cover, route)
		} else {
			deciding = t.between(cover.with(0, 0), cover) // every ROA of this prefix
		}
		listed := min(len(deciding), maxListed-len(verdict.ROAs))
		for _, e := range deciding[:listed] {
			verdict.ROAs = append(verdict.ROAs, t.unpack(e))
		}
		verdict.More += len(deciding) - listed
	}
	return verdict
}

func (t *Table) unpack(e entry) ROA {
	return ROA{Prefix: e.prefix(), MaxLength: int(e.maxLength), ASN: e.asn, TA: t.anchors[e.anchor]}
}
