package schema

import (
	"fmt"
	"slices"
	"strings"

	"routebook/schema/value"
)

// A dump may hold what a submission cannot. In a submission, a line that looks like a password is
// never stored, and a paragraph that starts with no known class is prose.

// WhyNotSubmittable says why an imported object would not be read as it is if its
// maintainer sent it back. It returns "" if it would be. It never quotes a value.
func WhyNotSubmittable(o *Object) string {
	if !isClassName(AttrName(o.Class())) {
		return fmt.Sprintf("the class %s is unknown here, so no submission can change or delete it",
			value.Quote(string(o.Class())))
	}
	for _, a := range o.Attrs {
		// Most attributes are settled by this test, which costs far less than reading them again.
		if familiarNames[a.Name] && !strings.Contains(a.Raw, "\n") {
			continue
		}
		if readsAsDirective(a.masked()) {
			return fmt.Sprintf("it cannot be sent back as it is: in a submission, a line of its attribute %s "+
				"would be taken for a password or a command, so the next change must leave that line out",
				value.Quote(string(a.Name)))
		}
	}
	return ""
}

// readsAsDirective reports whether a submission would take a line of the attribute out of its object.
func readsAsDirective(a Attr) bool {
	const firstLine = "route: 192.0.2.0/24\n" // any class will do
	isWithheld := func(p Problem) bool { return p.Text == lineWithheld }
	return slices.ContainsFunc(ReadText(firstLine+a.String(), Submission, 1), func(p Paragraph) bool {
		return len(p.Directives) > 0 || slices.ContainsFunc(p.Problems, isWithheld)
	})
}
