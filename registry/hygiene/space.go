package hygiene

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// address is a byte that is 0 for IPv4 and 1 for IPv6, and then 16 bytes of address. Unlike
// netip.Addr it holds no pointer, so the garbage collector need not look through millions of them.
type address [17]byte

func pack(addr netip.Addr) address {
	var a address
	if addr.Is6() {
		a[0] = 1
	}
	*(*[16]byte)(a[1:]) = addr.As16()
	return a
}

func (a address) unpack() netip.Addr {
	addr := netip.AddrFrom16([16]byte(a[1:]))
	if a[0] == 0 {
		return addr.Unmap()
	}
	return addr
}

func (a address) compare(b address) int { return bytes.Compare(a[:], b[:]) }

func (a address) before(b address) bool { return a.compare(b) < 0 }

// block is an inetnum or inet6num.
type block struct {
	first, last address
	holders     listID
}

// space is the address space of one or more sources, without the roots that hold a whole address family.
type space []block

func (s *space) add(span value.Span, holders listID) {
	isRoot := span.First.IsUnspecified() && !span.Last.Next().IsValid()
	if !isRoot {
		*s = append(*s, block{first: pack(span.First), last: pack(span.Last), holders: holders})
	}
}

// sort puts the blocks in the order of their addresses, the larger first.
func (s space) sort() {
	slices.SortFunc(s, func(a, b block) int { return cmp.Or(a.first.compare(b.first), b.last.compare(a.last)) })
}

// pieces returns the blocks that make up a range between them, as beneath an aggregate. It returns none if one lacks.
func (s space) pieces(first, last address) []block {
	var pieces []block
	for next := first; ; {
		i, found := slices.BinarySearchFunc(s, next, func(b block, a address) int { return b.first.compare(a) })
		for found && last.before(s[i].last) {
			i++
			found = i < len(s) && s[i].first == next
		}
		if !found {
			return nil
		}
		pieces = append(pieces, s[i])
		if s[i].last == last {
			return pieces
		}
		next = pack(s[i].last.unpack().Next())
	}
}

// sweep finds the blocks around a series of ranges, in one pass over a sorted space.
type sweep struct {
	ahead space
	open  []block // those that have begun, the innermost last
}

// around returns the smallest block that holds the range. Each call's first must be at or after that of the last call.
func (w *sweep) around(first, last address) (block, bool) {
	for len(w.ahead) > 0 && !first.before(w.ahead[0].first) {
		w.closeBefore(w.ahead[0].first)
		w.open = append(w.open, w.ahead[0])
		w.ahead = w.ahead[1:]
	}
	w.closeBefore(first)
	for _, b := range slices.Backward(w.open) {
		if !b.last.before(last) {
			return b, true
		}
	}
	return block{}, false
}

func (w *sweep) closeBefore(a address) {
	for len(w.open) > 0 && w.open[len(w.open)-1].last.before(a) {
		w.open = w.open[:len(w.open)-1]
	}
}
