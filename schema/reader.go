package schema

import (
	"fmt"
	"io"
	"strings"
)

// MaxObjectBytes bounds an object as it is stored, and so a line.
const MaxObjectBytes = 8 << 20

// Mode says what kind of text a Reader reads.
type Mode int

const (
	// Submission is for messages and lint. Directives are lifted out, short names
	// are expanded, and only known classes are objects.
	Submission Mode = iota
	// Dump is for imports and mirrors. Any attribute can name a class.
	Dump
)

// Reader reads paragraphs of RPSL as people and other registries write them, in
// UTF-8, UTF-16 or Windows-1252. It holds one paragraph at a time.
type Reader struct {
	src  lineSource
	mode Mode
	line int // the number of the last line read

	cur draft
	// loose holds the directives and problems met since the last line of an object or
	// of prose. The next such line decides whose they are.
	loose asides
	// blanks counts the lines of only blanks since then; detached says that one of
	// them came after something loose.
	blanks   int
	detached bool

	after      Directive // the directive on the line before, if any
	privateKey bool      // inside a private key block, which has an empty line in it
	signedOff  bool      // cur is prose from directly below the last paragraph of done

	done  []Paragraph
	taken int // how many of done Next has returned
}

// NewReader returns a Reader of r.
func NewReader(r io.Reader, mode Mode) *Reader {
	return &Reader{src: lineSource{r: r}, mode: mode}
}

// ReadText returns the paragraphs of a text whose first line has the given number.
func ReadText(text string, mode Mode, firstLine int) []Paragraph {
	r := NewReader(strings.NewReader(text), mode)
	r.line = max(firstLine, 1) - 1
	for r.step() == nil {
	}
	return r.done
}

// Next returns the next paragraph, or io.EOF after the last. Any other error is the
// underlying reader's, and the paragraph that it interrupted is never returned.
func (r *Reader) Next() (Paragraph, error) {
	if r.taken == len(r.done) {
		r.done, r.taken = r.done[:0], 0
	}
	for r.available() == 0 {
		if err := r.step(); err != nil && r.available() == 0 {
			return Paragraph{}, err
		}
	}
	r.taken++
	return r.done[r.taken-1], nil
}

// available leaves out an object whose sign-off may yet prove to be a bad line.
func (r *Reader) available() int {
	if r.signedOff {
		return len(r.done) - r.taken - 1
	}
	return len(r.done) - r.taken
}

// inputLine is a line made ready to be placed.
type inputLine struct {
	raw     string // decoded, and otherwise as it came
	text    string // tidied, without trailing blanks or the object's own indentation
	body    string // text without leading blanks
	margin  string // all that stands before body
	name    AttrName
	rest    string // what follows the colon, if body starts with name
	control rune   // the first control character, or -1
	tooLong bool
}

func (l *inputLine) indented() bool { return len(l.body) < len(l.text) }

func (l *inputLine) continues() bool { return isContinuation(l.text[0]) }

// step reads and places one line.
func (r *Reader) step() error {
	raw, tooLong, err := r.src.next()
	if err != nil {
		if !r.src.failed() {
			r.endBlock()
		}
		return err
	}
	r.line++
	l := inputLine{raw: raw, text: raw, control: -1, tooLong: tooLong}
	if !isPlainLine(raw) {
		l.raw = decodeLine(raw)
		l.text, l.control = tidyLine(l.raw, r.mode == Dump)
	}
	if l.text == "" {
		r.endBlock()
		return nil
	}
	l.text = dropTrailingBlanks(l.text)
	l.body = skipBlanks(l.text)
	l.margin = l.text[:len(l.text)-len(l.body)]
	if r.cur.indent != "" {
		var ok bool
		if l.text, ok = strings.CutPrefix(l.text, r.cur.indent); !ok {
			l.text = l.body
		}
	}
	l.name, l.rest = cutAttr(l.body, r.mode == Submission)

	switch {
	case l.body == "":
		r.check(&l, &r.loose)
		r.blank()
	case r.isComment(&l):
	case !r.lift(&l):
		r.place(&l)
	}
	return nil
}

// isComment reports whether the whole line is a comment. Indented below an attribute,
// it is a continuation line, and kept.
func (r *Reader) isComment(l *inputLine) bool {
	if l.body[0] != '#' && l.body[0] != '%' {
		return false
	}
	return !l.indented() || !r.cur.isObject() || r.blanks > 0 && r.endsObject(l)
}

// check reports what is wrong with the line's bytes.
func (r *Reader) check(l *inputLine, to *asides) {
	if l.tooLong {
		to.grow(r.line, MaxObjectBytes+1)
	}
	if l.control < 0 {
		return
	}
	p := Problem{
		Severity: Error, Line: r.line, Text: "Control characters are not allowed",
		Cause: fmt.Sprintf("remove the character %U", l.control),
	}
	if r.mode == Dump {
		p.Severity, p.Cause = Warning, fmt.Sprintf("the character %U was replaced by a space", l.control)
	}
	to.report(p)
}

// blank notes a line of only blanks. What it means depends on the next real line.
func (r *Reader) blank() {
	r.after = Directive{}
	if !r.cur.isObject() {
		r.endBlock()
		return
	}
	if r.blanks == 0 {
		r.cur.take(&r.loose)
	}
	r.blanks++
	r.detached = r.loose.line != 0
}

// endBlock acts on an empty line or the end of the text.
func (r *Reader) endBlock() {
	if r.blanks > 0 {
		r.flush()
	}
	r.cur.take(&r.loose)
	r.flush()
	r.after = Directive{}
}

// flush ends the current paragraph.
func (r *Reader) flush() {
	if r.cur.line != 0 {
		r.done = append(r.done, r.cur.finish(r.mode))
	}
	r.blanks, r.detached, r.signedOff = 0, false, false
}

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
