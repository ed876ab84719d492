package web

import (
	"cmp"
	"slices"
	"strings"

	"routebook/registry"
	"routebook/schema"
)

// maxDetailed is how many objects a page shows with their text, tree and diff. The others have only a headline.
const maxDetailed = 50

// tone is the class in the style sheet that colours a result.
type tone string

const (
	toneGood tone = "good"
	toneWait tone = "wait"
	toneBad  tone = "bad"
)

// outcomeView is what became of the form's text.
type outcomeView struct {
	Tone        tone
	Title, Text string
	// These remarks concern the message as a whole.
	annotated
	Ignored []string
	Results []resultView
	Brief   int // how many objects have only a headline
}

// resultView is what became of one object.
type resultView struct {
	registry.Result
	Tone         tone
	Verdict, URL string

	// Detailed says that the fields below it are set.
	Detailed bool
	annotated
	Tree *treeView
	Diff excerpt[diffLine]
}

// unsent is the outcome of a text that the registry never saw.
func unsent(why string, lines []string, problems []schema.Problem) *outcomeView {
	return &outcomeView{
		Tone:      toneBad,
		Title:     "Nothing was checked or changed",
		Text:      why,
		annotated: annotate(lines, lineRange{}, problems),
	}
}

// newOutcomeView shows a report. The lines are those of the draft, which hold no secrets.
func newOutcomeView(report *registry.Report, lines []string) *outcomeView {
	dryRun := report.Keywords.Has(registry.DryRun)
	view := &outcomeView{
		Text:      describeCounts(report, dryRun),
		annotated: annotate(lines, lineRange{}, report.Problems),
		Ignored:   describeIgnored(report.Ignored, lines),
	}
	view.Tone, view.Title = headline(report, dryRun)
	for _, result := range report.Results {
		view.Results = append(view.Results, newResultView(result, dryRun))
	}

	detailed := excerptOf(failuresFirst(report.Results), maxDetailed)
	view.Brief = detailed.More()
	trees := newTreeBudget()
	for _, i := range detailed.Items {
		view.Results[i].addDetails(lines, linesOfResult(lines, report.Results, i), trees)
	}
	return view
}

func headline(report *registry.Report, dryRun bool) (tone, string) {
	failed := report.Outcome == registry.OutcomeFailed
	pending := report.Outcome == registry.OutcomePending
	partlyApplied := report.Count(registry.Succeeded)+report.Count(registry.Pending) > 0
	switch {
	case failed && dryRun:
		return toneBad, "The check found errors"
	case failed && partlyApplied:
		return toneBad, "Only part of the update was applied"
	case failed:
		return toneBad, "The update was refused"
	case pending && dryRun:
		return toneWait, "The check passed, but others must approve too"
	case pending:
		return toneWait, "Waiting for approval"
	case dryRun:
		return toneGood, "The check passed"
	default:
		return toneGood, "The update was applied"
	}
}

// statusWords say what became of some objects, or would have.
var statusWords = []struct {
	status         registry.Status
	actual, dryRun string
}{
	{registry.Succeeded, "succeeded", "would succeed"},
	{registry.Pending, "must wait for approval", "would wait for approval"},
	{registry.Failed, "failed", "would fail"},
}

// describeCounts returns the sentences under the headline.
func describeCounts(report *registry.Report, dryRun bool) string {
	var parts []string
	for _, words := range statusWords {
		verb := words.actual
		if dryRun {
			verb = words.dryRun
		}
		if n := report.Count(words.status); n > 0 {
			parts = append(parts, plural(n, "object", "objects")+" "+verb)
		}
	}
	text := "No object was found."
	if len(parts) > 0 {
		text = strings.Join(parts, ", ") + "."
	}
	if dryRun {
		return text + " Nothing was changed."
	}
	return text + " The reference of this message is " + count(report.ID) + "."
}

// describeIgnored names the paragraphs that are not objects by their
// first lines. It shows a line only if the draft does, since it may be a secret.
func describeIgnored(paragraphs, lines []string) []string {
	var descriptions []string
	shown := excerptOf(paragraphs, maxRemarks)
	for _, paragraph := range shown.Items {
		firstLine, _, _ := strings.Cut(paragraph, "\n")
		if i := slices.Index(lines, firstLine); i >= 0 {
			descriptions = append(descriptions, "Line "+count(i+1)+": "+clip(firstLine))
		} else {
			descriptions = append(descriptions, "(not shown)")
		}
	}
	if more := shown.More(); more > 0 {
		descriptions = append(descriptions, "and "+plural(more, "more paragraph", "more paragraphs"))
	}
	return descriptions
}

// failuresFirst returns the indexes of the results: the failed ones, then the pending ones, then the rest.
func failuresFirst(results []registry.Result) []int {
	indexes := make([]int, len(results))
	for i := range indexes {
		indexes[i] = i
	}
	slices.SortStableFunc(indexes, func(a, b int) int {
		return cmp.Compare(urgency(results[b].Status), urgency(results[a].Status))
	})
	return indexes
}

func urgency(status registry.Status) int {
	switch status {
	case registry.Failed:
		return 2
	case registry.Pending:
		return 1
	default:
		return 0
	}
}

// linesOfResult finds the object of results[i]. It ends before the next object, an empty line or a signature.
func linesOfResult(lines []string, results []registry.Result, i int) lineRange {
	object := lineRange{first: results[i].Line, last: len(lines)}
	if i+1 < len(results) {
		object.last = min(object.last, results[i+1].Line-1)
	}
	for number := max(object.first, 1); number < object.last; number++ {
		following := lines[number] // numbers count from 1, and indexes from 0
		if following == "" || strings.HasPrefix(following, "-----BEGIN PGP SIGNATURE") {
			object.last = number
			break
		}
	}
	return object
}

func newResultView(result registry.Result, dryRun bool) resultView {
	view := resultView{Result: result}
	view.Tone, view.Verdict = verdict(result, dryRun)
	hasPage := !dryRun || result.Action != registry.Create
	if result.Status == registry.Succeeded && hasPage && !result.Declined {
		view.URL = objectURL(result.Source, result.ID)
	}
	return view
}

var participles = map[registry.Action]string{
	registry.Create: "created",
	registry.Modify: "modified",
	registry.Delete: "deleted",

	registry.Suspend:    "suspended",
	registry.Reactivate: "reactivated",
}

func verdict(result registry.Result, dryRun bool) (tone, string) {
	done, isChange := participles[result.Action]
	if result.Declined {
		done = "withdrawn or declined"
	}
	switch {
	case result.Status == registry.Failed && isChange:
		return toneBad, "Not " + done
	case result.Status == registry.Failed:
		return toneBad, "Not accepted"
	case result.Status == registry.Pending:
		return toneWait, "Needs approval"
	case !isChange:
		return toneGood, "No change"
	case dryRun:
		return toneGood, "Would be " + done
	default:
		return toneGood, strings.ToUpper(done[:1]) + done[1:]
	}
}

// addDetails adds the object's text with its remarks, its diff and its authorization tree.
func (view *resultView) addDetails(lines []string, object lineRange, trees *treeBudget) {
	view.Detailed = true
	view.annotated = annotate(lines, object, view.Problems)
	// The page's headline already says that this was a dry run.
	view.Remarks = slices.DeleteFunc(view.Remarks, func(p schema.Problem) bool { return p.Code == schema.CodeDryRun })

	start := min(max(object.first-1, 0), object.last)
	if view.Result.Diff != "" && slices.ContainsFunc(lines[start:object.last], mustBeRetyped) {
		view.Remarks = append(view.Remarks, schema.Problem{
			Severity: schema.Warning,
			Text:     "The difference is not shown, since it may hold a withheld line",
		})
	} else {
		view.Diff = diffLines(view.Result.Diff)
	}

	if view.Authorization != nil {
		view.Tree = newTreeView(view.Source, view.ID, view.Authorization, trees)
	}
}
