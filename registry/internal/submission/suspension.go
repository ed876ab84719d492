package submission

import (
	"slices"
	"strings"

	"routebook/registry/internal/wording"
	"routebook/schema"
)

// IRRd's request to suspend a maintainer is a paragraph of three lines:
//
//	suspension: suspend
//	mntner:     EXAMPLE-MNT
//	source:     EXAMPLE
//
// The reader takes the first for a directive, and the others for a mntner that lacks its other attributes.

// SuspensionKind is the value of a suspension line.
type SuspensionKind string

// The kinds.
const (
	Suspend    SuspensionKind = "suspend"
	Reactivate SuspensionKind = "reactivate"
)

// SuspensionText returns the paragraph that asks for a suspension or a reactivation.
func SuspensionText(kind SuspensionKind, maintainer, source string) Text {
	// A line break in a name must not start another attribute.
	oneLine := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	body := "suspension: " + string(kind) + "\nmntner: " + oneLine(maintainer) + "\nsource: " + oneLine(source) + "\n"
	return Text{Body: []byte(body), Charset: "utf-8", Single: true}
}

func isSuspension(d schema.Directive) bool { return d.Kind == schema.DirectiveSuspension }

// straySuspensions returns an error for each suspension line of a paragraph that is no object.
func straySuspensions(directives []schema.Directive) (problems []schema.Problem) {
	for _, d := range directives {
		if isSuspension(d) {
			problem := wording.Error("A suspension line belongs to no maintainer",
				`put "mntner:" and "source:" directly below it, in that order`)
			problems = append(problems, wording.AtLine(d.Line, problem))
		}
	}
	return problems
}

// markSuspension takes the suspension lines among the object's directives.
func (e *Entry) markSuspension(directives []schema.Directive) {
	for _, d := range directives {
		if !isSuspension(d) {
			continue
		}
		if e.Suspension != "" {
			e.add(wording.AtLine(d.Line, wording.Error("A paragraph may have only one suspension line", "")))
		}
		e.Suspension = SuspensionKind(strings.ToLower(d.Value))
	}
}

// checkSuspension asks only that the paragraph names one maintainer.
func (e *Entry) checkSuspension(keyErr error) {
	isOtherAttr := func(a schema.Attr) bool {
		return a.Name != schema.AttrName(schema.Mntner) && a.Name != schema.AttrSource
	}
	switch {
	case e.Deleting:
		e.refuse("A suspension line cannot be combined with a deletion", "")
	case e.ID.Class != schema.Mntner:
		e.refuse("Only a mntner can be suspended or reactivated", "")
	case keyErr != nil:
		e.refuse("The maintainer cannot be identified", keyErr.Error())
	case slices.ContainsFunc(e.Submitted.Attrs, isOtherAttr):
		e.add(wording.Warning(`Only "mntner" and "source" are read beside a suspension line`,
			"the maintainer's text is not changed"))
	}
}
