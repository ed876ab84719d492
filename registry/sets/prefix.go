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
	return prefix6{
		high: binary.BigEndian.Uint64(a[:8]),
		low:  binary.BigEndian.Uint64(a[8:]),
		bits: uint8(p.Bits()),
	}
}

func (p prefix4) unpack() netip.Prefix {
	addr := netip.AddrFrom4([4]byte{byte(p >> 32), byte(p >> 24), byte(p >> 16), byte(p >> 8)})
	return netip.PrefixFrom(addr, int(byte(p)))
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

// octetText is a number from 0 to 255 in decimal, with a dot after it.
type octetText struct {
	text [4]byte
	size uint8 // how much of text is used
}

var octetTexts = makeOctetTexts()

func makeOctetTexts() (texts [256]octetText) {
	for n := range texts {
		size := copy(texts[n].text[:], strconv.Itoa(n)+".")
		texts[n].size = uint8(size)
	}
	return texts
}

// prefix4Room is the space that format needs. It copies four bytes for every
// number, so it may write one byte beyond the longest text.
const prefix4Room = len("255.255.255.255/32 ") + 1

// format writes the prefix and a space, and returns their length. The largest
// answers are a million of these, and netip takes several times as long.
func (p prefix4) format(out *[prefix4Room]byte) int {
	first := &octetTexts[byte(p>>32)]
	second := &octetTexts[byte(p>>24)]
	third := &octetTexts[byte(p>>16)]
	fourth := &octetTexts[byte(p>>8)]
	length := &octetTexts[byte(p)]

	secondAt := int(first.size)
	thirdAt := secondAt + int(second.size)
	fourthAt := thirdAt + int(third.size)
	lengthAt := fourthAt + int(fourth.size)
	end := lengthAt + int(length.size)

	// Each number overwrites the unused bytes of the one before it.
	*(*[4]byte)(out[:]) = first.text
	*(*[4]byte)(out[secondAt:]) = second.text
	*(*[4]byte)(out[thirdAt:]) = third.text
	*(*[4]byte)(out[fourthAt:]) = fourth.text
	*(*[4]byte)(out[lengthAt:]) = length.text

	// Replace the last two dots.
	out[lengthAt-1] = '/'
	out[end-1] = ' '
	return end
}
