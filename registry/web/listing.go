package web

import (
	"slices"

	"routebook/schema"
)

// Limits on what a page shows of one submitted object.
const (
	maxRemarks   = 100
	shortListing = 40 // an object of up to so many lines is shown whole
	nearLines    = 2  // how many lines are shown on each side of a remark
)

// annotated is a part of the submitted text with the remarks on it.
type annotated struct {
	Listing []listedLine
	Remarks []schema.Problem // those that belong to no line
	Unshown int              // how many remarks are left out
}

// listedLine is a line of the text or, if Skipped is not 0, a run of lines that are not shown.
type listedLine struct {
	Number, Skipped int
	Text            string
	Remarks         []schema.Problem
}

// lineRange is the lines of one object, counted from 1. The zero value has no lines.
type lineRange struct{ first, last int }

// numbers returns the numbers of the object's lines from one to another.
func (r lineRange) numbers(from, to int) []int {
	if r.first <= 0 {
		return nil
	}
	var numbers []int
	for n := max(from, r.first); n <= min(to, r.last); n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

// alwaysShown returns all lines of a short object, or the start and the last line of a long one.
func (r lineRange) alwaysShown() []int {
	if r.last-r.first < shortListing {
		return r.numbers(r.first, r.last)
	}
	start := r.numbers(r.first, r.first+nearLines)
	return append(start, r.numbers(r.last, r.last)...)
}

// annotate lists the lines that have remarks. Of the object, it adds the lines near those, and the ones always shown.
func annotate(lines []string, object lineRange, problems []schema.Problem) annotated {
	shownProblems := excerptOf(problems, maxRemarks)
	result := annotated{Unshown: shownProblems.More()}

	shown := object.alwaysShown()
	remarksAt := map[int][]schema.Problem{}
	for _, problem := range shownProblems.Items {
		if problem.Line < 1 || problem.Line > len(lines) {
			result.Remarks = append(result.Remarks, problem)
			continue
		}
		remarksAt[problem.Line] = append(remarksAt[problem.Line], problem)
		shown = append(shown, problem.Line)
		shown = append(shown, object.numbers(problem.Line-nearLines, problem.Line+nearLines)...)
	}
	slices.Sort(shown)
	shown = slices.Compact(shown)

	for i, number := range shown {
		if i > 0 && number > shown[i-1]+1 {
			result.Listing = append(result.Listing, listedLine{Skipped: number - shown[i-1] - 1})
		}
		line := listedLine{Number: number, Text: clip(lines[number-1]), Remarks: remarksAt[number]}
		result.Listing = append(result.Listing, line)
	}
	return result
}
