package sets

import (
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// prefixes is a sorted list of distinct prefixes.
type prefixes struct {
	v4 []prefix4
	v6 []prefix6
}

// routesOf returns what the ASes originate in any of the sources.
func routesOf(sources []*source, asns []value.ASN, family value.Family) prefixes {
	found := make([]*routes, 0, len(asns))
	for _, src := range sources {
		for _, asn := range asns {
			if r, ok := src.routes.get(asn); ok {
				found = append(found, r)
			}
		}
	}
	var p prefixes
	if family&value.IPv4 != 0 {
		p.v4 = merge4(found)
	}
	if family&value.IPv6 != 0 {
		p.v6 = merge6(found)
	}
	return p
}

// merge4 returns the distinct IPv4 prefixes of several ASes, in order.
func merge4(found []*routes) []prefix4 {
	size := 0
	for _, r := range found {
		size += r.v4.size()
	}
	all := make([]prefix4, 0, size)
	for _, r := range found {
		all = r.v4.appendTo(all)
	}
	return sortDistinct(all)
}

// merge6 returns the distinct IPv6 prefixes of several ASes, in order.
func merge6(found []*routes) []prefix6 {
	size := 0
	for _, r := range found {
		size += r.v6.size()
	}
	all := make([]prefix6, 0, size)
	for _, r := range found {
		all = r.v6.appendTo(all)
	}
	slices.SortFunc(all, prefix6.compare)
	return slices.Compact(all)
}

func (p prefixes) unpack() []netip.Prefix {
	all := make([]netip.Prefix, 0, len(p.v4)+len(p.v6))
	for _, q := range p.v4 {
		all = append(all, q.unpack())
	}
	for _, q := range p.v6 {
		all = append(all, q.unpack())
	}
	return all
}

// appendTo appends the prefixes as text, with a space between them.
func (p prefixes) appendTo(dst []byte) []byte {
	const typicalIPv6 = len("2001:db8:1234::/48 ")
	start := len(dst)
	dst = slices.Grow(dst, prefix4Room*len(p.v4)+typicalIPv6*len(p.v6))
	for _, q := range p.v4 {
		end := len(dst)
		written := q.format((*[prefix4Room]byte)(dst[end : end+prefix4Room]))
		dst = dst[:end+written]
	}
	for _, q := range p.v6 {
		dst = q.unpack().AppendTo(dst)
		dst = append(dst, ' ')
	}
	return trimLastSpace(dst, start)
}
