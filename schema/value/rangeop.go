package value

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// RangeOp is a range operator of RFC 2622 section 2. The zero value is "no operator".
type RangeOp struct {
	Kind     OpKind
	Min, Max uint8 // only for OpLengths
}

// OpKind tells the range operators apart.
type OpKind uint8

// The kinds of range operator.
const (
	OpNone      OpKind = iota
	OpInclusive        // ^+
	OpExclusive        // ^-
	OpLengths          // ^n and ^n-m
)

// ParseRangeOp reads "^+", "^-", "^n" or "^n-m".
func ParseRangeOp(s string) (RangeOp, error) {
	switch s {
	case "^+":
		return RangeOp{Kind: OpInclusive}, nil
	case "^-":
		return RangeOp{Kind: OpExclusive}, nil
	}

	lengths, hasCaret := strings.CutPrefix(s, "^")
	lowText, highText, isRange := strings.Cut(lengths, "-")
	if !isRange {
		highText = lowText
	}
	if !hasCaret || !isDigits(lowText) || !isDigits(highText) {
		return RangeOp{}, fmt.Errorf("%s is not a range operator (^+, ^-, ^n or ^n-m)", Quote(s))
	}

	low, errLow := strconv.ParseUint(lowText, 10, 8)
	high, errHigh := strconv.ParseUint(highText, 10, 8)
	if errLow != nil || errHigh != nil || low > 128 || high > 128 {
		return RangeOp{}, fmt.Errorf("%s names a length above 128", Quote(s))
	}
	if low > high {
		return RangeOp{}, fmt.Errorf("%s is backwards: %d is above %d", Quote(s), low, high)
	}
	return RangeOp{Kind: OpLengths, Min: uint8(low), Max: uint8(high)}, nil
}

// cutRangeOp splits a trailing range operator, if there is one, from s.
func cutRangeOp(s string) (rest string, op RangeOp, err error) {
	i := strings.IndexByte(s, '^')
	if i < 0 {
		return s, RangeOp{}, nil
	}
	op, err = ParseRangeOp(s[i:])
	return s[:i], op, err
}

// String writes a single length as ^n-n, because bgpq4 misreads ^n.
func (op RangeOp) String() string {
	switch op.Kind {
	case OpInclusive:
		return "^+"
	case OpExclusive:
		return "^-"
	case OpLengths:
		return "^" + strconv.Itoa(int(op.Min)) + "-" + strconv.Itoa(int(op.Max))
	default:
		return ""
	}
}

// PrefixRange is the prefixes inside Prefix whose length is from Min to Max.
type PrefixRange struct {
	Prefix   netip.Prefix
	Min, Max uint8
}

// Exactly returns the range that holds p alone.
func Exactly(p netip.Prefix) PrefixRange {
	return PrefixRange{Prefix: p, Min: uint8(p.Bits()), Max: uint8(p.Bits())}
}

// ParsePrefixRange reads a prefix with an optional range operator. Lengths
// shorter than the prefix or longer than its addresses are an error.
func ParsePrefixRange(s string) (PrefixRange, error) {
	text, op, err := cutRangeOp(s)
	if err != nil {
		return PrefixRange{}, err
	}
	p, err := ParsePrefix(text)
	if err != nil {
		return PrefixRange{}, err
	}
	if op.Kind == OpLengths && (int(op.Min) < p.Bits() || int(op.Max) > p.Addr().BitLen()) {
		return PrefixRange{}, fmt.Errorf("%s names lengths outside %d to %d", Quote(s), p.Bits(), p.Addr().BitLen())
	}
	return Exactly(p).Apply(op), nil
}

// Apply composes op with the range's own lengths, as in RFC 2622 section 2.
// The result may be Empty.
func (r PrefixRange) Apply(op RangeOp) PrefixRange {
	if r.Empty() {
		return r
	}
	longest := uint8(r.Prefix.Addr().BitLen())
	switch op.Kind {
	case OpInclusive:
		r.Max = longest
	case OpExclusive:
		r.Min++
		r.Max = longest
	case OpLengths:
		r.Min = max(r.Min, op.Min)
		r.Max = min(op.Max, longest)
	case OpNone:
	}
	return r
}

// Empty reports whether the range holds no prefix, as 192.0.2.1/32^- does.
func (r PrefixRange) Empty() bool { return r.Min > r.Max }

// Contains reports whether p is in the range.
func (r PrefixRange) Contains(p netip.Prefix) bool {
	return int(r.Min) <= p.Bits() && p.Bits() <= int(r.Max) && r.Prefix.Contains(p.Addr())
}

// String returns the shortest spelling of the range. An empty range is written as the
// more specifics of one address, because no other spelling of it parses.
func (r PrefixRange) String() string {
	if r.Empty() {
		return netip.PrefixFrom(r.Prefix.Addr(), r.Prefix.Addr().BitLen()).String() + "^-"
	}
	bits := uint8(r.Prefix.Bits())
	longest := uint8(r.Prefix.Addr().BitLen())
	op := RangeOp{Kind: OpLengths, Min: r.Min, Max: r.Max}
	switch {
	case r.Min == bits && r.Max == bits:
		op.Kind = OpNone
	case r.Min == bits && r.Max == longest:
		op.Kind = OpInclusive
	case r.Min == bits+1 && r.Max == longest:
		op.Kind = OpExclusive
	}
	return r.Prefix.String() + op.String()
}
