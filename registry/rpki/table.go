package rpki

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"net/netip"
	"slices"
	"sort"
	"strings"

	"routebook/schema/value"
)

const (
	maxListed = 20 // ROAs in a Verdict
	// maxROAs bounds the memory that a file can take, at 32 bytes each.
	maxROAs      = 10_000_000
	maxAnchors   = math.MaxUint8
	maxAnchorLen = 64
)

// Table is a set of ROAs. It never changes, so it is safe for concurrent use.
// The nil Table finds every route Unknown.
//
// It is one sorted array without pointers, because a refresh holds two tables of
// a million ROAs, and a trie of that size takes several times the memory.
type Table struct {
	entries []entry
	anchors []string
	digest  Digest
}

// entry is a ROA. An IPv4 address stands in the top of hi.
type entry struct {
	hi, lo uint64
	asn    value.ASN
	// up is the last entry of the longest shorter prefix that covers this one, or -1.
	up        int32
	family    value.Family
	bits, max uint8
	anchor    uint8
}

func pack(p netip.Prefix, asn value.ASN, maxLength int) entry {
	a := p.Addr().As16()
	e := entry{
		hi: binary.BigEndian.Uint64(a[:8]), lo: binary.BigEndian.Uint64(a[8:]),
		asn: asn, family: value.FamilyOf(p.Addr()), bits: uint8(p.Bits()), max: uint8(maxLength),
	}
	if e.family == value.IPv4 {
		e.hi, e.lo = e.lo<<32, 0
	}
	return e
}

func (e entry) prefix() netip.Prefix {
	var a [16]byte
	binary.BigEndian.PutUint64(a[:8], e.hi)
	binary.BigEndian.PutUint64(a[8:], e.lo)
	if e.family == value.IPv4 {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte(a[:4])), int(e.bits))
	}
	return netip.PrefixFrom(netip.AddrFrom16(a), int(e.bits))
}

// comparePrefix puts a prefix just before everything inside it.
func comparePrefix(a, b entry) int {
	switch {
	case a.family != b.family:
		return cmp.Compare(a.family, b.family)
	case a.hi != b.hi:
		return cmp.Compare(a.hi, b.hi)
	case a.lo != b.lo:
		return cmp.Compare(a.lo, b.lo)
	default:
		return cmp.Compare(a.bits, b.bits)
	}
}

func compare(a, b entry) int {
	if c := comparePrefix(a, b); c != 0 {
		return c
	}
	return cmp.Or(cmp.Compare(a.asn, b.asn), cmp.Compare(a.max, b.max))
}

func (e entry) covers(inner entry) bool {
	if e.family != inner.family || e.bits > inner.bits {
		return false
	}
	if e.bits <= 64 {
		return (e.hi^inner.hi)>>(64-e.bits) == 0
	}
	return e.hi == inner.hi && (e.lo^inner.lo)>>(128-e.bits) == 0
}

type builder struct {
	entries []entry
	anchors []string
	numbers map[string]uint8
}

func newBuilder(expected int) *builder {
	return &builder{entries: make([]entry, 0, expected+expected/32), anchors: []string{""}, numbers: map[string]uint8{"": 0}}
}

func (b *builder) add(r ROA) {
	e := pack(r.Prefix, r.ASN, r.MaxLength)
	e.anchor = b.anchor(r.TA)
	b.entries = append(b.entries, e)
}

// anchor numbers a trust anchor's name. Names are only shown, so one too many is left out.
func (b *builder) anchor(name string) uint8 {
	name = name[:min(len(name), maxAnchorLen)]
	n, known := b.numbers[name]
	if !known && len(b.anchors) < maxAnchors {
		n = uint8(len(b.anchors))
		b.numbers[strings.Clone(name)] = n
		b.anchors = append(b.anchors, strings.Map(func(c rune) rune {
			if c < ' ' || c > '~' {
				return '_'
			}
			return c
		}, strings.Clone(name)))
	}
	return n
}

func (b *builder) table() *Table {
	slices.SortFunc(b.entries, compare)
	return link(slices.CompactFunc(b.entries, func(x, y entry) bool { return compare(x, y) == 0 }), b.anchors)
}

// link makes a Table of entries that are in order.
func link(entries []entry, anchors []string) *Table {
	for i := range entries {
		e, up := &entries[i], int32(i-1)
		for up >= 0 && (entries[up].bits == e.bits || !entries[up].covers(*e)) {
			up = entries[up].up
		}
		e.up = up
	}
	return &Table{entries: entries, anchors: anchors, digest: digestOf(entries)}
}

// Len returns the number of distinct ROAs.
func (t *Table) Len() int {
	if t == nil {
		return 0
	}
	return len(t.entries)
}

// after returns the index of the first entry that is greater than e.
func (t *Table) after(e entry) int {
	return sort.Search(len(t.entries), func(i int) bool { return compare(t.entries[i], e) > 0 })
}

// covering yields the last entry of each prefix that covers the route's, the longest first.
func (t *Table) covering(route entry) iter.Seq[entry] {
	return func(yield func(entry) bool) {
		// Whatever covers the route also covers the entry that sorts just before it.
		route.asn, route.max = math.MaxUint32, math.MaxUint8
		for i := t.after(route) - 1; i >= 0; i = int(t.entries[i].up) {
			if t.entries[i].covers(route) && !yield(t.entries[i]) {
				return
			}
		}
	}
}

// between returns the entries from first to last.
func (t *Table) between(first, last entry) []entry {
	from, _ := slices.BinarySearchFunc(t.entries, first, compare)
	return t.entries[from:t.after(last)]
}

// matching returns the entries of one covering prefix that match the route (RFC 6811 section 2).
func (t *Table) matching(cover, route entry) []entry {
	// No route has the origin AS0 (RFC 6483 section 4), whatever an object says.
	if route.asn == 0 || route.asn > cover.asn {
		return nil
	}
	first, last := cover, cover
	first.asn, first.max, last.asn, last.max = route.asn, route.bits, route.asn, math.MaxUint8
	return t.between(first, last)
}

// State validates a route.
func (t *Table) State(prefix netip.Prefix, origin value.ASN) State {
	if t == nil {
		return Unknown
	}
	state, route := NotFound, pack(prefix, origin, 0)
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
	v, route := Verdict{State: t.State(prefix, origin)}, pack(prefix, origin, 0)
	if v.State != Valid && v.State != Invalid {
		return v
	}
	for cover := range t.covering(route) {
		found := t.matching(cover, route)
		if v.State == Invalid {
			first := cover
			first.asn, first.max = 0, 0
			found = t.between(first, cover)
		}
		shown := min(len(found), maxListed-len(v.ROAs))
		for _, e := range found[:shown] {
			v.ROAs = append(v.ROAs, ROA{Prefix: e.prefix(), MaxLength: int(e.max), ASN: e.asn, TA: t.anchors[e.anchor]})
		}
		v.More += len(found) - shown
	}
	return v
}
