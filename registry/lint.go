package registry

import (
	"cmp"
	"io"
	"math"
	"slices"

	"routebook/registry/internal/fetch"
	"routebook/schema"
)

// Lint applies to a text, plain or gzip, every check of a submission that needs
// no registry, and reports the errors and warnings in order. Each has a line.
func Lint(text io.Reader, report func(schema.Problem)) error {
	text, err := fetch.Unpack(text, math.MaxInt64)
	if err != nil {
		return err
	}
	reader := schema.NewReader(text, schema.Submission)
	for {
		p, err := reader.Next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
			return nil
		} else if err != nil {
			return err
		}
		problems := lintParagraph(p)
		for i := range problems {
			problems[i].Line = cmp.Or(problems[i].Line, p.Line)
		}
		slices.SortStableFunc(problems, func(a, b schema.Problem) int { return a.Line - b.Line })
		for _, problem := range problems {
			if problem.Severity != schema.Info {
				report(problem)
			}
		}
	}
}

func lintParagraph(p schema.Paragraph) []schema.Problem {
	e := &entry{line: p.Line, submitted: p.Object, truncated: p.Truncated, problems: p.Problems}
	for _, d := range p.Directives {
		switch d.Kind {
		case schema.DirectiveDelete:
			if p.Object == nil {
				e.problems = append(e.problems, strayDelete(d.Line))
			} else if e.deleting {
				e.problems = append(e.problems, schema.Problem{Severity: schema.Error, Line: d.Line, Text: severalReasons})
			}
			e.deleting = true
		case schema.DirectiveDryRun:
		default:
			e.problems = append(e.problems, schema.Problem{Severity: schema.Warning, Line: d.Line, Text: "The file holds a secret", Cause: "keep " + string(d.Kind) + " lines out of version control"})
		}
	}
	if p.Object == nil && p.Text != "" && len(p.Problems) == 0 {
		e.problems = append(e.problems, warning("This paragraph is not an object, and would not be processed", ""))
	}
	if p.Object != nil && countListItems(p.Object) > maxListItems {
		return append(e.problems, tooManyListItems)
	}
	e.check()
	return e.problems
}
