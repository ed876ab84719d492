package registry

import (
	"slices"
	"time"

	"routebook/auth"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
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
type Action = rules.Action

// The actions.
const (
	Create      = rules.Create      // "create"
	Modify      = rules.Modify      // "modify"
	Delete      = rules.Delete      // "delete"
	NoOperation = rules.NoOperation // "noop"
	Suspend     = rules.Suspend     // "suspend"
	Reactivate  = rules.Reactivate  // "reactivate"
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

func newReport(m *submission.Message, now time.Time) *Report {
	return &Report{
		Time:     now,
		Keywords: m.Keywords,
		Problems: slices.Clone(m.Problems),
		Ignored:  m.Prose,
		from:     m.From,
		source:   m.Source,
	}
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
	// Declined says that a deletion with COSIGN withdrew or declined a request. No object was deleted.
	Declined bool `json:"declined,omitempty"`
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

var verbs = map[Action]string{
	Create:      "Create",
	Modify:      "Modify",
	Delete:      "Delete",
	NoOperation: "Noop",
	Suspend:     "Suspend",
	Reactivate:  "Reactivate",
}

// headline returns the object's line in an acknowledgement, such as "Create SUCCEEDED: [aut-num] AS64496".
func (r Result) headline() string {
	verdict := verbs[r.Action] + " " + value.Upper(string(r.Status))
	if r.Action == NoOperation && r.Status == Succeeded {
		verdict = "No operation"
	}
	return verdict + ": " + r.shownID().String()
}

// shownID adds a contact's name to its handle. For an unreadable key it has the value of the object's first line.
func (r Result) shownID() schema.ID {
	id := r.ID
	switch {
	case r.submitted == nil:
	case id.Key == "":
		id.Key = schema.Key(wording.OneLine(r.submitted.Attrs[0].Value()))
	case id.Class.IsContact():
		name := wording.OneLine(r.submitted.Attrs[0].Value())
		id.Key = schema.Key(wording.OneLine(string(id.Key)) + "   " + name)
	}
	return id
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

func (r *Report) noteOnce(p schema.Problem) {
	if !slices.Contains(r.Problems, p) {
		r.Problems = append(r.Problems, p)
	}
}

// finish orders the problems and sets the outcome.
func (r *Report) finish() {
	if r.Results == nil {
		r.Results = []Result{} // JSON clients get a list
	}
	for i := range r.Results {
		r.Results[i].Problems = wording.Arrange(r.Results[i].Problems)
	}
	r.Problems = wording.Arrange(r.Problems)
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
