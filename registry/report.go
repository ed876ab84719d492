package registry

import (
	"slices"
	"time"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// Outcome sums up a message. It starts the subject of the reply.
type Outcome string

// The outcomes.
const (
	OutcomeSuccess Outcome = "SUCCESS" // there were objects, and all were processed
	OutcomePending Outcome = "PENDING" // nothing failed, but some object waits for approval
	OutcomeFailed  Outcome = "FAILED"
)

// Action is what an object asked for.
type Action string

// The actions.
const (
	Create      Action = "create"
	Modify      Action = "modify"
	Delete      Action = "delete"
	NoOperation Action = "noop"
)

// Status is what became of an object.
type Status string

// The statuses.
const (
	Succeeded Status = "succeeded"
	Pending   Status = "pending"
	Failed    Status = "failed"
)

// Report is the answer to a Submission. It holds no password and no hash.
type Report struct {
	// ID is that of the audit record.
	ID       int64     `json:"id"`
	Time     time.Time `json:"time"`
	Outcome  Outcome   `json:"outcome"`
	Keywords Keywords  `json:"keywords,omitempty"`
	// Problems concern the message as a whole.
	Problems []schema.Problem `json:"messages,omitempty"`
	// Results has one for each object, in the order of the message.
	Results []Result `json:"objects"`
	// Ignored is the text that was no object.
	Ignored []string `json:"not_processed,omitempty"`

	from   Sender
	source value.Source // for the footer
}

// Result is what became of one object.
type Result struct {
	Action Action       `json:"action"`
	Status Status       `json:"status"`
	Source value.Source `json:"source,omitempty"`
	// ID has an empty Key if the object has no readable one.
	schema.ID
	// Line is where the object starts in its text.
	Line     int              `json:"line,omitempty"`
	Serial   int64            `json:"serial,omitempty"`
	Problems []schema.Problem `json:"messages,omitempty"`
	// Object is the text as stored, deleted or pending, masked. It is empty after a failure.
	Object string `json:"object,omitempty"`
	// Diff is set for a change in a dry run.
	Diff string `json:"diff,omitempty"`
	// Authorization is nil under the override, and if the object failed before it was built.
	Authorization *auth.Tree `json:"authorization,omitempty"`

	submitted *schema.Object
}

// Submitted returns the object as it was sent, without secrets.
func (r Result) Submitted() string {
	if r.submitted == nil {
		return ""
	}
	return schema.Redact(r.submitted.String())
}

// headline returns the object's line in an acknowledgement, such as "Create SUCCEEDED: [aut-num] AS64496".
func (r Result) headline() string {
	verb := map[Action]string{Create: "Create", Modify: "Modify", Delete: "Delete", NoOperation: "Noop"}[r.Action]
	verb += " " + value.Upper(string(r.Status))
	if r.Action == NoOperation && r.Status == Succeeded {
		verb = "No operation"
	}
	id := r.ID
	if r.submitted != nil && id.Key == "" {
		id.Key = schema.Key(oneLine(r.submitted.Attrs[0].Value()))
	} else if r.submitted != nil && id.Class.IsContact() {
		id.Key = schema.Key(oneLine(string(id.Key)) + "   " + oneLine(r.submitted.Attrs[0].Value()))
	}
	return verb + ": " + id.String()
}

// Count returns how many objects have the status and one of the actions, or any action if none is given.
func (r *Report) Count(s Status, actions ...Action) (n int) {
	for _, result := range r.Results {
		if result.Status == s && (len(actions) == 0 || slices.Contains(actions, result.Action)) {
			n++
		}
	}
	return n
}

// severities is the order in which remarks are listed.
var severities = []schema.Severity{schema.Error, schema.Warning, schema.Info}

// arrange orders problems by severity and drops repeats.
func arrange(problems []schema.Problem) []schema.Problem {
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
		return slices.Index(severities, a.Severity) - slices.Index(severities, b.Severity)
	})
	return problems
}

func (r *Report) note(p schema.Problem) {
	if !slices.Contains(r.Problems, p) {
		r.Problems = append(r.Problems, p)
	}
}

func (r *Report) finish() {
	if r.Results == nil {
		r.Results = []Result{} // JSON clients get a list
	}
	for i := range r.Results {
		r.Results[i].Problems = arrange(r.Results[i].Problems)
	}
	r.Problems = arrange(r.Problems)
	switch {
	case r.Keywords.Has(Help) && !schema.HasError(r.Problems):
		r.Outcome = OutcomeSuccess
	case len(r.Results) == 0 || r.Count(Failed) > 0 || schema.HasError(r.Problems):
		r.Outcome = OutcomeFailed
	case r.Count(Pending) > 0:
		r.Outcome = OutcomePending
	default:
		r.Outcome = OutcomeSuccess
	}
}
