package policy

import (
	"net/netip"
	"strconv"
	"strings"

	"routebook/schema/value"
)

// takeASN moves past an AS number, if the token has the form of one.
func (p *parser) takeASN() (value.ASN, bool) {
	if !value.LooksLikeASN(p.tok.text) {
		return 0, false
	}
	// RFC 2622 appendix B allows leading zeros.
	n, err := value.LooseASN(p.tok.text)
	if err != nil {
		p.failExpecting("an AS number up to AS4294967295")
	}
	p.next()
	return n, true
}

// takeASNOrPeer is takeASN where PeerAS may stand for the number.
func (p *parser) takeASNOrPeer() bool {
	_, ok := p.takeASN()
	return ok || p.take("peeras")
}

// takeSet moves past the name of a set of the given kind.
func (p *parser) takeSet(kind value.SetKind) bool {
	if setKind(p.tok.text) != kind {
		return false
	}
	p.next()
	return true
}

// setKind returns the kind of set that word names, or NoSet. Unlike an object's
// key, a name in a policy may have PeerAS as a component (RFC 2622 appendix B).
func setKind(word string) value.SetKind {
	kind := value.NoSet
	for part := range strings.SplitSeq(word, ":") {
		if equalFold(part, "peeras") {
			continue
		}
		if value.LooksLikeASN(part) {
			if _, err := value.LooseASN(part); err != nil {
				return value.NoSet
			}
			continue
		}
		partKind := value.SetName(part).Kind()
		mixesKinds := kind != value.NoSet && partKind != kind
		if partKind == value.NoSet || mixesKinds {
			return value.NoSet
		}
		if !isAlnum(part[len(part)-1]) || strings.ContainsAny(part, "./") {
			return value.NoSet
		}
		kind = partKind
	}
	return kind
}

// takeAddr moves past an address, if the token is one, and checks its family.
func (p *parser) takeAddr() (netip.Addr, bool) {
	addr, ok := parseAddr(p.tok.text)
	if !ok {
		return netip.Addr{}, false
	}
	if p.family&value.FamilyOf(addr) == 0 {
		p.failWrongFamily("address")
	}
	p.next()
	return addr, true
}

func parseAddr(word string) (netip.Addr, bool) {
	// Rule out names first, because a failed parse allocates its error.
	for i := range len(word) {
		if c := word[i]; !isHexDigit(c) && c != '.' && c != ':' {
			return netip.Addr{}, false
		}
	}
	if addr, err := netip.ParseAddr(word); err == nil {
		return addr, true
	}
	// RFC 2622 appendix B allows leading zeros.
	prefix, err := value.LoosePrefix(word + "/32")
	return prefix.Addr(), err == nil && prefix.Addr().Is4()
}

func (p *parser) failWrongFamily(noun string) {
	expected := "an " + p.family.String() + " " + noun
	if p.family == value.IPv4 {
		expected += ": IPv6 belongs in the attributes of RFC 4012, such as the mp- forms"
	}
	p.failExpecting(expected)
}

// takeRouter moves past an address, an inet-rtr name or an rtr-set name.
func (p *parser) takeRouter() bool {
	if p.takeSet(value.RtrSet) {
		return true
	}
	if _, ok := p.takeAddr(); ok {
		return true
	}
	// TKN_DNS of RFC 2622 appendix B has two labels at least.
	name := p.tok.text
	if !strings.Contains(strings.TrimSuffix(name, "."), ".") || value.CheckDNSName(name) != nil {
		return false
	}
	p.next()
	return true
}

// takeInteger moves past an integer from low to high.
func (p *parser) takeInteger(low, high uint64) bool {
	n, ok := parseInteger(p.tok.text)
	if !ok || n < low || n > high {
		return false
	}
	p.next()
	return true
}

// parseInteger reads the notations of RFC 2622 section 2: C's, 3561:70 and
// 1.1.1.1. Appendix B reads digits as decimal, even after a zero.
func parseInteger(word string) (uint64, bool) {
	switch {
	case strings.Count(word, ":") == 1:
		return joinFields(word, ":", 16)
	case strings.Count(word, ".") == 3:
		return joinFields(word, ".", 8)
	}
	digits := strings.TrimPrefix(word, "+")
	base := 10
	if len(digits) > 2 && equalFold(digits[:2], "0x") {
		digits = digits[2:]
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, 32)
	return n, err == nil
}

// joinFields reads a number that is written as fields of so many bits each, the highest first.
func joinFields(word, separator string, bits int) (uint64, bool) {
	var n uint64
	for field := range strings.SplitSeq(word, separator) {
		part, err := strconv.ParseUint(field, 10, bits)
		if err != nil {
			return 0, false
		}
		n = n<<bits | part
	}
	return n, true
}
