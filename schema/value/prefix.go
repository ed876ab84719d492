package value

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"
)

// Family is a set of address families.
type Family uint8

// The address families.
const (
	IPv4 Family = 1 << iota
	IPv6
	AnyFamily = IPv4 | IPv6
)

// FamilyOf returns the family of an address.
func FamilyOf(a netip.Addr) Family {
	if a.Is4() {
		return IPv4
	}
	return IPv6
}

func (f Family) String() string {
	switch f {
	case IPv4:
		return "IPv4"
	case IPv6:
		return "IPv6"
	default:
		return "IPv4 or IPv6"
	}
}

// Require returns an error unless the address, written as text, belongs to f.
func (f Family) Require(a netip.Addr, text string) error {
	if got := FamilyOf(a); f&got == 0 {
		return fmt.Errorf("%s is %s, and only %s is allowed here", Quote(text), got, f)
	}
	return nil
}

// ParseAddr reads an IPv4 or IPv6 address.
func ParseAddr(s string) (netip.Addr, error) {
	a, err := netip.ParseAddr(s)
	if err != nil || a.Zone() != "" {
		return netip.Addr{}, fmt.Errorf("%s is not an IP address", Quote(s))
	}
	return a, nil
}

// ParsePrefix reads a prefix of either family. Host bits are an error, since
// 192.0.2.1/24 may be a mistake in the address or in the length.
func ParsePrefix(s string) (netip.Prefix, error) {
	p, err := netip.ParsePrefix(s)
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("%s is not a prefix such as 192.0.2.0/24 or 2001:db8::/32", Quote(s))
	}
	if p != p.Masked() {
		return netip.Prefix{}, fmt.Errorf("%s has host bits set: the prefix of that length is %s", Quote(s), p.Masked())
	}
	return p, nil
}

// LoosePrefix is ParsePrefix, but takes leading zeros in IPv4 octets.
func LoosePrefix(s string) (netip.Prefix, error) {
	p, err := ParsePrefix(s)
	if err != nil {
		return ParsePrefix(trimOctetZeros(s))
	}
	return p, nil
}

var paddedOctet = regexp.MustCompile(`\b0+(\d)`)

// trimOctetZeros drops the leading zeros of each number in IPv4 text. It leaves IPv6 as it is.
func trimOctetZeros(s string) string {
	if strings.Contains(s, ":") {
		return s
	}
	return paddedOctet.ReplaceAllString(s, "$1")
}
