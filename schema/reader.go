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

// StartAt gives the first line a number other than 1. Call it before Next.
func (r *Reader) StartAt(line int) { r.line = max(line, 1) - 1 }

// ReadText returns the paragraphs of a text whose first line has the given number.
func ReadText(text string, mode Mode, firstLine int) []Paragraph {
	r := NewReader(strings.NewReader(text), mode)
	r.StartAt(firstLine)
	for {
		if r.step() != nil { // a string can only end
			return r.done
		}
	}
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
	if plain := isPlainLine(raw); !plain || tooLong || !r.quickAttr(raw) {
		r.readLine(raw, plain, tooLong)
	}
	return nil
}

// quickAttr is a short cut for most lines of a dump: an attribute directly below another.
func (r *Reader) quickAttr(line string) bool {
	if r.mode != Dump || !r.cur.isObject() || r.cur.indent != "" || r.blanks > 0 || r.loose.line != 0 {
		return false
	}
	word, rest := cutWord(line)
	if word == "" || rest == "" || rest[0] != ':' || DirectiveKind(word).isSecret() {
		return false
	}
	r.cur.addAttr(r.line, AttrName(word), len(word)+1, dropTrailingBlanks(rest[1:]))
	return true
}

func (r *Reader) readLine(raw string, plain, tooLong bool) {
	l := inputLine{raw: raw, text: raw, control: -1, tooLong: tooLong}
	if !plain {
		l.raw = decodeLine(raw)
		l.text, l.control = tidyLine(l.raw, r.mode == Dump)
	}
	if l.text == "" {
		r.endBlock()
		return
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
