package policy

import (
	"fmt"
	"strconv"

	"routebook/schema/value"
)

// asPath reads an AS-path regular expression in "<" and ">", RFC 2622 section 5.4.
func (p *parser) asPath() {
	p.inPath = true
	p.next()
	p.pathAlternatives()
	p.inPath = false
	p.require(">", `more of the AS path or ">"`)
}

// pathAlternatives reads operands that follow each other, or are separated by "|".
func (p *parser) pathAlternatives() {
	for more := true; more; more = p.take("|") || p.atPathOperand() {
		p.pathOperand()
		p.pathRepetitions()
	}
}

func (p *parser) atPathOperand() bool {
	return p.tok.kind == wordToken || p.atAny("^", "$", ".", "(", "[")
}

func (p *parser) pathOperand() {
	switch {
	case p.open("("):
		p.pathAlternatives()
		p.close(")", `more of the AS path or ")"`)
	case p.take("["):
		p.pathSet()
	case p.take("^") || p.take("$") || p.take(".") || p.takeASNOrPeer() || p.takeSet(value.ASSet):
	default:
		p.failExpecting(`an AS number, an as-set, PeerAS, ".", "^", "$", "[" or "("`)
	}
}

// pathSet reads what follows "[". RFC 2622 appendix B lets the set be empty.
func (p *parser) pathSet() {
	p.take("^")
	for {
		first, isASN := p.takeASN()
		if isASN && p.take("-") {
			p.pathRangeEnd(first)
		}
		found := isASN || p.take("peeras") || p.take(".") || p.takeSet(value.ASSet)
		if !found {
			break
		}
	}
	p.require("]", `an AS number, a range of them, an as-set, PeerAS, "." or "]"`)
}

func (p *parser) pathRangeEnd(first value.ASN) {
	if last, err := value.LooseASN(p.tok.text); err != nil || last < first {
		p.failExpecting(fmt.Sprintf("the end of the range: an AS number from %s up", first))
	}
	p.next()
}

// pathRepetitions reads any postfix operators: * + ? {m,n} ~* ~+ ~{m,n}.
func (p *parser) pathRepetitions() {
	for {
		afterTilde := p.take("~")
		switch {
		case p.take("*") || p.take("+") || (!afterTilde && p.take("?")):
		case p.take("{"):
			least := p.repeatCount(0)
			if p.take(",") && !p.at("}") {
				p.repeatCount(least)
			}
			p.require("}", `"}"`)
		case afterTilde:
			p.failExpecting(`"*", "+" or "{" after "~"`)
		default:
			return
		}
	}
}

func (p *parser) repeatCount(least uint64) uint64 {
	n, err := strconv.ParseUint(p.tok.text, 10, 32)
	if err != nil || n < least {
		p.failExpecting(fmt.Sprintf("a count of %d or more", least))
	}
	p.next()
	return n
}
