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
	shortArg argument = iota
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

type method struct {
	attribute string
	name      string // an operator, a name after its dot, or "(" for operator()
	use       use
	shape     shape
	argument  argument
}

// dictionary is the rp-attributes of RFC 2622 section 7.1 and RFC 4012 section 2.3.
var dictionary = [...]method{
	{"pref", "=", inAction, single, shortArg},
	{"med", "=", inAction, single, medArg},
	{"dpa", "=", inAction, single, shortArg},
	{"aspath", ".prepend", inAction, call, asArg},
	{"community", "=", inAction, list, communityArg},
	{"community", ".=", inAction, list, communityArg},
	{"community", ".append", inAction, call, communityArg},
	{"community", ".delete", inAction, call, communityArg},
	{"community", "(", inFilter, call, communityArg},
	{"community", ".contains", inFilter, call, communityArg},
	{"community", "==", inFilter, list, communityArg},
	{"next-hop", "=", inAction, single, nextHopArg},
	{"cost", "=", inAction, single, shortArg},
}

// protocols is those of the same two sections, and IDMR, which RFC 2622 uses in
// section 6.3 but leaves out of its dictionary.
var protocols = []string{
	"BGP4", "MPBGP", "OSPF", "RIP", "RIPng", "IGRP", "IS-IS", "STATIC", "DVMRP", "PIM-DM", "PIM-SM", "CBT", "MOSPF", "IDMR",
}

func (p *parser) protocol() {
	named := func(name string) bool { return strings.EqualFold(p.tok.text, name) }
	if !slices.ContainsFunc(protocols, named) {
		p.expected("a protocol: " + oneOf(protocols))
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
			p.need(";", `";" after the action`)
		case first:
			p.expected("an action on pref, med, dpa, aspath, community, next-hop or cost")
		default:
			return true
		}
	}
}

// takeMethod reads an action or a test, if the token starts with an
// rp-attribute that has methods for that use.
func (p *parser) takeMethod(u use) bool {
	attribute, _, _ := strings.Cut(p.tok.text, ".")
	applies := func(m method) bool { return m.use == u && equalFold(attribute, m.attribute) }
	if !slices.ContainsFunc(dictionary[:], applies) {
		return false
	}
	// The lexer took the dot and the method's name for part of the word.
	p.resumeAt(p.tok.offset + len(attribute))
	dotted := p.take(".")
	for _, m := range &dictionary {
		name, named := m.name, m.shape == call && m.name != "("
		if named {
			name = name[1:]
		}
		if applies(m) && dotted == named && p.at(name) {
			if name != "(" {
				p.next()
			}
			p.arguments(m)
			return true
		}
	}
	var forms []string
	for _, m := range &dictionary {
		if applies(m) {
			forms = append(forms, m.form())
		}
	}
	p.expected(oneOf(forms))
	return true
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
		p.need("{", `"{"`)
		if !p.at("}") {
			p.argumentList(m.argument)
		}
		p.need("}", `"," or "}"`)
	case call:
		p.need("(", `"("`)
		p.argumentList(m.argument)
		p.need(")", `"," or ")"`)
	}
}

func (p *parser) argumentList(a argument) {
	for more := true; more; more = p.take(",") {
		p.argument(a)
	}
}

func (p *parser) argument(a argument) {
	switch a {
	case shortArg:
		if !p.takeInteger(0, math.MaxUint16) {
			p.expected("an integer from 0 to 65535")
		}
	case medArg:
		if !p.take("igp_cost") && !p.takeInteger(0, math.MaxUint16) {
			p.expected("an integer from 0 to 65535 or igp_cost")
		}
	case asArg:
		if !p.takeASNOrPeer() {
			p.expected("an AS number")
		}
	case communityArg:
		if !p.take("internet") && !p.take("no_export") && !p.take("no_advertise") && !p.takeInteger(1, math.MaxUint32) {
			p.expected("a community: an integer from 1 to 4294967295, two halves up to 65535 as in 64496:70, internet, no_export or no_advertise")
		}
	case nextHopArg:
		if _, ok := p.takeAddr(); !ok && !p.take("self") {
			p.expected("an address or self")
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
