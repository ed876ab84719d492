package schema

import "strings"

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
	// Directives have been taken out of the text: they are in neither Object nor Text.
	Directives []Directive
	// NotUTF8 says that a line was not UTF-8, and was read as Windows-1252.
	NotUTF8 bool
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
	// DirectiveSuspension has the value "suspend" or "reactivate", in any letter case.
	DirectiveSuspension DirectiveKind = "suspension"
)

// Directive is a line of a submission that instructs the server and is never stored.
type Directive struct {
	Kind  DirectiveKind
	Value string
	Line  int
}

// dropObject replaces the object by its first line, so that a report can still name it.
func (p *Paragraph) dropObject() {
	first := p.Object.Attrs[0]
	first.Raw, _, _ = strings.Cut(first.Raw, "\n")
	p.Object = nil
	p.Text = Redact(first.String())
}
