package policy

import (
	"strings"

	"routebook/schema/value"
)

// operands tells an AS expression from a router expression.
type operands uint8

const (
	ofASes operands = iota
	ofRouters
)

// peering reads a <peering>, RFC 2622 section 5.6.
func (p *parser) peering() {
	if p.takeSet(value.PeeringSet) {
		return
	}
	if !p.atASExpression() {
		p.failExpectingAS("an AS number, an as-set or a peering-set")
	}
	p.expression(ofASes)
	if p.atRouterExpression() {
		p.expression(ofRouters)
	}
	if p.take("at") {
		p.expression(ofRouters)
	}
}

// expression reads an <as-expression> or a <router-expression>. Precedence does
// not change which texts are valid. NOT is missing from RFC 2622 appendix B,
// but example 6 of section 5.6 has it in both.
func (p *parser) expression(kind operands) {
	for {
		for p.at("not") {
			p.next()
		}
		switch {
		case p.open("("):
			p.expression(kind)
			p.close(")", `"and", "or", "except" or ")"`)
		case kind == ofRouters:
			p.router()
		default:
			_, isASN := p.takeASN()
			if !isASN && !p.takeSet(value.ASSet) {
				p.failExpectingAS("an AS number or an as-set")
			}
		}
		if !p.take("and") && !p.take("or") && !p.take("except") {
			return
		}
	}
}

func (p *parser) router() {
	if !p.takeRouter() {
		p.failExpecting("a router's address, its DNS name or an rtr-set")
	}
}

func (p *parser) failExpectingAS(what string) {
	if p.at("any") {
		what += ": every AS is written AS-ANY"
	}
	p.failExpecting(what)
}

func (p *parser) atASExpression() bool { return p.atAny("(", "not") || namesASes(p.tok.text) }

func namesASes(word string) bool { return value.LooksLikeASN(word) || setKind(word) == value.ASSet }

// atRouterExpression reports whether routers follow an AS expression. In a -via
// policy the next peering may stand there, so the first operand decides.
func (p *parser) atRouterExpression() bool {
	first := p.tok
	for first.text == "(" || equalFold(first.text, "not") {
		first = scan(p.text, first.end(), false)
	}
	if first.kind != wordToken || namesASes(first.text) {
		return false
	}
	kind := setKind(first.text)
	return kind == value.RtrSet || (kind == value.NoSet && strings.ContainsAny(first.text, ".:"))
}
