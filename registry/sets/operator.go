package sets

import "routebook/schema/value"

const longestPrefix = 128

// operator is a chain of range operators folded into one (RFC 2622 section 2).
// It turns the range of lengths k-l into max(k+raise, floor)-ceiling, and deletes
// the prefix if k is above limit. The single operators are:
//
//	      raise  floor  ceiling  limit
//	^+      0      0      128     128
//	^-      1      0      128     127
//	^n-m    0      n       m       m
//
// There are finitely many such values, so a loop through operators comes to an
// end. The zero value changes nothing.
type operator struct {
	applies    bool // false if the chain is empty
	deletesAll bool // true if no prefix gets through the chain

	raise, floor, ceiling, limit uint8
}

// around returns the operator that applies op first, and then o.
func (o operator) around(op value.RangeOp) operator {
	inner := operator{applies: true, ceiling: longestPrefix, limit: longestPrefix}
	switch op.Kind {
	case value.OpNone:
		return o
	case value.OpInclusive: // inner is ^+ already
	case value.OpExclusive:
		inner.raise = 1
		inner.limit = longestPrefix - 1
	case value.OpLengths:
		inner.floor = op.Min
		inner.ceiling = op.Max
		inner.limit = op.Max
	}
	if !o.applies {
		return inner
	}

	shortestFromInner := max(inner.floor, inner.raise)
	if o.deletesAll || shortestFromInner > o.limit {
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
	r.Min = max(r.Min+o.raise, o.floor)
	r.Max = min(o.ceiling, uint8(r.Prefix.Addr().BitLen()))
	return r, !r.Empty()
}
