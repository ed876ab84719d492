package value

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"

	"go4.org/netipx"
)

// Span is a run of addresses or of AS numbers, both ends included. AS numbers
// are held as IPv4 addresses, so that one hierarchy serves both.
type Span struct {
	First, Last netip.Addr
	ASNs        bool
}

// PrefixSpan returns the addresses of p.
func PrefixSpan(p netip.Prefix) Span {
	return Span{First: p.Addr(), Last: netipx.PrefixLastIP(p)}
}

// ASNSpan returns the AS numbers from first to last.
func ASNSpan(first, last ASN) Span {
	return Span{First: asnAddr(first), Last: asnAddr(last), ASNs: true}
}

func asnAddr(n ASN) netip.Addr {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], uint32(n))
	return netip.AddrFrom4(b)
}

func addrASN(a netip.Addr) ASN {
	b := a.As4()
	return ASN(binary.BigEndian.Uint32(b[:]))
}

// ParseAddrSpan reads "192.0.2.0 - 192.0.2.255" or a prefix, of either family.
func ParseAddrSpan(s string) (Span, error) {
	low, high, ok := strings.Cut(s, "-")
	if !ok {
		p, err := ParsePrefix(s)
		if err != nil {
			return Span{}, err
		}
		return PrefixSpan(p), nil
	}
	first, err := ParseAddr(strings.TrimSpace(low))
	if err != nil {
		return Span{}, err
	}
	last, err := ParseAddr(strings.TrimSpace(high))
	if err != nil {
		return Span{}, err
	}
	if first.Is4() != last.Is4() {
		return Span{}, fmt.Errorf("%s mixes IPv4 and IPv6", Quote(s))
	}
	return checkOrder(Span{First: first, Last: last}, s)
}

// LooseAddrSpan is ParseAddrSpan, but takes leading zeros in IPv4 octets.
func LooseAddrSpan(s string) (Span, error) {
	span, err := ParseAddrSpan(s)
	if err != nil {
		return ParseAddrSpan(trimOctetZeros(s))
	}
	return span, nil
}

// ParseASNSpan reads "AS64496 - AS64511".
func ParseASNSpan(s string) (Span, error) {
	low, high, ok := strings.Cut(s, "-")
	if !ok {
		return Span{}, fmt.Errorf("%s is not a range such as AS64496 - AS64511", Quote(s))
	}
	first, err := LooseASN(strings.TrimSpace(low))
	if err != nil {
		return Span{}, err
	}
	last, err := LooseASN(strings.TrimSpace(high))
	if err != nil {
		return Span{}, err
	}
	return checkOrder(ASNSpan(first, last), s)
}

// checkOrder returns s, or an error that quotes text if s ends before it starts.
func checkOrder(s Span, text string) (Span, error) {
	if s.Last.Less(s.First) {
		return Span{}, fmt.Errorf("%s ends before it starts", Quote(text))
	}
	return s, nil
}

// IsValid reports whether s is other than the zero Span.
func (s Span) IsValid() bool { return s.First.IsValid() }

// Contains reports whether all of o is in s.
func (s Span) Contains(o Span) bool {
	return s.ASNs == o.ASNs && s.First.Compare(o.First) <= 0 && o.Last.Compare(s.Last) <= 0
}

// Compare orders spans by their start, and a span before those inside it.
func (s Span) Compare(o Span) int {
	if c := s.First.Compare(o.First); c != 0 {
		return c
	}
	return o.Last.Compare(s.Last)
}

// Prefix returns the prefix that s equals, if there is one.
func (s Span) Prefix() (netip.Prefix, bool) { return netipx.IPRangeFrom(s.First, s.Last).Prefix() }

// Prefixes returns the minimal CIDR cover of s, in address order.
func (s Span) Prefixes() []netip.Prefix { return netipx.IPRangeFrom(s.First, s.Last).Prefixes() }

func (s Span) String() string {
	if s.ASNs {
		return addrASN(s.First).String() + " - " + addrASN(s.Last).String()
	}
	return s.First.String() + " - " + s.Last.String()
}

// MarshalText returns the same text as String, or none for the zero Span.
func (s Span) MarshalText() ([]byte, error) {
	if !s.IsValid() {
		return []byte{}, nil
	}
	return []byte(s.String()), nil
}

// UnmarshalText reads what MarshalText wrote.
func (s *Span) UnmarshalText(text []byte) (err error) {
	switch {
	case len(text) == 0:
		*s = Span{}
	case hasPrefixFold(string(text), "AS"):
		*s, err = ParseASNSpan(string(text))
	default:
		*s, err = ParseAddrSpan(string(text))
	}
	return err
}
