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

// octets holds the text of each byte with a dot after it, and the length of that.
var octets = func() (t [256]struct {
	text [4]byte
	size uint8
}) {
	for n := range t {
		t[n].size = uint8(copy(t[n].text[:], strconv.Itoa(n)+"."))
	}
	return t
}()

// room4 is the space that put needs.
const room4 = len("255.255.255.255/32 ") + 1

// put writes the prefix and a space, and returns their length. The largest
// answers are a million of these, and netip takes several times as long.
func (p prefix4) put(out *[room4]byte) int {
	a, b, c, d, bits := &octets[byte(p>>32)], &octets[byte(p>>24)], &octets[byte(p>>16)], &octets[byte(p>>8)], &octets[byte(p)]
	second := int(a.size)
	third := second + int(b.size)
	fourth := third + int(c.size)
	length := fourth + int(d.size)
	end := length + int(bits.size)
	*(*[4]byte)(out[:]) = a.text
	*(*[4]byte)(out[second:]) = b.text
	*(*[4]byte)(out[third:]) = c.text
	*(*[4]byte)(out[fourth:]) = d.text
	*(*[4]byte)(out[length:]) = bits.text
	out[length-1], out[end-1] = '/', ' '
	return end
}
