// Package policy checks the attributes of RPSL that have a grammar of their
// own: routing policy, filters, peerings, aggregation and router descriptions
// (RFC 2622, RFC 4012 and draft-snijders-rpsl-via).
//
// It reads the text once and builds no tree. Names are checked for their form,
// and never looked up.
package policy

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

// MaxDepth is how deeply parentheses and the braces of a policy may nest.
const MaxDepth = 100

// Grammar is the syntax of one attribute and of its mp- form, if it has one.
type Grammar uint8

// The grammars, named after their attributes.
const (
	Import Grammar = iota + 1
	Export
	Default
	ImportVia
	ExportVia
	Filter
	Peering
	Inject
	Components
	AggrBndry
	AggrMtd
	ExportComps
	Ifaddr
	Interface
	Peer
	RtrMembers // members and mp-members of an rtr-set
)

// Finding is an error or a warning about the text given to Check.
type Finding struct {
	Offset int // in bytes; the length of the text if it ended too soon
	Text   string
}

// Check parses an attribute's value, given without comments. It returns either
// the first error or the warnings, in the order of the text.
//
// family is the addresses that may be written: value.IPv4 in the attributes of
// RFC 2622, value.IPv6 in route6, and value.AnyFamily in interface and the mp-
// and -via forms. Only the last permits afi lists.
func Check(g Grammar, family value.Family, text string) (warnings []Finding, err *Finding) {
	p := parser{text: text, family: family, afi: family}
	return p.check(g)
}

// CheckInject is Check for the inject attribute of a route whose prefix is known.
func CheckInject(route netip.Prefix, text string) (warnings []Finding, err *Finding) {
	family := value.FamilyOf(route.Addr())
	p := parser{text: text, family: family, afi: family, aggregate: route}
	return p.check(Inject)
}

func (p *parser) check(g Grammar) ([]Finding, *Finding) {
	p.next()
	switch g {
	case Import:
		p.policy(direction{peer: "from", filter: "accept"})
	case Export:
		p.policy(direction{peer: "to", filter: "announce"})
	case ImportVia:
		p.policy(direction{peer: "from", filter: "accept", via: true})
	case ExportVia:
		p.policy(direction{peer: "to", filter: "announce", via: true})
	case Default:
		p.defaultPolicy()
	case Filter, ExportComps:
		p.filter()
		p.requireEnd("more of the filter or the end")
	case Peering:
		p.peering()
		p.requireEnd("more of the peering or the end")
	case Inject:
		p.inject()
	case Components:
		p.components()
	case AggrBndry:
		p.expression(ofASes)
		p.requireEnd(`"and", "or", "except" or the end`)
	case AggrMtd:
		p.aggrMtd()
	case Ifaddr, Interface:
		p.routerInterface(g == Interface)
	case Peer:
		p.peer()
	case RtrMembers:
		p.rtrMembers()
	default:
		return nil, &Finding{Text: fmt.Sprintf("there is no grammar %d", g)}
	}
	if p.err != nil {
		return nil, p.err
	}
	return p.sortedWarnings(), nil
}
