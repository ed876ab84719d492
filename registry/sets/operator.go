package sets

import "routebook/schema/value"

const longestPrefix = 128

// operator is a chain of range operators folded into one (RFC 2622 section 2).
// It turns the lengths k-l into max(k+raise, floor)-ceiling, and deletes the
// prefix if k is above limit. There are finitely many, so a loop through
// operators comes to an end. The zero value changes nothing.
type operator struct {
	applies, deletesAll          bool
	raise, floor, ceiling, limit uint8
}

// around returns the operator that applies op first, and then o.
func (o operator) around(op value.RangeOp) operator {
	inner := operator{applies: true, ceiling: longestPrefix, limit: longestPrefix}
	switch op.Kind {
	case value.OpNone:
		return o
	case value.OpInclusive:
	case value.OpExclusive:
		inner.raise, inner.limit = 1, longestPrefix-1
	case value.OpLengths:
		inner.floor, inner.ceiling, inner.limit = op.Min, op.Max, op.Max
	}
	if !o.applies {
		return inner
	}
	if o.deletesAll || max(inner.floor, inner.raise) > o.limit {
		return operator{applies: true, deletesAll: true}
	}
	return operator{
		applies: true,
		raise:   o.raise + inner.raise,
		floor:   max(o.floor, inner.floor+o.raise),
		ceiling: o.ceiling,
		limit:   min(inner.limit, o.limit-inner.raise),
	}
}

// apply returns what is left of a range, and whether anything is.
func (o operator) apply(r value.PrefixRange) (value.PrefixRange, bool) {
	if !o.applies {
		return r, true
	}
	if o.deletesAll || r.Min > o.limit {
		return r, false
	}
	r.Min, r.Max = max(r.Min+o.raise, o.floor), min(o.ceiling, uint8(r.Prefix.Addr().BitLen()))
	return r, !r.Empty()
}
