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
	size4, size6 := 0, 0
	for _, src := range sources {
		for _, asn := range asns {
			if r, ok := src.routes.get(asn); ok {
				found = append(found, r)
			}
		}
	}
	var p prefixes
	if family&value.IPv4 != 0 {
		for _, r := range found {
			size4 += r.v4.size()
		}
		p.v4 = make([]prefix4, 0, size4)
		for _, r := range found {
			p.v4 = r.v4.appendTo(p.v4)
		}
		p.v4 = sortDistinct(p.v4)
	}
	if family&value.IPv6 != 0 {
		for _, r := range found {
			size6 += r.v6.size()
		}
		p.v6 = make([]prefix6, 0, size6)
		for _, r := range found {
			p.v6 = r.v6.appendTo(p.v6)
		}
		slices.SortFunc(p.v6, prefix6.compare)
		p.v6 = slices.Compact(p.v6)
	}
	return p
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

func (p prefixes) appendTo(dst []byte) []byte {
	start := len(dst)
	dst = slices.Grow(dst, room4*len(p.v4)+len("2001:db8:1234::/48 ")*len(p.v6))
	for _, q := range p.v4 {
		end := len(dst)
		dst = dst[:end+q.put((*[room4]byte)(dst[end:end+room4]))]
	}
	for _, q := range p.v6 {
		dst = append(q.unpack().AppendTo(dst), ' ')
	}
	return trimSpace(dst, start)
}

// trimSpace drops the space after the last item, if any was appended since start.
func trimSpace(dst []byte, start int) []byte { return dst[:max(start, len(dst)-1)] }
