package policy

import (
	"net/netip"

	"routebook/schema/value"
)

// coverage says which routes a filter matches, as far as its text alone shows.
type coverage struct {
	some value.Family // the families in which it may match a route
	all  value.Family // the families in which it surely matches every route
}

// unknownCoverage belongs to a name, an AS path or a community test, which may match any route or none.
var unknownCoverage = coverage{some: value.AnyFamily}

func (c coverage) or(other coverage) coverage {
	return coverage{some: c.some | other.some, all: c.all | other.all}
}

func (c coverage) and(other coverage) coverage {
	return coverage{some: c.some & other.some, all: c.all & other.all}
}

func (c coverage) not() coverage {
	return coverage{some: value.AnyFamily &^ c.all, all: value.AnyFamily &^ c.some}
}

// filter reads a <filter>, RFC 2622 section 5.4, and warns if it can match no route
// (RFC 4012 section 2.5.3). A filter that lists no prefix, such as NOT ANY or {}, is
// taken to be empty on purpose.
func (p *parser) filter() {
	offset := p.tok.offset
	prefixesBefore := p.prefixCount
	matched := p.union()

	listsPrefixes := p.prefixCount > prefixesBefore
	if listsPrefixes && matched.some&p.afi == 0 {
		p.warn(offset, "this filter can match no "+p.afi.String()+" route")
	}
}

// union reads filters that are joined by OR, which binds less tightly than AND and NOT.
func (p *parser) union() coverage {
	matched := p.intersection()
	for p.take("or") || p.atFilter() {
		matched = matched.or(p.intersection())
	}
	return matched
}

// atFilter reports whether a filter follows, which is an implicit OR.
func (p *parser) atFilter() bool {
	if p.tok.kind == wordToken {
		return !p.atAny("except", "refine", "from", "to", "protocol")
	}
	return p.atAny("(", "{", "<")
}

func (p *parser) intersection() coverage {
	matched := p.negation()
	for p.take("and") {
		matched = matched.and(p.negation())
	}
	return matched
}

func (p *parser) negation() coverage {
	negated := false
	for p.take("not") {
		negated = !negated
	}
	if negated {
		return p.filterOperand().not()
	}
	return p.filterOperand()
}

func (p *parser) filterOperand() coverage {
	switch {
	case p.take("any"):
		return coverage{some: value.AnyFamily, all: value.AnyFamily}
	case p.open("("):
		matched := p.union()
		p.close(")", `more of the filter or ")"`)
		return matched
	case p.at("{"):
		set := p.prefixSet(netip.Prefix{})
		return set.coverage(p.rangeOp())
	case p.at("<"):
		p.asPath()
	case p.takeASNOrPeer() || p.takeSet(value.ASSet) || p.takeSet(value.RouteSet):
		p.rangeOp()
	case p.takeSet(value.FilterSet) || p.takeMethod(inFilter):
	default:
		if _, ok := parsePrefix(p.tok.text); ok {
			p.failExpecting("a filter: prefixes go in braces")
		} else {
			p.failExpecting("a filter: ANY, PeerAS, an AS number, an as-set, route-set or filter-set, " +
				"{prefixes}, <AS path> or a community test")
		}
	}
	return unknownCoverage
}
