package policy

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

// prefixSet sums up the ranges between a pair of braces.
type prefixSet struct {
	// v4 and v6 each hold the range of that family that starts at the shortest length.
	// If a range operator leaves nothing of that range, it leaves nothing of the others.
	v4, v6 value.PrefixRange
	whole  value.Family // the families listed in full, as by ::/0^+
}

func (s *prefixSet) add(r value.PrefixRange) {
	if r.Empty() {
		return
	}
	family := value.FamilyOf(r.Prefix.Addr())
	kept := &s.v4
	if family == value.IPv6 {
		kept = &s.v6
	}
	if !kept.Prefix.IsValid() || r.Min < kept.Min {
		*kept = r
	}
	if isWhole(r) {
		s.whole |= family
	}
}

// isWhole reports whether r holds every prefix of its family.
func isWhole(r value.PrefixRange) bool { return r.Min == 0 && int(r.Max) == r.Prefix.Addr().BitLen() }

// coverage returns the coverage of the set followed by op.
func (s *prefixSet) coverage(op value.RangeOp) coverage {
	var total coverage
	if op.Kind == value.OpNone {
		total.all = s.whole
	}
	for _, r := range [...]value.PrefixRange{s.v4, s.v6} {
		if !r.Prefix.IsValid() {
			continue
		}
		family := value.FamilyOf(r.Prefix.Addr())
		r = r.Apply(op)
		if !r.Empty() {
			total.some |= family
		}
		if isWhole(r) {
			total.all |= family
		}
	}
	return total
}

// prefixSet reads an address-prefix set, RFC 2622 section 5.4.
// If aggregate is valid, the set lists its components.
func (p *parser) prefixSet(aggregate netip.Prefix) prefixSet {
	var set prefixSet
	p.require("{", `"{"`)
	if p.take("}") {
		return set
	}
	for more := true; more; more = p.take(",") {
		word := p.tok
		r, ok := p.prefixRange()
		if ok {
			if aggregate.IsValid() {
				p.checkComponent(word, r, aggregate)
			}
			set.add(r)
		}
	}
	p.require("}", `"," or "}"`)
	return set
}

// prefixRange reads a prefix and its operator. Host bits and lengths shorter
// than the prefix are probably mistakes, but RFC 2622 section 2 forbids neither.
func (p *parser) prefixRange() (value.PrefixRange, bool) {
	word := p.tok
	written, ok := parsePrefix(word.text)
	if !ok {
		p.failExpecting("a prefix such as 192.0.2.0/24 or 2001:db8::/32")
		return value.PrefixRange{}, false
	}
	family := value.FamilyOf(written.Addr())
	prefix := written.Masked()
	if p.family&family == 0 {
		p.failWrongFamily("prefix")
	}
	if prefix != written {
		p.warn(word.offset, fmt.Sprintf("%s has host bits set: the prefix of that length is %s",
			value.Quote(word.text), prefix))
	}
	p.prefixCount++
	p.next()

	opToken := p.tok
	op := p.rangeOp()
	switch longest := prefix.Addr().BitLen(); {
	case op.Kind != value.OpLengths:
	case int(op.Max) > longest:
		p.fail(opToken.offset, fmt.Sprintf("found %s, expected lengths up to %d after an %s prefix",
			value.Quote(opToken.text), longest, family))
	case int(op.Min) < prefix.Bits():
		p.warn(opToken.offset, fmt.Sprintf("%s names lengths shorter than its prefix %s",
			value.Quote(opToken.text), prefix))
	}
	return value.Exactly(prefix).Apply(op), true
}

func parsePrefix(word string) (netip.Prefix, bool) {
	prefix, err := netip.ParsePrefix(word)
	if err != nil {
		prefix, err = value.LoosePrefix(word) // RFC 2622 appendix B allows leading zeros
	}
	return prefix, err == nil
}

// rangeOp reads an optional range operator, RFC 2622 section 2.
func (p *parser) rangeOp() value.RangeOp {
	if p.tok.kind != rangeOpToken {
		return value.RangeOp{}
	}
	op, err := value.ParseRangeOp(p.tok.text)
	if err != nil {
		p.failExpecting("^+, ^-, ^n or ^n-m, with n <= m <= 128")
	}
	p.next()
	if p.tok.kind == rangeOpToken {
		p.failExpecting("one range operator at most")
	}
	return op
}
