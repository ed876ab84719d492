package policy

import (
	"fmt"

	"routebook/schema/value"
)

// routerInterface reads ifaddr (RFC 2622 section 9) or, with allowTunnel, interface
// (RFC 4012 section 4.5).
func (p *parser) routerInterface(allowTunnel bool) {
	local, ok := p.takeAddr()
	if !ok {
		p.failExpecting("an " + p.family.String() + " address")
	}
	p.require("masklen", `"masklen"`)
	if !p.takeInteger(0, uint64(local.BitLen())) {
		p.failExpecting(fmt.Sprintf("a mask length from 0 to %d", local.BitLen()))
	}
	action := `"action"`
	if p.actions() {
		action = "another action"
	}
	switch {
	case p.atEnd():
	case !allowTunnel:
		p.failExpecting(action + " or the end")
	case p.take("tunnel"):
		p.tunnel(value.FamilyOf(local))
	default:
		p.failExpecting(action + `, "tunnel" or the end`)
	}
}

func (p *parser) tunnel(local value.Family) {
	if remote, ok := parseAddr(p.tok.text); !ok || value.FamilyOf(remote) != local {
		p.failExpecting("the tunnel's remote address, " + local.String() + " like the local one")
	}
	p.next()
	p.require(",", `"," and the encapsulation`)
	if !p.take("gre") {
		p.require("ipinip", "GRE or IPinIP")
	}
	p.requireEnd("the end")
}

// peer reads peer or mp-peer, RFC 2622 section 9 and RFC 4012 section 4.5.
func (p *parser) peer() {
	isBGP := p.atAny("bgp4", "mpbgp")
	p.protocol()
	if !p.takeSet(value.PeeringSet) && !p.takeRouter() {
		p.failExpecting("a router's address, its DNS name, an rtr-set or a peering-set")
	}
	if isBGP {
		p.bgpOptions()
	} else {
		p.requireEnd("the end: only BGP4 and MPBGP have options")
	}
}

// bgpOptions reads the options of RFC 2622 section 7.1, where asno is mandatory.
func (p *parser) bgpOptions() {
	hasASN := false
	for more := true; more; more = p.take(",") {
		switch {
		case p.take("asno"):
			hasASN = true
			p.require("(", `"("`)
			p.argument(asArg)
		case p.take("flap_damp"):
			p.require("(", `"("`)
			if !p.at(")") {
				p.flapDampParameters()
			}
		default:
			p.failExpecting("asno(...) or flap_damp(...)")
		}
		p.require(")", `")"`)
	}
	p.requireEnd(`"," or the end`)
	if !hasASN {
		p.failExpecting("asno(...), which a BGP peer must have")
	}
}

func (p *parser) flapDampParameters() {
	for i := range 6 {
		if i > 0 {
			p.require(",", `",": flap_damp takes six integers or none`)
		}
		p.argument(uint16Arg)
	}
}

// rtrMembers reads the members of an rtr-set, RFC 2622 section 5.5 and RFC 4012 section 4.6.
func (p *parser) rtrMembers() {
	for more := !p.atEnd(); more; more = p.take(",") {
		p.router()
	}
	p.requireEnd(`"," or the end`)
}
