package schema

import (
	"fmt"
	"slices"
	"strings"
)

// maxReadProblems keeps a binary file from getting one remark for each line.
const maxReadProblems = 20

// notes is what a paragraph holds besides its text: its directives, its problems and its size so far.
type notes struct {
	line       int // the first line that added anything, or 0 if none has
	size       int
	directives []Directive
	problems   []Problem
	notUTF8    bool
}

func (n *notes) isEmpty() bool { return n.line == 0 }

func (n *notes) tooLarge() bool { return n.size > MaxObjectBytes }

// grow counts more bytes, and reports whether they may be kept.
func (n *notes) grow(line, bytes int) bool {
	if n.line == 0 {
		n.line = line
	}
	if n.tooLarge() {
		return false
	}
	n.size += bytes
	if n.tooLarge() {
		n.problems = append(n.problems, Problem{
			Severity: Error, Line: line, Text: "The object is too large",
			Cause: fmt.Sprintf("an object or a line can have at most %d MiB", MaxObjectBytes>>20),
		})
		return false
	}
	return true
}

// report adds a problem. Beyond maxReadProblems it adds only the first error with each code, so that the
// object still fails, also where the errors with one code are excused.
func (n *notes) report(p Problem) {
	n.grow(p.Line, 0)
	isLike := func(q Problem) bool { return q.Severity == Error && q.Code == p.Code }
	if len(n.problems) < maxReadProblems || (p.Severity == Error && !slices.ContainsFunc(n.problems, isLike)) {
		n.problems = append(n.problems, p)
	}
}

func (n *notes) addDirective(d Directive) {
	const overhead = 64 // a Directive takes more memory than its shortest text
	if n.grow(d.Line, overhead+len(d.Value)) {
		n.directives = append(n.directives, d)
		return
	}
	// The paragraph is too large. Keep a dry-run all the same, or the rest of the message would be applied.
	last := len(n.directives) - 1
	justKept := last >= 0 && n.directives[last].Kind == DirectiveDryRun
	if d.Kind == DirectiveDryRun && !justKept {
		n.directives = append(n.directives, Directive{Kind: d.Kind, Line: d.Line})
	}
}

// takeFrom moves the directives and problems of other to n, and empties other.
func (n *notes) takeFrom(other *notes) {
	if other.isEmpty() {
		return
	}
	for _, d := range other.directives {
		n.addDirective(d)
	}
	for _, p := range other.problems {
		n.report(p)
	}
	*other = notes{}
}

// attrSpan says where an attribute is in a draft's text. Its value ends where the next attribute starts.
type attrSpan struct {
	start int // the offset of the name
	value int // the offset of the value
	line  int
}

// draft is the paragraph being read. Its buffers serve one paragraph after another.
type draft struct {
	notes
	text  []byte     // an object's names and values run together, or else prose
	spans []attrSpan // empty for prose
	start int        // the line where text starts

	last      AttrName // the attribute that a continuation line would extend
	indent    string   // what each line of an indented object starts with
	hasSource bool
	tombstone bool // see Reader.isTombstone

	inSignature bool // the prose follows "-- "
	strayAttr   bool // the prose has a line that belongs in an object
	lacksClass  bool // the prose has source or mnt-by, so it is an object without its class
}

func (d *draft) isObject() bool { return d.last != "" }

func (d *draft) isProse() bool { return d.start != 0 && !d.isObject() }

// addAttr adds an attribute whose line had width bytes up to and including the colon.
func (d *draft) addAttr(line int, name AttrName, width int, rest string) {
	raw := dropPadding(name, width, rest)
	if d.start == 0 {
		d.start = line
	}
	d.last = name
	if name == AttrSource {
		d.hasSource = true
	}

	fits := d.grow(line, len(name)+padding(name)+len(raw)+len(":\n"))
	if !fits {
		if len(d.spans) > 0 {
			return
		}
		raw = "" // keep the class, so that there is an object to report the error on
	}
	d.spans = append(d.spans, attrSpan{start: len(d.text), value: len(d.text) + len(name), line: line})
	d.text = append(d.text, name...)
	d.text = append(d.text, raw...)
}

// dropPadding removes the blanks between the colon and the value. Free text keeps those
// from the value's column on, because tables and drawings rely on their indentation.
func dropPadding(name AttrName, width int, rest string) string {
	trimmed := skipBlanks(rest)
	pad := max(1, valueColumn-width)
	isIndented := len(rest)-len(trimmed) > pad
	if isIndented && (name == "remarks" || name == "descr") && strings.IndexByte(rest[:pad], '\t') < 0 {
		return rest[pad:]
	}
	return trimmed
}

func (d *draft) addContinuation(line int, text string) {
	if d.grow(line, len(text)+1) {
		d.text = append(d.text, '\n')
		d.text = append(d.text, text...)
	}
}

func (d *draft) addProse(line int, text string) {
	if d.start == 0 {
		d.start = line
	}
	if d.grow(line, len(text)+1) {
		d.text = append(d.text, text...)
		d.text = append(d.text, '\n')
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
	p.NotUTF8 = d.notUTF8
	switch {
	case d.isObject():
		d.finishObject(&p, mode)
	case d.isProse():
		d.finishProse(&p, mode)
	default: // only directives or problems
		p.Line = d.line
	}
	*d = draft{text: d.text[:0], spans: d.spans[:0]}
	return p
}

func (d *draft) finishObject(p *Paragraph, mode Mode) {
	p.Object = d.object()
	if d.tombstone {
		p.Problems = []Problem{{Severity: Info, Line: p.Line, Text: "Skipped the tombstone of a deleted object"}}
		p.dropObject()
	} else if mode == Dump && HasError(p.Problems) {
		p.dropObject()
	}
}

func (d *draft) finishProse(p *Paragraph, mode Mode) {
	p.Text = Redact(string(d.text))
	if mode == Dump && p.Text == "EOF\n" {
		p.Problems = append(p.Problems, Problem{Severity: Info, Line: p.Line, Text: "Skipped an end-of-file mark"})
	} else if mode == Dump || d.lacksClass {
		p.Problems = append(p.Problems, Problem{
			Severity: Error, Line: p.Line, Text: "This paragraph is not an object",
			Cause: `an object starts with a known class, such as "route:", and has no empty line inside`,
		})
	}
}
