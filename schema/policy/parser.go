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

// parser is a recursive-descent parser with one token of look-ahead. A method that is
// named after a part of the grammar reads that part.
//
// The first error is kept in err, and moves the parser to the end of the text for good.
// Every method then returns without reading more, so none has to return an error.
type parser struct {
	text   string
	family value.Family // the addresses that may be written
	afi    value.Family // the routes that the current filter is applied to

	aggregate netip.Prefix // the route that an inject belongs to, if it is known

	tok         token // the next token to be read
	inPath      bool  // inside an AS path, which has tokens of its own
	depth       int   // how many brackets are open
	prefixCount int   // how many prefixes have been read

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

// require moves past the given symbol or keyword, or fails and says what was expected.
func (p *parser) require(text, expected string) {
	if !p.take(text) {
		p.failExpecting(expected)
	}
}

// requireEnd fails, and says what was expected, if any text is left.
func (p *parser) requireEnd(expected string) {
	if !p.atEnd() {
		p.failExpecting(expected)
	}
}

// open moves past an opening bracket, if there is one, and counts its depth.
func (p *parser) open(bracket string) bool {
	if !p.at(bracket) {
		return false
	}
	p.depth++
	if p.depth > MaxDepth {
		p.failExpecting(fmt.Sprintf("at most %d levels of nesting", MaxDepth))
	}
	p.next()
	return true
}

// close requires the bracket that matches the last one opened.
func (p *parser) close(bracket, expected string) {
	p.depth--
	p.require(bracket, expected)
}

// failExpecting fails at the current token, and says what should have been there.
func (p *parser) failExpecting(what string) {
	found := "the end"
	if !p.atEnd() {
		found = value.Quote(p.tok.text)
	}
	p.fail(p.tok.offset, "found "+found+", expected "+what)
}

// fail records the first error, and skips the rest of the text.
func (p *parser) fail(offset int, text string) {
	if p.err == nil {
		p.err = &Finding{Offset: offset, Text: text}
		p.tok = token{offset: len(p.text)}
	}
}

// warn keeps one warning beyond the limit. sortedWarnings turns the last into a note that more were left out.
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
