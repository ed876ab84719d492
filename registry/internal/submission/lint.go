package submission

import (
	"io"
	"math"
	"slices"

	"routebook/registry/internal/fetch"
	"routebook/registry/internal/wording"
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
		}
		if err != nil {
			return err
		}
		for _, problem := range inLineOrder(lintParagraph(p), p.Line) {
			if problem.Severity != schema.Info {
				report(problem)
			}
		}
	}
}

// inLineOrder sorts problems by line. Those on a whole paragraph get its first line.
func inLineOrder(problems []schema.Problem, firstLine int) []schema.Problem {
	for i := range problems {
		if problems[i].Line == 0 {
			problems[i].Line = firstLine
		}
	}
	slices.SortStableFunc(problems, func(a, b schema.Problem) int { return a.Line - b.Line })
	return problems
}

func lintParagraph(p schema.Paragraph) []schema.Problem {
	e := newEntry(p, nil)
	for _, d := range p.Directives {
		switch d.Kind {
		case schema.DirectiveDelete:
			if p.Object == nil {
				e.add(strayDelete(d.Line))
			} else if e.Deleting {
				e.add(wording.AtLine(d.Line, wording.Error(severalReasons, "")))
			}
			e.Deleting = true
		case schema.DirectiveDryRun, schema.DirectiveSuspension:
		default:
			advice := "keep " + string(d.Kind) + " lines out of version control"
			e.add(wording.AtLine(d.Line, wording.Warning("The file holds a secret", advice)))
		}
	}
	if p.Object == nil {
		e.add(straySuspensions(p.Directives)...)
	} else {
		e.markSuspension(p.Directives)
	}
	if p.Object == nil && p.Text != "" && len(p.Problems) == 0 {
		e.add(wording.Warning("This paragraph is not an object, and would not be processed", ""))
	}
	if p.Object != nil && countListItems(p.Object) > maxListItems {
		e.add(tooManyListItems)
		return e.Problems
	}
	e.check()
	return e.Problems
}
