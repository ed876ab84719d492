package policy

import (
	"fmt"

	"routebook/schema/value"
)

// direction holds what differs between import, export and their -via forms.
type direction struct {
	peer   string // "from" or "to"
	filter string // "accept" or "announce"
	via    bool   // a peering with the intermediate AS comes before each peer
}

// policy reads a whole import or export, RFC 2622 section 6.6 and RFC 4012 section 2.5.
func (p *parser) policy(d direction) {
	if p.atEnd() && p.family == value.IPv4 {
		return // RFC 2622 appendix B allows an empty import or export
	}
	if p.take("protocol") {
		p.protocol()
	}
	if p.take("into") {
		p.protocol()
	}
	p.afiList()
	if p.at("{") {
		p.term(d)
	} else {
		// Only a policy of one factor may go without its semicolon.
		p.factor(d)
		if !p.atEnd() {
			p.semicolon(`more of the filter, ";" or the end`)
		}
	}
	p.cascade(d)
	p.requireEnd(`"except", "refine" or the end`)
}

// cascade reads the exceptions and refinements that follow a term.
func (p *parser) cascade(d direction) {
	for p.take("except") || p.take("refine") {
		p.afiList()
		p.term(d)
	}
}

// term reads one factor, or several in braces.
func (p *parser) term(d direction) {
	inBraces := p.open("{")
	for {
		p.factor(d)
		p.semicolon(`more of the filter or ";"`)
		if !inBraces {
			return
		}
		if !p.atFactor(d) {
			break
		}
	}

	// The first example of RFC 2622 section 6.6 nests an exception in braces.
	// RFC 4012 section 2.5 rules that out for its own attributes.
	if p.family == value.IPv4 {
		p.cascade(d)
	} else if p.atAny("except", "refine") {
		p.failExpecting(`"}" before it: exceptions and refinements cascade and do not nest`)
	}
	p.close("}", `another policy or "}"`)
}

func (p *parser) semicolon(expected string) {
	if p.atAny("except", "refine") {
		expected = `";" before it`
	}
	p.require(";", expected)
}

func (p *parser) atFactor(d direction) bool {
	if d.via {
		return p.atASExpression() || setKind(p.tok.text) == value.PeeringSet
	}
	return p.at(d.peer)
}

// factor reads peerings with their actions, and then the filter they share.
func (p *parser) factor(d direction) {
	hasActions := false
	for more := true; more; more = p.atFactor(d) {
		if d.via {
			p.peering()
		}
		if !p.take(d.peer) {
			p.failExpecting(`"` + d.peer + `"`)
		}
		p.peering()
		hasActions = p.actions()
	}
	if !p.take(d.filter) {
		action := `"action"`
		peer := `"` + d.peer + `"`
		if hasActions {
			action = "another action"
		}
		if d.via {
			peer = "another peering"
		}
		p.failExpecting(fmt.Sprintf("%s, %s or %q", action, peer, d.filter))
	}
	p.filter()
}

// defaultPolicy reads default or mp-default, RFC 2622 section 6.5.
func (p *parser) defaultPolicy() {
	p.afiList()
	p.require("to", `"to"`)
	p.peering()
	expected := `"action", "networks" or the end`
	if p.actions() {
		expected = `another action, "networks" or the end`
	}
	if p.take("networks") {
		p.filter()
		expected = "more of the filter or the end"
	}
	p.requireEnd(expected)
}

// afiList reads an optional afi list, RFC 4012 section 2.2, and narrows p.afi.
func (p *parser) afiList() {
	if !p.at("afi") {
		return
	}
	if p.family != value.AnyFamily {
		p.failExpecting("a policy with no afi list: only the mp- and -via attributes take one")
	}
	p.next()
	var listed value.Family
	for more := true; more; more = p.take(",") {
		switch {
		case p.atAny("ipv4", "ipv4.unicast", "ipv4.multicast"):
			listed |= value.IPv4
		case p.atAny("ipv6", "ipv6.unicast", "ipv6.multicast"):
			listed |= value.IPv6
		case p.atAny("any", "any.unicast", "any.multicast"):
			listed |= value.AnyFamily
		default:
			p.failExpecting("ipv4, ipv6 or any, alone or with .unicast or .multicast")
		}
		p.next()
	}
	// A list holds within the one before it (RFC 4012 section 2.5.3). One that
	// shares no family with it is meant as an alternative, and judged alone.
	p.afi &= listed
	if p.afi == 0 {
		p.afi = listed
	}
}
