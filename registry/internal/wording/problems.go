// Package wording builds the problems that users read, and makes users' own text
// safe and short enough to repeat in an acknowledgement, a mail or a log.
package wording

import (
	"fmt"
	"slices"

	"routebook/schema"
)

// A message of junk must not get an answer that is far larger than itself. Once
// its objects have MaxRemarks problems in all, each further object gets only FewRemarks.
const (
	MaxRemarks = 20_000
	FewRemarks = 2
)

// TooManyRemarks tells the sender that a message has passed MaxRemarks.
var TooManyRemarks = Warning("Not all remarks on the later objects are shown", "the message has too many")

// Severities is the order in which problems are listed.
var Severities = []schema.Severity{schema.Error, schema.Warning, schema.Info}

// Error returns a problem that refuses an object or a message. The cause may be empty.
func Error(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Error, Text: text, Cause: cause}
}

// Warning returns a problem that the sender should look at, but that refuses nothing.
func Warning(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Warning, Text: text, Cause: cause}
}

// Info returns a remark that needs no action.
func Info(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Info, Text: text, Cause: cause}
}

// AtLine returns the problem with the line that it concerns.
func AtLine(line int, p schema.Problem) schema.Problem {
	p.Line = line
	return p
}

// Replaced warns that the server has put a generated value in place of the submitted attribute.
func Replaced(a schema.Attr) schema.Problem {
	text := fmt.Sprintf("Supplied attribute '%s' has been replaced with a generated value", a.Name)
	return a.Problem(schema.Warning, text, "")
}

// Arrange orders problems by severity and drops repeats. It reuses the slice.
func Arrange(problems []schema.Problem) []schema.Problem {
	if len(problems) < 2 {
		return problems
	}
	seen := map[schema.Problem]bool{}
	problems = slices.DeleteFunc(problems, func(p schema.Problem) bool {
		repeat := seen[p]
		seen[p] = true
		return repeat
	})
	slices.SortStableFunc(problems, func(a, b schema.Problem) int {
		return slices.Index(Severities, a.Severity) - slices.Index(Severities, b.Severity)
	})
	return problems
}
