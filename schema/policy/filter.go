package policy

import (
	"net/netip"

	"routebook/schema/value"
)

// reach is what the text alone shows of the routes that a filter matches.
type reach struct {
	some value.Family // the families in which it may match a route
	all  value.Family // the families in which it surely matches every route
}

// unknownReach is that of a name, an AS path or a community test.
var unknownReach = reach{some: value.AnyFamily}

func (r reach) or(o reach) reach  { return reach{some: r.some | o.some, all: r.all | o.all} }
func (r reach) and(o reach) reach { return reach{some: r.some & o.some, all: r.all & o.all} }
func (r reach) not() reach {
	return reach{some: value.AnyFamily &^ r.all, all: value.AnyFamily &^ r.some}
}

// filter reads a <filter>, RFC 2622 section 5.4, and warns if it comes to NOT
// ANY (RFC 4012 section 2.5.3). One that lists no prefix, as NOT ANY itself
// and {} do, is taken to be empty on purpose.
func (p *parser) filter() {
	offset, before := p.tok.offset, p.prefixes
	if p.union().some&p.afi == 0 && p.prefixes > before {
		p.warn(offset, "this filter can match no "+p.afi.String()+" route")
	}
}

func (p *parser) union() reach {
	r := p.intersection()
	for p.take("or") || p.atFilter() {
		r = r.or(p.intersection())
	}
	return r
}

// atFilter reports whether a filter follows, which is an implicit OR.
func (p *parser) atFilter() bool {
	if p.tok.kind == wordToken {
		return !p.atAny("except", "refine", "from", "to", "protocol")
	}
	return p.atAny("(", "{", "<")
}

func (p *parser) intersection() reach {
	r := p.negation()
	for p.take("and") {
		r = r.and(p.negation())
	}
	return r
}

func (p *parser) negation() reach {
	negated := false
	for p.take("not") {
		negated = !negated
	}
	if negated {
		return p.filterOperand().not()
	}
	return p.filterOperand()
}

func (p *parser) filterOperand() reach {
	switch {
	case p.take("any"):
		return reach{some: value.AnyFamily, all: value.AnyFamily}
	case p.open("("):
		r := p.union()
		p.close(")", `more of the filter or ")"`)
		return r
	case p.at("{"):
		set := p.prefixSet(netip.Prefix{})
		return set.reach(p.rangeOp())
	case p.at("<"):
		p.asPath()
	case p.takeASNOrPeer() || p.takeSet(value.ASSet) || p.takeSet(value.RouteSet):
		p.rangeOp()
	case p.takeSet(value.FilterSet) || p.takeMethod(inFilter):
	default:
		if _, ok := parsePrefix(p.tok.text); ok {
			p.expected("a filter: prefixes go in braces")
		} else {
			p.expected("a filter: ANY, PeerAS, an AS number, an as-set, route-set or filter-set, {prefixes}, <AS path> or a community test")
		}
	}
	return unknownReach
}
