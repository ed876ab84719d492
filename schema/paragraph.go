package schema

import (
	"fmt"
	"slices"
	"strings"
)

// Paragraph is one object, or one stretch of other text.
type Paragraph struct {
	// Line is where the object or the prose starts.
	Line int
	// Object is nil for prose, for directives alone, and for what Dump mode cannot read.
	// An object with an Error among its Problems may lack lines, and must not be stored.
	Object *Object
	// Truncated says that the paragraph passed MaxObjectBytes, and lacks the rest.
	Truncated bool
	// Text is set when Object is nil, and is safe to echo. It is the prose, with a
	// final newline, or the first line of an object that a dump skips.
	Text string
	// Problems are the faults met while reading. An Error fails the object or says why it is skipped.
	Problems []Problem
	// Directives have been lifted out: they are in neither Object nor Text.
	Directives []Directive
}

// DirectiveKind is the name of a directive.
type DirectiveKind string

// The directives.
const (
	DirectivePassword DirectiveKind = "password"
	DirectiveOverride DirectiveKind = "override"
	DirectiveDelete   DirectiveKind = "delete"
	DirectiveDryRun   DirectiveKind = "dry-run"
	DirectiveAPIKey   DirectiveKind = "api-key"
)

// Directive is a line of a submission that instructs the server and is never stored.
type Directive struct {
	Kind  DirectiveKind
	Value string
	Line  int
}

// maxReadProblems keeps a binary file from getting one remark for each line.
const maxReadProblems = 20

// asides are the directives and problems of a paragraph, and its size so far.
type asides struct {
	line       int // the first that added anything
	size       int
	directives []Directive
	problems   []Problem
}

func (a *asides) tooLarge() bool { return a.size > MaxObjectBytes }

// grow counts n more bytes and reports whether they may be kept.
func (a *asides) grow(line, n int) bool {
	if a.line == 0 {
		a.line = line
	}
	if a.tooLarge() {
		return false
	}
	if a.size += n; a.tooLarge() {
		a.problems = append(a.problems, Problem{
			Severity: Error, Line: line, Text: "The object is too large",
			Cause: fmt.Sprintf("an object or a line can have at most %d MiB", MaxObjectBytes>>20),
		})
	}
	return !a.tooLarge()
}

func (a *asides) report(p Problem) {
	a.grow(p.Line, 0)
	if len(a.problems) < maxReadProblems || p.Severity == Error && !HasError(a.problems) {
		a.problems = append(a.problems, p)
	}
}

func (a *asides) direct(d Directive) {
	const overhead = 64 // a Directive takes more memory than its shortest text
	if a.grow(d.Line, overhead+len(d.Value)) {
		a.directives = append(a.directives, d)
		return
	}
	// Losing a dry-run would make the rest of the message real.
	if last := len(a.directives) - 1; d.Kind == DirectiveDryRun && (last < 0 || a.directives[last].Kind != d.Kind) {
		a.directives = append(a.directives, Directive{Kind: d.Kind, Line: d.Line})
	}
}

// take moves everything from b to a.
func (a *asides) take(b *asides) {
	if b.line == 0 {
		return
	}
	for _, d := range b.directives {
		a.direct(d)
	}
	for _, p := range b.problems {
		a.report(p)
	}
	*b = asides{}
}

// attrSpan places an attribute in a draft's text. Its value ends where the next one starts.
type attrSpan struct{ start, value, line int }

// draft is the paragraph being read. Its buffers serve one paragraph after another.
type draft struct {
	asides
	text  []byte     // an object's names and values run together, or else prose
	spans []attrSpan // empty for prose
	start int        // the line where text starts

	last      AttrName // the attribute that a continuation line would extend
	indent    string   // what each line of an indented object starts with
	hasSource bool
	tombstone bool

	signature bool // the prose follows "-- "
	strayAttr bool // the prose has a line that belongs in an object
	headless  bool // the prose has lines that only an object would have
}

func (d *draft) isObject() bool { return d.last != "" }

func (d *draft) isProse() bool { return d.start != 0 && !d.isObject() }

// addAttr adds an attribute whose line had width bytes up to and including the colon.
func (d *draft) addAttr(line int, name AttrName, width int, rest string) {
	raw := skipBlanks(rest)
	// Tables and drawings in free text rely on their indentation.
	if pad := max(1, valueColumn-width); len(rest)-len(raw) > pad && (name == "remarks" || name == "descr") &&
		strings.IndexByte(rest[:pad], '\t') < 0 {
		raw = rest[pad:]
	}
	if d.start == 0 {
		d.start = line
	}
	d.last = name
	d.hasSource = d.hasSource || name == AttrSource
	if !d.grow(line, len(name)+padding(name)+len(raw)+len(":\n")) {
		if len(d.spans) > 0 {
			return
		}
		raw = "" // the class is kept, so that there is an object to fail
	}
	d.spans = append(d.spans, attrSpan{start: len(d.text), value: len(d.text) + len(name), line: line})
	d.text = append(append(d.text, name...), raw...)
}

func (d *draft) addContinuation(line int, text string) {
	if d.grow(line, len(text)+1) {
		d.text = append(append(d.text, '\n'), text...)
	}
}

func (d *draft) addProse(line int, text string) {
	if d.start == 0 {
		d.start = line
	}
	if d.grow(line, len(text)+1) {
		d.text = append(append(d.text, text...), '\n')
	}
}

// object copies the text once; all the attributes share that copy.
func (d *draft) object() *Object {
	text := string(d.text)
	attrs := make([]Attr, len(d.spans))
	end := len(text)
	for i, s := range slices.Backward(d.spans) {
		attrs[i] = Attr{Name: AttrName(text[s.start:s.value]), Raw: text[s.value:end], Line: s.line}
		end = s.start
	}
	return &Object{Attrs: attrs}
}

// finish returns the paragraph and empties the draft.
func (d *draft) finish(mode Mode) Paragraph {
	p := Paragraph{Line: d.start, Truncated: d.tooLarge(), Problems: d.problems, Directives: d.directives}
	switch {
	case d.isObject():
		p.Object = d.object()
		if d.tombstone {
			p.Problems = []Problem{{Severity: Info, Line: p.Line, Text: "Skipped the tombstone of a deleted object"}}
			p.skip()
		} else if mode == Dump && HasError(p.Problems) {
			p.skip()
		}
	case d.isProse():
		p.Text = Redact(string(d.text))
		if mode == Dump && p.Text == "EOF\n" {
			p.Problems = append(p.Problems, Problem{Severity: Info, Line: p.Line, Text: "Skipped an end-of-file mark"})
		} else if mode == Dump || d.headless {
			p.Problems = append(p.Problems, Problem{
				Severity: Error, Line: p.Line, Text: "This paragraph is not an object",
				Cause: `an object starts with a known class, such as "route:", and has no empty line inside`,
			})
		}
	default:
		p.Line = d.line
	}
	*d = draft{text: d.text[:0], spans: d.spans[:0]}
	return p
}

// skip leaves only the first line of the object, to name it by.
func (p *Paragraph) skip() {
	a := p.Object.Attrs[0]
	a.Raw, _, _ = strings.Cut(a.Raw, "\n")
	p.Object, p.Text = nil, Redact(a.String())
}
