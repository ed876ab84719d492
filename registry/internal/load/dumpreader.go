package load

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// tailBytes is how much of a dump's end is kept, to judge whether the dump is whole.
const tailBytes = 4096

// ErrCutShort says that a dump ends inside an object.
var ErrCutShort = errors.New("the dump seems cut short")

// DumpReader reads the paragraphs of an unpacked dump, and checks that it does not end inside an object.
type DumpReader struct {
	source value.Source
	reader *schema.Reader
	tail   tail
	last   schema.Paragraph
}

// NewDumpReader returns a DumpReader for a dump of the source.
func NewDumpReader(dump io.Reader, source value.Source) *DumpReader {
	d := &DumpReader{source: source}
	d.reader = schema.NewReader(io.TeeReader(dump, &d.tail), schema.Dump)
	return d
}

// Next returns the next paragraph. After the last it returns a bare io.EOF, or an error
// that wraps ErrCutShort. After any other error than io.EOF, nothing that was read may be used.
func (d *DumpReader) Next() (schema.Paragraph, error) {
	p, err := d.reader.Next()
	if err == nil {
		d.last = p
		return p, nil
	}
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
		if cut := d.checkEnd(); cut != nil {
			return p, cut
		}
	}
	return p, err
}

// HasEndMark reports whether the dump ended in "# EOF", as those of IRRd do.
func (d *DumpReader) HasEndMark() bool {
	line := lastLine(strings.TrimSpace(d.tail.text()))
	return strings.TrimLeft(line, "# ") == "EOF"
}

// EndsInsideComment reports whether the dump's last line is a comment without its newline.
func (d *DumpReader) EndsInsideComment() bool { return isComment(lastLine(d.tail.text())) }

// checkEnd judges the last paragraph. An empty line or an end mark after it proves it whole. Some
// registries write neither, so it is also enough that it has a source, and that its last line is whole.
func (d *DumpReader) checkEnd() error {
	lines := d.tail.openParagraph()
	if len(lines) == 0 || d.HasEndMark() {
		return nil
	}
	final := lines[len(lines)-1]
	if !strings.HasSuffix(final, "\n") && !d.onlyLacksNewline(lines) {
		return fmt.Errorf("%w: it ends inside a line", ErrCutShort)
	}

	hasSource := slices.ContainsFunc(lines, isSourceLine)
	isObject := strings.Contains(d.last.Text, ":") // one that cannot be read, rather than prose
	if d.last.Object != nil {
		isObject = true
		hasSource = d.last.Object.Has(schema.AttrSource)
	}
	if isObject && !hasSource {
		return fmt.Errorf("%w: it ends inside the object at line %d, before its source", ErrCutShort, d.last.Line)
	}
	return nil
}

// onlyLacksNewline reports whether the lines stop after a whole source attribute, as some dumps do.
func (d *DumpReader) onlyLacksNewline(lines []string) bool {
	final := lastLine(strings.TrimSpace(strings.Join(lines, "")))
	if !isSourceLine(final) {
		return false
	}
	_, name, _ := strings.Cut(final, ":")
	name = value.Upper(strings.TrimSpace(name))
	partOfName := name != string(d.source) && strings.HasPrefix(string(d.source), name)
	return !partOfName
}

func isSourceLine(line string) bool {
	name, _, found := strings.Cut(line, ":")
	return found && strings.EqualFold(strings.TrimSpace(name), string(schema.AttrSource))
}

func isComment(line string) bool { return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") }

// lastLine returns what follows the last newline.
func lastLine(text string) string { return text[strings.LastIndexByte(text, '\n')+1:] }

// tail keeps the last bytes that are written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, lastBytes(p)...)
	*t = lastBytes(*t)
	return len(p), nil
}

func lastBytes(text []byte) []byte { return text[max(0, len(text)-tailBytes):] }

// text returns the bytes with "\n" for every line end. Dropping the zero bytes makes
// the ASCII of a UTF-16 dump readable, and only ASCII matters here.
func (t *tail) text() string {
	text := strings.ReplaceAll(string(*t), "\x00", "")
	text = strings.ReplaceAll(text, "\r\n", "\n")
	return strings.ReplaceAll(text, "\r", "\n")
}

// openParagraph returns the lines after the last blank line, with their newlines and without comments.
func (t *tail) openParagraph() (lines []string) {
	for line := range strings.Lines(t.text()) {
		blank := strings.TrimSpace(line) == ""
		switch {
		case isComment(line):
		case blank && strings.HasSuffix(line, "\n"):
			lines = nil
		case !blank || len(lines) > 0: // blanks below an attribute are the start of a continuation line
			lines = append(lines, line)
		}
	}
	return lines
}
