package schema

import "strings"

// place adds a real line to the current paragraph or starts another with it.
func (r *Reader) place(l *inputLine) {
	if r.blanks > 0 && r.endsObject(l) {
		if r.detached {
			r.endBlock()
		}
		r.flush()
	}
	switch {
	case r.cur.isObject():
		r.extend(l)
	case r.opens(l):
		r.flush()
		r.open(l)
	default:
		r.cur.take(&r.loose)
		r.prose(l)
	}
	r.check(l, &r.cur.asides)
	if r.mode == Submission {
		r.privateKey = inPrivateKey(l.text, r.privateKey)
	}
}

// endsObject decides whether the lines of blanks before l were meant to be empty.
func (r *Reader) endsObject(l *inputLine) bool {
	switch {
	case l.indented():
		return r.cur.last == AttrSource || r.cur.hasSource && opensClass(l.name)
	case opensClass(l.name), r.isTombstone(l):
		return true
	case l.continues():
		return false
	case l.name == "":
		word, _ := cutWord(l.body)
		return r.cur.hasSource && (!familiarNames[AttrName(word)] || inSignatures(AttrName(word)))
	default:
		return (r.cur.hasSource || r.cur.tombstone) && !familiarNames[l.name]
	}
}

// isTombstone recognizes what IRRd 2 and 3 leave of a deleted object: its text, with
// the start of the class overwritten.
func (r *Reader) isTombstone(l *inputLine) bool {
	return r.mode == Dump && strings.HasPrefix(l.text, "*xx")
}

// opens reports whether l starts an object. Below stray attributes it does not: the
// object would be stored without them.
func (r *Reader) opens(l *inputLine) bool {
	if r.cur.isProse() {
		return opensClass(l.name) && !r.cur.signature && !r.cur.strayAttr
	}
	if r.mode == Dump && !l.indented() {
		return l.name != "" || r.isTombstone(l)
	}
	return opensClass(l.name)
}

func (r *Reader) open(l *inputLine) {
	r.privateKey = false
	r.cur.take(&r.loose)
	if l.name == "" {
		name, rest, _ := strings.Cut(l.body, ":")
		l.name, l.rest, r.cur.tombstone = AttrName(name), rest, true
	}
	r.cur.indent = l.margin
	r.cur.addAttr(r.line, l.name, len(l.body)-len(l.rest), l.rest)
}

// extend adds a line to the current object.
func (r *Reader) extend(l *inputLine) {
	d := &r.cur
	d.take(&r.loose)
	for ; r.blanks > 0; r.blanks-- {
		d.addContinuation(r.line, "+")
	}
	r.detached = false
	switch {
	case l.continues():
		d.addContinuation(r.line, l.text)
	case l.name != "":
		if l.margin == "" {
			d.indent = "" // at most the first line was indented
		}
		d.addAttr(r.line, l.name, len(l.body)-len(l.rest), l.rest)
	case r.signsOff(l):
		r.flush()
		r.signedOff = true
		r.prose(l)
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

// signsOff reports whether l, which is no attribute, starts prose below a whole object.
func (r *Reader) signsOff(l *inputLine) bool {
	if !r.cur.hasSource || r.cur.tombstone {
		return false
	}
	if l.text == "--" {
		return true
	}
	// After free text it may be the rest of a wrapped line; after a name, a colon may be missing.
	word, _ := cutWord(l.body)
	last := r.cur.last
	return (last == AttrSource || last == AttrLastModified) && l.body[0] != '*' &&
		!familiarNames[AttrName(word)] && directiveNamed(AttrName(word)) == ""
}

func (r *Reader) prose(l *inputLine) {
	d := &r.cur
	d.signature = d.signature || l.text == "--" // RFC 3676 section 4.3
	d.headless = d.headless || l.name == AttrSource || l.name == AttrMntBy
	if familiarNames[l.name] && !d.signature && (!inSignatures(l.name) || r.belowContact()) {
		d.strayAttr = true
	}
	if r.signedOff && (d.strayAttr || d.headless && !d.signature) {
		// The object goes on below the line that looked like a sign-off.
		above := &r.done[len(r.done)-1]
		above.Problems = append(above.Problems, badLine(d.start))
		if r.mode == Dump && above.Object != nil {
			above.skip()
		}
		r.signedOff = false
	}
	if !r.privateKey {
		d.addProse(r.line, l.text)
	}
}

// belowContact reports whether the prose stands directly below a person or role, where
// a phone number could belong to either.
func (r *Reader) belowContact() bool {
	if !r.signedOff {
		return false
	}
	above := r.done[len(r.done)-1].Object
	return above != nil && above.Class().IsContact()
}
