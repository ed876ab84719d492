package schema

import "strings"

// placeLine adds a line with text to the current paragraph, or starts another with it.
func (r *Reader) placeLine(l *inputLine) {
	if r.blankLines > 0 && r.blankLinesEndObject(l) {
		if r.blankAfterPending {
			// What is pending stands between blank lines, so it is a paragraph of its own.
			r.endBlock()
		}
		r.endParagraph()
	}

	switch {
	case r.current.isObject():
		r.extendObject(l)
	case r.startsObject(l):
		r.endParagraph()
		r.startObject(l)
	default:
		r.current.takeFrom(&r.pending)
		r.addProse(l)
	}

	r.checkBytes(l, &r.current.notes)
	if r.mode == Submission {
		r.inPrivateKey = inPrivateKey(l.text, r.inPrivateKey)
	}
}

// blankLinesEndObject decides whether the lines of blanks before l were meant to be empty.
func (r *Reader) blankLinesEndObject(l *inputLine) bool {
	switch {
	case l.indented():
		return r.current.last == AttrSource || (r.current.hasSource && isClassName(l.name))
	case isClassName(l.name), r.isTombstone(l):
		return true
	case l.continues():
		return false
	case l.name == "":
		word, _ := cutWord(l.body)
		looksLikeProse := !familiarNames[AttrName(word)] || usedInSignatures(AttrName(word))
		return r.current.hasSource && looksLikeProse
	default:
		return (r.current.hasSource || r.current.tombstone) && !familiarNames[l.name]
	}
}

// isTombstone recognizes what IRRd 2 and 3 leave of a deleted object: its text, with
// the start of the class overwritten.
func (r *Reader) isTombstone(l *inputLine) bool {
	return r.mode == Dump && strings.HasPrefix(l.text, "*xx")
}

// startsObject reports whether l starts an object. Below stray attributes it does not, because
// the object would be stored without them.
func (r *Reader) startsObject(l *inputLine) bool {
	if r.current.isProse() {
		mayBeSignature := r.current.inSignature || usedInSignatures(l.name)
		return isClassName(l.name) && !mayBeSignature && !r.current.strayAttr
	}
	if r.mode == Dump && !l.indented() {
		return l.name != "" || r.isTombstone(l)
	}
	return isClassName(l.name)
}

func (r *Reader) startObject(l *inputLine) {
	r.inPrivateKey = false
	r.current.takeFrom(&r.pending)
	if l.name == "" { // only a tombstone starts without a valid name
		name, rest, _ := strings.Cut(l.body, ":")
		l.name = AttrName(name)
		l.rest = rest
		r.current.tombstone = true
	}
	r.current.indent = l.margin
	r.current.addAttr(r.line, l.name, len(l.body)-len(l.rest), l.rest)
}

// extendObject adds a line to the current object.
func (r *Reader) extendObject(l *inputLine) {
	d := &r.current
	d.takeFrom(&r.pending)
	// The blank lines above turn out to be inside the object.
	for range r.blankLines {
		d.addContinuation(r.line, "+")
	}
	r.blankLines = 0
	r.blankAfterPending = false
	switch {
	case l.continues():
		d.addContinuation(r.line, l.text)
	case l.name != "":
		if l.margin == "" {
			d.indent = "" // at most the first line was indented
		}
		d.addAttr(r.line, l.name, len(l.body)-len(l.rest), l.rest)
	case r.startsSignOff(l):
		r.endParagraph()
		r.inSignOff = true
		r.addProse(l)
	default:
		d.report(badLine(r.line))
	}
}

// badLine does not quote the line, which may be a password without its label.
func badLine(line int) Problem {
	return Problem{
		Severity: Error, Line: line, Text: "A line is neither an attribute nor a continuation",
		Cause: `write "name: value", or start the line with a space to continue the value above`,
	}
}

// startsSignOff reports whether l, which is no attribute, starts prose below a whole object.
func (r *Reader) startsSignOff(l *inputLine) bool {
	if !r.current.hasSource || r.current.tombstone {
		return false
	}
	if l.text == "--" {
		return true
	}
	// Below any other attribute, the line may be the rest of a wrapped value.
	if r.current.last != AttrSource && r.current.last != AttrLastModified {
		return false
	}
	// A line that starts with a known name may only lack its colon.
	word, _ := cutWord(l.body)
	name := AttrName(word)
	return l.body[0] != '*' && !familiarNames[name] && directiveNamed(name) == ""
}

// addProse adds a line that is part of no object, and notes the signs that it was meant to be.
func (r *Reader) addProse(l *inputLine) {
	d := &r.current
	if l.text == "--" { // RFC 3676 section 4.3
		d.inSignature = true
	}
	if l.name == AttrSource || l.name == AttrMntBy {
		d.lacksClass = true
	}
	mayBeSignature := d.inSignature || (usedInSignatures(l.name) && !r.belowContact())
	if familiarNames[l.name] && !mayBeSignature {
		d.strayAttr = true
	}

	objectGoesOn := d.strayAttr || (d.lacksClass && !d.inSignature)
	if r.inSignOff && objectGoesOn {
		r.rejectSignOff()
	}
	if !r.inPrivateKey {
		d.addProse(r.line, l.text)
	}
}

// rejectSignOff fails the object above, because what looked like a sign-off was a bad line inside it.
func (r *Reader) rejectSignOff() {
	above := &r.done[len(r.done)-1]
	above.Problems = append(above.Problems, badLine(r.current.start))
	if r.mode == Dump && above.Object != nil {
		above.dropObject()
	}
	r.inSignOff = false
}

// belowContact reports whether the prose stands directly below a person or role, where
// a phone number could belong to either.
func (r *Reader) belowContact() bool {
	if !r.inSignOff {
		return false
	}
	above := r.done[len(r.done)-1].Object
	return above != nil && above.Class().IsContact()
}
