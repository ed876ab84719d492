package mailupdates

import (
	"bytes"
	"regexp"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
)

// wrapColumn is the least width at which mail programs wrap.
const wrapColumn = 64

// unflow undoes format=flowed (RFC 3676).
func unflow(t *registry.Text, delsp bool) {
	rest, out := t.Body, make([]byte, 0, len(t.Body))
	for range auth.MaxSignedBlocks {
		before, block, after := cutSignedBlock(rest)
		if block == nil {
			break
		}
		signed, wrapped := asSigned(block, delsp)
		out, rest = append(append(out, unfold(before, delsp, softInRPSL)...), signed...), after
		if wrapped && !delsp { // with DelSp, only an unsigned blank tells whether a word was broken
			t.Unwrap = rejoin
		}
	}
	t.Body = append(out, unfold(rest, delsp, softInRPSL)...)
}

// cutSignedBlock finds the first clearsigned block. Those inside it are dash-escaped.
func cutSignedBlock(text []byte) (before, block, after []byte) {
	start, offset := -1, 0
	for line := range bytes.Lines(text) {
		switch mark := bytes.TrimSpace(line); {
		case start < 0 && string(mark) == beginSigned:
			start = offset
		case start >= 0 && string(mark) == endSignature:
			return text[:start], text[start : offset+len(line)], text[offset+len(line):]
		}
		offset += len(line)
	}
	return text, nil, nil
}

// asSigned returns the reading of a clearsigned block that its signature fits. The
// text may have been signed before it was flowed, or after, and is then still wrapped.
func asSigned(block []byte, delsp bool) (signed []byte, wrapped bool) {
	for _, soft := range []softRule{softInRPSL, softByRFC} {
		if reading := unfold(block, delsp, soft); fits(reading) {
			return reading, false
		}
	}
	if unstuffed := unfold(block, false, func(_, _ []byte) bool { return false }); fits(unstuffed) {
		return unstuffed, true
	}
	if fits(block) {
		return block, true
	}
	return unfold(block, delsp, softInRPSL), false
}

func fits(block []byte) bool {
	sections := auth.SplitClearsigned(block)
	return len(sections) > 0 && len(sections[0].Signatures) > 0 && sections[0].Signatures[0].Fits()
}

// softRule says whether next continues a line that ends in a space.
type softRule func(line, next []byte) bool

// softByRFC is RFC 3676 section 4.1 to the letter.
func softByRFC(_, _ []byte) bool { return true }

// softInRPSL allows for mail programs that leave the writer's own trailing blanks in
// place. Such a blank must not glue two attributes or two objects together.
func softInRPSL(line, next []byte) bool {
	switch {
	case standsAlone(next) || line[0] == '>':
		return false
	case continues(next) || labelled.Match(next[:min(len(next), wrapColumn)]) || bytes.HasPrefix(bytes.ToLower(line[:min(len(line), wrapColumn)]), []byte("password")):
		return overflows(line, next)
	default:
		return true
	}
}

// labelled matches what may be a misspelt attribute.
var labelled = regexp.MustCompile(`^[A-Za-z][\w-]*:(\s|$)`)

// standsAlone reports whether a line can never be the rest of a wrapped one.
func standsAlone(line []byte) bool {
	return blank(line) || line[0] == '>' || bytes.HasPrefix(line, []byte("-----")) || schema.StartsAttribute(string(line[:min(len(line), wrapColumn)]))
}

// continues reports whether a line that is not empty is an RPSL continuation or comment.
func continues(line []byte) bool { return bytes.IndexByte([]byte(" \t+#%"), line[0]) >= 0 }

// overflows reports whether the first word of next would not have fitted on line.
func overflows(line, next []byte) bool {
	word, _, _ := bytes.Cut(next, []byte(" "))
	return len(line)+len(word) > wrapColumn && len(bytes.TrimSpace(word)) > 0 && next[0] != '\t'
}

// unfold removes space-stuffing, and the line breaks that soft accepts.
func unfold(text []byte, delsp bool, soft softRule) []byte {
	out := make([]byte, 0, len(text))
	var last, lastEnd []byte
	for whole := range bytes.Lines(text) {
		line, end := cutLineEnd(whole)
		open := bytes.HasSuffix(last, []byte(" ")) && string(last) != "-- " // section 4.3
		if rest, stuffed := bytes.CutPrefix(line, []byte(" ")); stuffed && needsStuffing(rest) {
			line = rest
		}
		switch {
		case !open || string(line) == "-- " || !soft(last, line):
			out = append(out, lastEnd...)
		case delsp:
			out = out[:len(out)-1]
		}
		out, last, lastEnd = append(out, line...), line, end
	}
	return append(out, lastEnd...)
}

// needsStuffing tells a stuffed line (section 4.4) from a continuation line that a
// careless program left with its one space, which would be no RPSL without it.
func needsStuffing(line []byte) bool {
	return standsAlone(line) || continues(line) || bytes.HasPrefix(line, []byte("From "))
}

// rejoin mends a text that was signed after it was wrapped. No signature covers the
// blanks that marked the breaks, so it goes by the signed text alone, and joins only
// lines that would otherwise be errors.
func rejoin(text []byte) []byte {
	out := make([]byte, 0, len(text))
	var last []byte
	for line := range bytes.Lines(text) {
		if !blank(last) && !standsAlone(line) && !continues(line) && !labelled.Match(line[:min(len(line), wrapColumn)]) && overflows(last, line) {
			out[len(out)-1] = ' '
		}
		out, last = append(out, line...), line
	}
	return out
}
