package policy

import (
	"math"
	"slices"
	"strings"
)

// use is where a method of the dictionary may stand.
type use uint8

const (
	inAction use = iota
	inFilter
)

// argument is a type of the dictionary.
type argument uint8

const (
	uint16Arg argument = iota
	medArg
	asArg
	communityArg
	nextHopArg
)

// shape is how the arguments of a method are written.
type shape uint8

const (
	single shape = iota // pref = 10
	list                // community = {1, 2}, which may be empty
	call                // community.append(1, 2)
)

// method is one operation on a route's attribute, such as "pref =" or "community.append".
type method struct {
	attribute string
	name      string // an operator, a name after its dot, or "(" for operator()
	use       use
	shape     shape
	argument  argument
}

// dictionary is the rp-attributes of RFC 2622 section 7.1 and RFC 4012 section 2.3.
var dictionary = [...]method{
	{"pref", "=", inAction, single, uint16Arg},
	{"med", "=", inAction, single, medArg},
	{"dpa", "=", inAction, single, uint16Arg},
	{"aspath", ".prepend", inAction, call, asArg},
	{"community", "=", inAction, list, communityArg},
	{"community", ".=", inAction, list, communityArg},
	{"community", ".append", inAction, call, communityArg},
	{"community", ".delete", inAction, call, communityArg},
	{"community", "(", inFilter, call, communityArg},
	{"community", ".contains", inFilter, call, communityArg},
	{"community", "==", inFilter, list, communityArg},
	{"next-hop", "=", inAction, single, nextHopArg},
	{"next_hop", "=", inAction, single, nextHopArg}, // as the RIPE Database spells it
	{"cost", "=", inAction, single, uint16Arg},
}

// protocols is those of the same two sections, and IDMR, which RFC 2622 uses in
// section 6.3 but leaves out of its dictionary.
var protocols = []string{
	"BGP4", "MPBGP", "OSPF", "RIP", "RIPng", "IGRP", "IS-IS", "STATIC",
	"DVMRP", "PIM-DM", "PIM-SM", "CBT", "MOSPF", "IDMR",
}

func (p *parser) protocol() {
	named := func(name string) bool { return strings.EqualFold(p.tok.text, name) }
	if !slices.ContainsFunc(protocols, named) {
		p.failExpecting("a protocol: " + oneOf(protocols))
	}
	p.next()
}

// actions reads "action" and what follows, if it is there. Each action ends in
// a semicolon (RFC 2622 section 6.1.1), and may be empty (appendix B).
func (p *parser) actions() bool {
	if !p.take("action") {
		return false
	}
	for first := true; ; first = false {
		switch {
		case p.take(";"):
		case p.takeMethod(inAction):
			p.require(";", `";" after the action`)
		case first:
			p.failExpecting("an action on pref, med, dpa, aspath, community, next-hop or cost")
		default:
			return true
		}
	}
}

// takeMethod reads an action or a test, if the token starts with an
// rp-attribute that has methods for that use.
func (p *parser) takeMethod(where use) bool {
	attribute, _, _ := strings.Cut(p.tok.text, ".")
	applies := func(m method) bool { return m.use == where && equalFold(attribute, m.attribute) }
	if !slices.ContainsFunc(dictionary[:], applies) {
		return false
	}

	// The lexer took the dot and the method's name for part of the word.
	p.resumeAt(p.tok.offset + len(attribute))
	afterDot := p.take(".")
	for _, m := range &dictionary {
		if applies(m) && p.takeMethodName(m, afterDot) {
			p.arguments(m)
			return true
		}
	}

	// The attribute has no such method. List those that it has.
	var forms []string
	for _, m := range &dictionary {
		if applies(m) {
			forms = append(forms, m.form())
		}
	}
	p.failExpecting(oneOf(forms))
	return true
}

// takeMethodName moves past the name or operator of m, if it is the token.
func (p *parser) takeMethodName(m method, afterDot bool) bool {
	switch {
	case m.name == "(":
		return !afterDot && p.at("(") // the bracket is read with the arguments
	case m.shape == call:
		return afterDot && p.take(strings.TrimPrefix(m.name, "."))
	default:
		return !afterDot && p.take(m.name)
	}
}

// form shows how m is written.
func (m method) form() string {
	switch m.shape {
	case single:
		return m.attribute + " " + m.name + " ..."
	case list:
		return m.attribute + " " + m.name + " {...}"
	default:
		return m.attribute + strings.TrimSuffix(m.name, "(") + "(...)"
	}
}

func (p *parser) arguments(m method) {
	switch m.shape {
	case single:
		p.argument(m.argument)
	case list:
		p.require("{", `"{"`)
		if !p.at("}") {
			p.argumentList(m.argument)
		}
		p.require("}", `"," or "}"`)
	case call:
		p.require("(", `"("`)
		p.argumentList(m.argument)
		p.require(")", `"," or ")"`)
	}
}

func (p *parser) argumentList(a argument) {
	for more := true; more; more = p.take(",") {
		p.argument(a)
	}
}

func (p *parser) argument(a argument) {
	switch a {
	case uint16Arg:
		if !p.takeInteger(0, math.MaxUint16) {
			p.failExpecting("an integer from 0 to 65535")
		}
	case medArg:
		if !p.take("igp_cost") && !p.takeInteger(0, math.MaxUint16) {
			p.failExpecting("an integer from 0 to 65535 or igp_cost")
		}
	case asArg:
		if !p.takeASNOrPeer() {
			p.failExpecting("an AS number")
		}
	case communityArg:
		wellKnown := p.take("internet") || p.take("no_export") || p.take("no_advertise")
		if !wellKnown && !p.takeInteger(1, math.MaxUint32) {
			p.failExpecting("a community: an integer from 1 to 4294967295, two halves up to 65535 as in 64496:70, " +
				"internet, no_export or no_advertise")
		}
	case nextHopArg:
		_, isAddr := p.takeAddr()
		if !isAddr && !p.take("self") {
			p.failExpecting("an address or self")
		}
	}
}

// oneOf writes "a, b or c".
func oneOf(choices []string) string {
	last := len(choices) - 1
	if last == 0 {
		return choices[0]
	}
	return strings.Join(choices[:last], ", ") + " or " + choices[last]
}
