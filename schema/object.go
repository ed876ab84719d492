// Package schema reads, writes and checks RPSL objects, one at a time. It knows
// nothing of other objects, and does no I/O beyond the readers it is given.
package schema

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"routebook/schema/value"
)

// valueColumn is the width of a name, its colon and its padding.
const valueColumn = 16

// Attr is one attribute of an object.
type Attr struct {
	Name AttrName
	// Raw is the text from the value's column on, with its comments. Continuation
	// lines follow a newline and keep their leading space, tab or "+".
	Raw string
	// Line is where the attribute starts in the text it was read from, or 0 if it was generated.
	Line int
}

// Lines yields each line of the value without its comment, continuation mark
// and outer blanks (RFC 2622 section 2).
func (a Attr) Lines() iter.Seq[string] {
	return func(yield func(string) bool) {
		first := true
		for line := range strings.SplitSeq(a.Raw, "\n") {
			if !first {
				line = strings.TrimPrefix(line, "+")
			}
			first = false
			line, _, _ = strings.Cut(line, "#")
			if !yield(strings.Trim(line, " \t")) {
				return
			}
		}
	}
}

// Value returns the value on one line, without comments.
func (a Attr) Value() string {
	if !strings.ContainsAny(a.Raw, "\n#") {
		return strings.Trim(a.Raw, " \t")
	}
	var b strings.Builder // a list of the lines could be eight times their size
	for line := range a.Lines() {
		if line != "" && b.Len() > 0 {
			b.WriteByte(' ')
		}
		b.WriteString(line)
	}
	return b.String()
}

// Items returns the items of a list. Other registries hold lists split by blanks
// or line breaks alone, so those separate items too.
func (a Attr) Items() []string {
	return strings.FieldsFunc(a.Value(), func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
}

func (a Attr) write(b *strings.Builder) {
	b.WriteString(string(a.Name))
	b.WriteByte(':')
	if a.Raw != "" && a.Raw[0] != '\n' {
		const spaces = "                "
		b.WriteString(spaces[:padding(a.Name)])
	}
	b.WriteString(a.Raw)
	b.WriteByte('\n')
}

// padding returns how many spaces follow the name's colon in stored text.
func padding(name AttrName) int { return max(1, valueColumn-len(name)-1) }

// String returns the attribute as it is stored, with a final newline.
func (a Attr) String() string {
	var b strings.Builder
	a.write(&b)
	return b.String()
}

// Object is an RPSL object. It has at least one attribute, which names its class.
type Object struct {
	Attrs []Attr
}

// Parse reads one object as String wrote it. Text from elsewhere goes through a Reader.
func Parse(text string) (*Object, error) {
	o := &Object{Attrs: make([]Attr, 0, estimateAttrs(text))}
	line := 1
	for text != "" {
		end := endOfAttr(text)
		name, raw, ok := strings.Cut(text[:end], ":")
		if !ok || name == "" || strings.ContainsAny(name, " \t\n") {
			return nil, fmt.Errorf("line %d is neither an attribute nor a continuation", line)
		}
		// Drop only the padding that String added. Further blanks belong to the value.
		for n := padding(AttrName(name)); n > 0 && strings.HasPrefix(raw, " "); n-- {
			raw = raw[1:]
		}
		o.Attrs = append(o.Attrs, Attr{Name: AttrName(name), Raw: raw, Line: line})

		line += 1 + strings.Count(raw, "\n")
		text = text[min(end+1, len(text)):]
	}
	if len(o.Attrs) == 0 {
		return nil, errors.New("the text is empty")
	}
	return o, nil
}

// estimateAttrs returns at least the number of attributes in text.
func estimateAttrs(text string) int {
	lines := strings.Count(text, "\n") + 1
	if lines <= 1000 {
		return lines
	}
	// Millions of continuation lines must not each reserve an Attr.
	return lines - strings.Count(text, "\n+") - strings.Count(text, "\n ") - strings.Count(text, "\n\t")
}

// endOfAttr returns the index of the first newline that no continuation line follows.
func endOfAttr(text string) int {
	for end := 0; ; end++ {
		i := strings.IndexByte(text[end:], '\n')
		if i < 0 {
			return len(text)
		}
		end += i
		if end+1 == len(text) || !isContinuation(text[end+1]) {
			return end
		}
	}
}

func isContinuation(c byte) bool { return c == ' ' || c == '\t' || c == '+' }

// String returns the object as it is stored: values from column 17, a final
// newline, and hashes in the clear. See Mask.
func (o *Object) String() string {
	var b strings.Builder
	b.Grow(o.size())
	for _, a := range o.Attrs {
		a.write(&b)
	}
	return b.String()
}

// size returns at least the length of the text that String returns.
func (o *Object) size() int {
	size := 0
	for _, a := range o.Attrs {
		size += len(a.Name) + padding(a.Name) + len(a.Raw) + len(":\n")
	}
	return size
}

// Class returns the name of the first attribute.
func (o *Object) Class() Class { return Class(o.Attrs[0].Name) }

// Clone returns a copy that can be changed without changing o.
func (o *Object) Clone() *Object { return &Object{Attrs: slices.Clone(o.Attrs)} }

// All yields the attributes that have one of the names, in order.
func (o *Object) All(names ...AttrName) iter.Seq[Attr] {
	return func(yield func(Attr) bool) {
		for _, a := range o.Attrs {
			if slices.Contains(names, a.Name) && !yield(a) {
				return
			}
		}
	}
}

// First returns the first attribute with the name.
func (o *Object) First(name AttrName) (Attr, bool) {
	for _, a := range o.Attrs {
		if a.Name == name {
			return a, true
		}
	}
	return Attr{}, false
}

// Has reports whether the object has an attribute with the name.
func (o *Object) Has(name AttrName) bool {
	_, ok := o.First(name)
	return ok
}

// Value returns the value of the first attribute with the name, or "".
func (o *Object) Value(name AttrName) string {
	a, _ := o.First(name)
	return a.Value()
}

// Items returns the list items of all attributes with one of the names.
func (o *Object) Items(names ...AttrName) []string {
	var items []string
	for a := range o.All(names...) {
		items = append(items, a.Items()...)
	}
	return items
}

// Names returns the distinct items of a list of names, such as mnt-by, in upper case.
func (o *Object) Names(name AttrName) []value.Name {
	var names []value.Name
	seen := map[value.Name]bool{}
	for _, item := range o.Items(name) {
		if n := value.Name(value.Upper(item)); !seen[n] {
			seen[n] = true
			names = append(names, n)
		}
	}
	return names
}

// Auths returns the values of a maintainer's auth attributes.
func (o *Object) Auths() []value.Auth {
	var auths []value.Auth
	for a := range o.All(AttrAuth) {
		auths = append(auths, value.LooseAuth(a.Value()))
	}
	return auths
}

// Remove drops all attributes that have one of the names.
func (o *Object) Remove(names ...AttrName) {
	o.Attrs = slices.DeleteFunc(o.Attrs, func(a Attr) bool { return slices.Contains(names, a.Name) })
}

// Set replaces the attributes with the name by one for each value. They stand
// where the first old one stood, or else before source.
func (o *Object) Set(name AttrName, values ...string) {
	at := slices.IndexFunc(o.Attrs, func(a Attr) bool { return a.Name == name })
	if at < 0 {
		at = slices.IndexFunc(o.Attrs, func(a Attr) bool { return a.Name == AttrSource })
	}
	if at < 0 {
		at = len(o.Attrs)
	}
	attrs := make([]Attr, len(values))
	for i, v := range values {
		attrs[i] = Attr{Name: name, Raw: v}
	}
	o.Remove(name)
	o.Attrs = slices.Insert(o.Attrs, at, attrs...)
}
