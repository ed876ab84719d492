package rpki

import (
	"cmp"
	"encoding/binary"
	"net/netip"

	"routebook/schema/value"
)

// entry is a ROA without pointers. A route is packed the same way, to be compared with ROAs.
type entry struct {
	hi, lo uint64 // the address; one of IPv4 is in the top 32 bits of hi
	asn    value.ASN
	// parent is the index of the last entry of the longest shorter prefix that covers this one, or -1.
	parent    int32
	expires   expiry
	family    value.Family
	bits      uint8 // the length of the prefix
	maxLength uint8
	anchor    uint8 // an index into Table.anchors
}

func pack(p netip.Prefix, asn value.ASN, maxLength int) entry {
	addr := p.Addr().As16()
	e := entry{
		hi:        binary.BigEndian.Uint64(addr[:8]),
		lo:        binary.BigEndian.Uint64(addr[8:]),
		asn:       asn,
		family:    value.FamilyOf(p.Addr()),
		bits:      uint8(p.Bits()),
		maxLength: uint8(maxLength),
	}
	if e.family == value.IPv4 { // As16 put the address in the low 32 bits
		e.hi = e.lo << 32
		e.lo = 0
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

// compare is the order of a Table: by prefix, then AS number, then maximum length.
func compare(a, b entry) int {
	if c := comparePrefix(a, b); c != 0 {
		return c
	}
	return cmp.Or(cmp.Compare(a.asn, b.asn), cmp.Compare(a.maxLength, b.maxLength))
}

// covers reports whether inner's prefix is e's or lies inside it.
func (e entry) covers(inner entry) bool {
	if e.family != inner.family || e.bits > inner.bits {
		return false
	}
	if e.bits <= 64 {
		return (e.hi^inner.hi)>>(64-e.bits) == 0
	}
	return e.hi == inner.hi && (e.lo^inner.lo)>>(128-e.bits) == 0
}

// strictlyCovers reports whether e's prefix covers inner's and is shorter.
func (e entry) strictlyCovers(inner entry) bool { return e.bits != inner.bits && e.covers(inner) }

// with returns an entry for the same prefix, to search a table by.
func (e entry) with(asn value.ASN, maxLength uint8) entry {
	e.asn = asn
	e.maxLength = maxLength
	return e
}
