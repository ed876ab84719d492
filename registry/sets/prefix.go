package sets

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"strconv"
)

// prefix4 is an IPv4 address followed by eight bits of length, so it sorts as a number.
type prefix4 uint64

// prefix6 is an IPv6 prefix without the pointer that a netip.Prefix carries.
type prefix6 struct {
	high, low uint64
	bits      uint8
}

func pack4(p netip.Prefix) prefix4 {
	a := p.Addr().As4()
	return prefix4(binary.BigEndian.Uint32(a[:]))<<8 | prefix4(p.Bits())
}

func pack6(p netip.Prefix) prefix6 {
	a := p.Addr().As16()
	return prefix6{binary.BigEndian.Uint64(a[:8]), binary.BigEndian.Uint64(a[8:]), uint8(p.Bits())}
}

func (p prefix4) unpack() netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(p >> 32), byte(p >> 24), byte(p >> 16), byte(p >> 8)}), int(byte(p)))
}

func (p prefix6) unpack() netip.Prefix {
	var a [16]byte
	binary.BigEndian.PutUint64(a[:8], p.high)
	binary.BigEndian.PutUint64(a[8:], p.low)
	return netip.PrefixFrom(netip.AddrFrom16(a), int(p.bits))
}

func (p prefix6) compare(q prefix6) int {
	if p.high != q.high {
		return cmp.Compare(p.high, q.high)
	}
	return cmp.Or(cmp.Compare(p.low, q.low), cmp.Compare(p.bits, q.bits))
}

// octets holds the digits of each byte in its low three bytes, and their number in the top one.
var octets = func() (t [256]uint32) {
	for n := range t {
		var b [4]byte
		b[3] = byte(copy(b[:], strconv.Itoa(n)))
		t[n] = binary.LittleEndian.Uint32(b[:])
	}
	return t
}()

// room4 is the space that put needs.
const room4 = len("255.255.255.255/32 ") + 1

// put writes the prefix and a space, and returns their length. The largest
// answers are a million of these, and netip takes several times as long.
func (p prefix4) put(b *[room4]byte) int {
	n := 0
	for i, after := range [...]byte{'.', '.', '.', '/', ' '} {
		digits := octets[byte(p>>(32-8*i))]
		binary.LittleEndian.PutUint32(b[n:], digits)
		n += int(digits >> 24)
		b[n] = after
		n++
	}
	return n
}
