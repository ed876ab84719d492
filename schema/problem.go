package schema

import (
	"slices"
	"strconv"
)

// Severity says whether a Problem stops an object.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Info    Severity = "info"
)

// Code identifies a kind of Problem, so that a program need not match its text.
// Most problems have none, which is the zero value.
type Code string

// The codes.
const (
	// CodeNotAuthorized marks the error for a requirement that the credentials did not meet.
	CodeNotAuthorized Code = "not-authorized"
	// CodeDryRun marks the note that a dry run has changed nothing.
	CodeDryRun Code = "dry-run"
	// CodeOldControl marks the Reader's error for a character that imported objects may hold, such as
	// U+0092. The object keeps the character, so that it can be compared with a stored one.
	CodeOldControl Code = "old-control"
	// CodeUnusualName marks the error for a name that CheckAgainst accepts if an object has it.
	CodeUnusualName Code = "unusual-name"
)

// Problem is one remark on a submitted object or message.
type Problem struct {
	Severity Severity `json:"severity"`
	// Line is the line at fault in the submitted text, or 0.
	Line int `json:"line,omitempty"`
	// Attr names the attribute at Line. It is empty for a remark on the whole object.
	Attr AttrName `json:"attribute,omitempty"`
	// Text is the headline. Where the RIPE Database has words for the case it uses
	// them, because scripts match them.
	Text string `json:"text"`
	// Cause says what exactly is wrong and what to do, where Text does not.
	Cause string `json:"cause,omitempty"`
	// Code is set on the problems that a program must recognize. It is not sent to clients.
	Code Code `json:"-"`
}

// Problem returns a remark on the attribute.
func (a Attr) Problem(s Severity, text, cause string) Problem {
	return Problem{Severity: s, Line: a.Line, Attr: a.Name, Text: text, Cause: cause}
}

// Detail returns the line number and the cause, or "" if there is nothing to add to Text.
func (p Problem) Detail() string {
	switch {
	case p.Line == 0, p.Cause == "" && p.Severity != Error:
		return p.Cause
	case p.Cause == "":
		return "(line " + strconv.Itoa(p.Line) + ")"
	default:
		return "line " + strconv.Itoa(p.Line) + ": " + p.Cause
	}
}

// HasError reports whether any of the problems is an error.
func HasError(problems []Problem) bool {
	return slices.ContainsFunc(problems, func(p Problem) bool { return p.Severity == Error })
}
