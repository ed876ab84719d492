package web

import (
	"cmp"
	"slices"
	"strings"

	"routebook/registry"
	"routebook/schema"
)

// Bounds on what the answer to a submission shows. Every object has its headline.
const (
	maxDetailed  = 50 // objects with their text, tree and diff; failures come first
	maxRemarks   = 100
	shortListing = 40 // lines; a longer text shows only those near a remark
	nearLines    = 2
)

// outcomeView is what became of the form's text.
type outcomeView struct {
	Tone, Title, Text string
	// Remarks and Listing concern the message as a whole.
	annotated
	Ignored []string
	Results []resultView
	Brief   int // objects that have only a headline
}

type resultView struct {
	registry.Result
	Tone, Verdict, URL string
	Detailed           bool
	annotated
	Tree *treeView
	Diff excerpt[diffLine]
}

// annotated is a stretch of the text with the remarks at their lines, and the remarks that have no line.
type annotated struct {
	Listing []listedLine
	Remarks []schema.Problem
	Unshown int // remarks
}

// listedLine is a line of the text, or with Number 0 a run of Skipped lines.
type listedLine struct {
	Number, Skipped int
	Text            string
	Remarks         []schema.Problem
}

// unsent is the outcome of a text that the registry never saw.
func unsent(why string, lines []string, problems []schema.Problem) *outcomeView {
	return &outcomeView{Tone: "bad", Title: "Nothing was checked or changed", Text: why, annotated: annotate(lines, 0, 0, problems)}
}

func newOutcomeView(r *registry.Report, lines []string) *outcomeView {
	dry := r.Keywords.Has(registry.DryRun)
	view := &outcomeView{annotated: annotate(lines, 0, 0, r.Problems), Results: make([]resultView, len(r.Results))}
	view.summarize(r, dry)
	for _, text := range excerptOf(r.Ignored, maxRemarks).Items {
		first, _, _ := strings.Cut(text, "\n")
		if i := slices.Index(lines, first); i >= 0 { // only what the draft shows too
			view.Ignored = append(view.Ignored, "Line "+count(i+1)+": "+clip(first))
		} else {
			view.Ignored = append(view.Ignored, "(not shown)")
		}
	}
	if more := len(r.Ignored) - maxRemarks; more > 0 {
		view.Ignored = append(view.Ignored, "and "+plural(more, "more paragraph", "more paragraphs"))
	}
	order := make([]int, len(r.Results))
	for i, result := range r.Results {
		order[i], view.Results[i] = i, newResultView(result, dry)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(urgency(r.Results[b]), urgency(r.Results[a])) })
	view.Brief = excerptOf(order, maxDetailed).More()
	room := maxTreeNodes
	for _, i := range excerptOf(order, maxDetailed).Items {
		v, last := &view.Results[i], len(lines)
		if i+1 < len(r.Results) {
			last = r.Results[i+1].Line - 1
		}
		last = endOfParagraph(lines, v.Line, last)
		v.Detailed, v.annotated = true, annotate(lines, v.Line, last, v.Problems)
		if v.Result.Diff != "" && slices.ContainsFunc(lines[min(max(v.Line-1, 0), last):last], mustBeRetyped) {
			v.Remarks = append(v.Remarks, schema.Problem{Severity: schema.Warning, Text: "The difference is not shown, since it may hold a withheld line"})
		} else {
			v.Diff = diffLines(v.Result.Diff)
		}
		if v.Authorization != nil {
			v.Tree = newTreeView(v.Source, v.ID, v.Authorization, &room)
		}
		// The page's headline has said so.
		v.Remarks = slices.DeleteFunc(v.Remarks, func(p schema.Problem) bool { return p.Code == schema.CodeDryRun })
	}
	return view
}

func urgency(r registry.Result) int {
	return slices.Index([]registry.Status{registry.Succeeded, registry.Pending, registry.Failed}, r.Status)
}

func (view *outcomeView) summarize(r *registry.Report, dry bool) {
	done, pending, failed := r.Count(registry.Succeeded), r.Count(registry.Pending), r.Count(registry.Failed)
	words := []string{"succeeded", "must wait for approval", "failed"}
	switch {
	case r.Outcome == registry.OutcomeFailed && dry:
		view.Tone, view.Title = "bad", "The check found errors"
	case r.Outcome == registry.OutcomeFailed && done+pending > 0:
		view.Tone, view.Title = "bad", "Only part of the update was applied"
	case r.Outcome == registry.OutcomeFailed:
		view.Tone, view.Title = "bad", "The update was refused"
	case r.Outcome == registry.OutcomePending && dry:
		view.Tone, view.Title = "wait", "The check passed, but others must approve too"
	case r.Outcome == registry.OutcomePending:
		view.Tone, view.Title = "wait", "Waiting for approval"
	case dry:
		view.Tone, view.Title = "good", "The check passed"
	default:
		view.Tone, view.Title = "good", "The update was applied"
	}
	if dry {
		words = []string{"would succeed", "would wait for approval", "would fail"}
	}
	var parts []string
	for i, n := range []int{done, pending, failed} {
		if n > 0 {
			parts = append(parts, plural(n, "object", "objects")+" "+words[i])
		}
	}
	if view.Text = cmp.Or(strings.Join(parts, ", "), "No object was found") + "."; dry {
		view.Text += " Nothing was changed."
	} else {
		view.Text += " The reference of this message is " + count(r.ID) + "."
	}
}

func newResultView(r registry.Result, dry bool) resultView {
	v := resultView{Result: r, Tone: "good"}
	done := map[registry.Action]string{registry.Create: "created", registry.Modify: "modified", registry.Delete: "deleted"}[r.Action]
	switch {
	case r.Status == registry.Failed:
		v.Tone, v.Verdict = "bad", "Not "+cmp.Or(done, "accepted")
	case r.Status == registry.Pending:
		v.Tone, v.Verdict = "wait", "Needs approval"
	case done == "":
		v.Verdict = "No change"
	case dry:
		v.Verdict = "Would be " + done
	default:
		v.Verdict = strings.ToUpper(done[:1]) + done[1:]
	}
	if r.Status == registry.Succeeded && (!dry || r.Action != registry.Create) {
		v.URL = objectURL(r.Source, r.ID)
	}
	return v
}

// endOfParagraph returns the last line of the text that starts at first, and at most last.
func endOfParagraph(lines []string, first, last int) int {
	for n := max(first, 1); n < min(last, len(lines)); n++ {
		if lines[n] == "" || strings.HasPrefix(lines[n], "-----BEGIN PGP SIGNATURE") {
			return n
		}
	}
	return min(last, len(lines))
}

// annotate lists the lines that have remarks, and those from first to last if they are few. Lines count from 1.
func annotate(lines []string, first, last int, problems []schema.Problem) (a annotated) {
	some := excerptOf(problems, maxRemarks)
	a.Unshown = some.More()
	remarks := map[int][]schema.Problem{}
	var numbers []int
	for _, p := range some.Items {
		if p.Line < 1 || p.Line > len(lines) {
			a.Remarks = append(a.Remarks, p)
			continue
		}
		remarks[p.Line], numbers = append(remarks[p.Line], p), append(numbers, p.Line)
		for n := max(first, p.Line-nearLines); first > 0 && n <= min(last, p.Line+nearLines); n++ {
			numbers = append(numbers, n)
		}
	}
	for n := first; first > 0 && n <= last; n++ {
		if last-first < shortListing || n-first <= nearLines || n == last {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	for i, n := range slices.Compact(numbers) {
		if i > 0 && n > numbers[i-1]+1 {
			a.Listing = append(a.Listing, listedLine{Skipped: n - numbers[i-1] - 1})
		}
		a.Listing = append(a.Listing, listedLine{Number: n, Text: clip(lines[n-1]), Remarks: remarks[n]})
	}
	return a
}
