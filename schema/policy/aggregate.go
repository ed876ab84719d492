package policy

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

// inject reads the attribute of that name, RFC 2622 sections 8.1 and 8.2.
func (p *parser) inject() {
	for p.take("at") {
		p.expression(ofRouters)
	}
	expected := `"at", "action", "upon" or the end`
	if p.actions() {
		expected = `another action, "upon" or the end`
	}
	if p.take("upon") {
		p.condition()
		expected = `"and", "or" or the end`
	}
	p.requireEnd(expected)
}

// condition reads what follows "upon", where NOT is not allowed.
func (p *parser) condition() {
	for more := true; more; more = p.take("and") || p.take("or") {
		switch {
		case p.open("("):
			p.condition()
			p.close(")", `"and", "or" or ")"`)
		case p.take("have-components"):
			p.prefixSet(p.aggregate)
		case p.take("exclude"):
			p.prefixSet(netip.Prefix{})
		default:
			p.require("static", `HAVE-COMPONENTS, EXCLUDE, STATIC or "("`)
		}
	}
}

// checkComponent requires a range in HAVE-COMPONENTS to be more specific than the aggregate,
// RFC 2622 section 8.1. The aggregate with ^+ passes: section 2 calls that its inclusive more specifics.
func (p *parser) checkComponent(word token, r value.PrefixRange, aggregate netip.Prefix) {
	inside := value.PrefixSpan(aggregate).Contains(value.PrefixSpan(r.Prefix))
	if !inside || int(r.Max) <= aggregate.Bits() {
		p.fail(word.offset, fmt.Sprintf("found %s, expected a component that is more specific than %s",
			value.Quote(word.text), aggregate))
	}
}

// components reads the attribute of that name, RFC 2622 section 8.1.
func (p *parser) components() {
	p.take("atomic")
	if !p.atEnd() && !p.at("protocol") {
		p.filter()
	}
	for p.take("protocol") {
		p.protocol()
		p.filter()
	}
	p.requireEnd(`more of the filter, "protocol" or the end`)
}

// aggrMtd reads aggr-mtd, RFC 2622 section 8.1.
func (p *parser) aggrMtd() {
	if p.take("inbound") {
		p.requireEnd(`the end: only "outbound" takes an AS expression`)
		return
	}
	p.require("outbound", `"inbound" or "outbound"`)
	if !p.atEnd() {
		p.expression(ofASes)
	}
	p.requireEnd(`"and", "or", "except" or the end`)
}
