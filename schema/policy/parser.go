package policy

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// maxWarnings keeps the report on a filter of 100,000 prefixes readable.
const maxWarnings = 20

// parser is a recursive-descent parser with one token of look-ahead. After the
// first error that token stays at the end of the text, so every rule returns
// by itself and none has to pass an error on.
type parser struct {
	text   string
	family value.Family // the addresses that may be written
	afi    value.Family // the routes that the current filter is applied to

	aggregate netip.Prefix // the route that an inject belongs to, if it is known

	tok      token
	inPath   bool
	depth    int
	prefixes int // how many have been read

	err      *Finding
	warnings []Finding
}

func (p *parser) next() { p.resumeAt(p.tok.end()) }

func (p *parser) resumeAt(offset int) {
	if p.err == nil {
		p.tok = scan(p.text, offset, p.inPath)
	}
}

func (p *parser) atEnd() bool { return p.tok.kind == endToken }

// at reports whether the token is the given symbol or lower-case keyword.
func (p *parser) at(text string) bool { return equalFold(p.tok.text, text) }

func (p *parser) atAny(texts ...string) bool { return slices.ContainsFunc(texts, p.at) }

// take moves past the token if it is the given symbol or keyword.
func (p *parser) take(text string) bool {
	if !p.at(text) {
		return false
	}
	p.next()
	return true
}

// need is take, but fails with what was expected.
func (p *parser) need(text, expected string) {
	if !p.take(text) {
		p.expected(expected)
	}
}

func (p *parser) end(expected string) {
	if !p.atEnd() {
		p.expected(expected)
	}
}

// open moves past an opening bracket, if there is one, and counts its depth.
func (p *parser) open(bracket string) bool {
	if !p.at(bracket) {
		return false
	}
	if p.depth++; p.depth > MaxDepth {
		p.expected(fmt.Sprintf("at most %d levels of nesting", MaxDepth))
	}
	p.next()
	return true
}

func (p *parser) close(bracket, expected string) {
	p.depth--
	p.need(bracket, expected)
}

// expected fails at the current token.
func (p *parser) expected(what string) {
	found := "the end"
	if !p.atEnd() {
		found = value.Quote(p.tok.text)
	}
	p.fail(p.tok.offset, "found "+found+", expected "+what)
}

func (p *parser) fail(offset int, text string) {
	if p.err == nil {
		p.err = &Finding{Offset: offset, Text: text}
		p.tok = token{offset: len(p.text)}
	}
}

func (p *parser) warn(offset int, text string) {
	if len(p.warnings) <= maxWarnings {
		p.warnings = append(p.warnings, Finding{Offset: offset, Text: text})
	}
}

func (p *parser) sortedWarnings() []Finding {
	slices.SortStableFunc(p.warnings, func(a, b Finding) int { return cmp.Compare(a.Offset, b.Offset) })
	if len(p.warnings) > maxWarnings {
		p.warnings[maxWarnings].Text = "further warnings about this attribute are left out"
	}
	return p.warnings
}
