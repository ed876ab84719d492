package schema

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// MaxObjectBytes bounds an object as it is stored, and so a line.
const MaxObjectBytes = 8 << 20

// Mode says what kind of text a Reader reads.
type Mode int

const (
	// Submission is for messages and lint. Directives are taken out, short names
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

	current draft
	// pending holds the directives and problems met since the last line of an object or
	// of prose. The next such line decides which paragraph they belong to.
	pending notes
	// blankLines counts the lines of only blanks since then. Unlike an empty line, such
	// a line may be inside an object: see blankLinesEndObject.
	blankLines int
	// blankAfterPending says that one of those lines came after something in pending.
	blankAfterPending bool

	lastDirective Directive // the directive on the line before, if any
	inPrivateKey  bool      // inside a private key block, which has an empty line in it
	// inSignOff says that current is prose, such as "Regards", from directly below the
	// last object in done. A later line may show that it is a bad line of that object.
	inSignOff bool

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
		if r.step() != nil { // reading a string fails only at its end
			return r.done
		}
	}
}

// Next returns the next paragraph, or io.EOF after the last. Any other error is the
// underlying reader's, and the paragraph that it interrupted is never returned.
func (r *Reader) Next() (Paragraph, error) {
	if r.taken == len(r.done) {
		r.done = r.done[:0]
		r.taken = 0
	}
	for r.available() == 0 {
		if err := r.step(); err != nil && r.available() == 0 {
			return Paragraph{}, err
		}
	}
	r.taken++
	return r.done[r.taken-1], nil
}

// available counts the paragraphs that Next may return. It leaves out an object that
// a sign-off follows, since that object may yet get an error.
func (r *Reader) available() int {
	if r.inSignOff {
		return len(r.done) - r.taken - 1
	}
	return len(r.done) - r.taken
}

// inputLine is one line of input, decoded and split into its parts.
type inputLine struct {
	raw     string   // decoded, and otherwise as it came
	text    string   // tidied, without trailing blanks or the object's own indentation
	body    string   // text without leading blanks
	margin  string   // all that stands before body
	name    AttrName // the attribute that body starts with, if any
	rest    string   // what follows the colon after name
	control rune     // the first control character, or noControl
	tooLong bool

	lineBreak rune // the first of the innerLineBreaks, or noControl
	restored  bool // a twice-encoded letter was restored
	guessed   bool // the line was not UTF-8
}

func (l *inputLine) indented() bool { return len(l.body) < len(l.text) }

func (l *inputLine) continues() bool { return isContinuation(l.text[0]) }

// step reads one line, and adds it to a paragraph.
func (r *Reader) step() error {
	raw, tooLong, err := r.src.next()
	if err != nil {
		if !r.src.failed() {
			r.endBlock()
		}
		return err
	}
	r.line++
	plain := isPlainLine(raw)
	if plain && !tooLong && r.tryDumpAttr(raw) {
		return nil
	}
	r.readLine(raw, plain, tooLong)
	return nil
}

// tryDumpAttr is a fast path for most lines of a dump: an attribute directly below
// another. It adds such a line to the object, and reports whether it did.
func (r *Reader) tryDumpAttr(line string) bool {
	belowAttr := r.current.isObject() && r.blankLines == 0 && r.pending.isEmpty()
	if r.mode != Dump || !belowAttr || r.current.indent != "" {
		return false
	}
	word, rest := cutWord(line)
	if word == "" || rest == "" || rest[0] != ':' || DirectiveKind(word).isSecret() {
		return false
	}
	r.current.addAttr(r.line, AttrName(word), len(word)+1, dropTrailingBlanks(rest[1:]))
	return true
}

// readLine handles any line. A plain line is all printable ASCII, and needs no decoding.
func (r *Reader) readLine(raw string, plain, tooLong bool) {
	l := inputLine{raw: raw, text: raw, control: noControl, lineBreak: noControl, tooLong: tooLong}
	if !plain {
		r.decode(&l)
	}
	if l.text == "" {
		r.endBlock()
		return
	}

	r.splitLine(&l)
	if l.body == "" {
		r.checkBytes(&l, &r.pending)
		r.addBlankLine()
		return
	}
	if r.isComment(&l) {
		return
	}
	if r.takeDirective(&l) {
		return
	}
	r.placeLine(&l)
}

// decode turns l.raw into UTF-8, and l.text into text that is safe to publish.
func (r *Reader) decode(l *inputLine) {
	l.guessed = !utf8.ValidString(l.raw)
	l.raw = decodeLine(l.raw)
	text := l.raw
	if r.mode == Dump {
		text = restoreLetters(text)
		l.restored = text != l.raw
	}
	l.lineBreak = firstInnerLineBreak(text)
	l.text, l.control = tidyLine(text, true)
	if r.mode == Submission && l.control == noControl {
		l.control = firstC1(text)
	}
}

// splitLine trims l.text, and fills in the parts of l that follow from it.
func (r *Reader) splitLine(l *inputLine) {
	l.text = dropTrailingBlanks(l.text)
	l.body = skipBlanks(l.text)
	l.margin = l.text[:len(l.text)-len(l.body)]
	if r.current.indent != "" {
		if unindented, ok := strings.CutPrefix(l.text, r.current.indent); ok {
			l.text = unindented
		} else {
			l.text = l.body
		}
	}
	l.name, l.rest = cutAttr(l.body, r.mode == Submission)
}

// isComment reports whether the whole line is a comment. Indented below an attribute,
// it is a continuation line, and kept.
func (r *Reader) isComment(l *inputLine) bool {
	if l.body[0] != '#' && l.body[0] != '%' {
		return false
	}
	if !l.indented() || !r.current.isObject() {
		return true
	}
	return r.blankLines > 0 && r.blankLinesEndObject(l)
}

// checkBytes reports a line that is too long, holds a control character, or was mended.
func (r *Reader) checkBytes(l *inputLine, to *notes) {
	if l.tooLong {
		to.grow(r.line, MaxObjectBytes+1)
	}
	r.reportMending(l, to)
	if l.control == noControl {
		return
	}
	p := controlProblem(r.line, l.control)
	if r.mode == Dump {
		p.Severity = Warning
		p.Cause = fmt.Sprintf("the character %U was replaced by a space", l.control)
	}
	to.report(p)
}

func controlProblem(line int, control rune) Problem {
	p := Problem{
		Severity: Error, Line: line, Text: "Control characters are not allowed",
		Cause: fmt.Sprintf("remove the character %U", control),
	}
	if isC1(control) && control != nextLine {
		p.Code = CodeOldControl
	}
	return p
}

// reportMending says where the text that is kept may differ from what its writer meant.
func (r *Reader) reportMending(l *inputLine, to *notes) {
	if l.lineBreak != noControl && l.lineBreak != l.control {
		to.report(Problem{
			Severity: Warning, Line: r.line, Text: "A line break inside a line was replaced by a space",
			Cause: fmt.Sprintf("other software would start a new line at the character %U", l.lineBreak),
		})
	}
	if l.restored {
		to.report(Problem{
			Severity: Warning, Line: r.line, Text: "A letter that had been encoded twice was restored",
			Cause: "it held the character U+0085, at which other software would start a new line",
		})
	}
	if l.guessed {
		to.notUTF8 = true
	}
}

// addBlankLine counts a line of only blanks. The next line with text decides whether it ends the object.
func (r *Reader) addBlankLine() {
	r.lastDirective = Directive{}
	if !r.current.isObject() {
		r.endBlock()
		return
	}
	if r.blankLines == 0 {
		r.current.takeFrom(&r.pending)
	}
	r.blankLines++
	r.blankAfterPending = !r.pending.isEmpty()
}

// endBlock acts on an empty line or the end of the text.
func (r *Reader) endBlock() {
	if r.blankLines > 0 {
		r.endParagraph()
	}
	r.current.takeFrom(&r.pending)
	r.endParagraph()
	r.lastDirective = Directive{}
}

// endParagraph moves the current paragraph, if there is one, to done.
func (r *Reader) endParagraph() {
	if !r.current.isEmpty() {
		r.done = append(r.done, r.current.finish(r.mode))
	}
	r.blankLines = 0
	r.blankAfterPending = false
	r.inSignOff = false
}
