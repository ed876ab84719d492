package rules

import (
	"routebook/auth"
	"routebook/registry/internal/credential"
	"routebook/schema"
	"routebook/schema/value"
)

// Decision is what the rules say of a change.
type Decision int

// The decisions.
const (
	Refused  Decision = iota // the zero value, so that a forgotten case fails closed
	Accepted                 // to be stored
	Waiting                  // for the approval of other maintainers (COSIGN)
	Unproved                 // until the credentials in Plan.Needs have been checked
	Declined                 // a COSIGN request is withdrawn or declined, and no object changes
)

// Action is what an object asks for. Package registry publishes this type.
type Action string

// The actions.
const (
	Create      Action = "create"
	Modify      Action = "modify"
	Delete      Action = "delete"
	NoOperation Action = "noop"
	Suspend     Action = "suspend"
	Reactivate  Action = "reactivate"
)

// Plan is the outcome of the rules for one change. Making one writes nothing.
type Plan struct {
	Decision Decision
	Action   Action
	Source   value.Source
	ID       schema.ID
	Problems []schema.Problem
	// Effects say what writing an accepted change did. They are reported only if it is still accepted in the end.
	Effects []schema.Problem
	// Announced are those Effects that the notifications repeat.
	Announced []schema.Problem
	// Final says that no other object of the message can change the decision.
	Final bool

	// Stored is nil for a creation, and Next for a deletion. Both have their hashes.
	Stored, Next *schema.Object
	// Text is the object as it is to be stored, deleted or approved, masked. It is empty for a refusal.
	Text string
	// Size is about the bytes that storing the change takes, with its history.
	Size int

	// Authorization is nil under the override, and if the checks ended before it was built.
	Authorization *auth.Tree
	// Unauthorized says that the change was refused for want of consent, and perhaps for other faults too.
	Unauthorized bool
	// Consents are those that were given, whether or not they were enough.
	Consents []Consent
	// Needs lists the unchecked credentials that made the change Unproved.
	Needs credential.Needs
	// Pieces are those of a route that the extended rules create.
	Pieces []schema.ID
	// Request is nil unless the change is Waiting.
	Request *Request
	// Decline is nil unless the change withdraws or declines a request.
	Decline *Decline

	// Recipients are the addresses to be notified. One may be listed more than once.
	Recipients []string
	// RemarksLeftOut says that Problems lacks some, because the message has too many.
	RemarksLeftOut bool
}

// Add adds problems. It does not change the decision.
func (p *Plan) Add(problems ...schema.Problem) { p.Problems = append(p.Problems, problems...) }

// Announce adds remarks on an accepted change for its sender, and for all who are notified of it.
func (p *Plan) Announce(remarks ...schema.Problem) {
	p.Effects = append(p.Effects, remarks...)
	p.Announced = append(p.Announced, remarks...)
}

// HasError reports whether any problem refuses the change.
func (p *Plan) HasError() bool { return schema.HasError(p.Problems) }

// Overrule refuses a change for a reason outside the rules, such as the failure of the rest of an ATOMIC message.
func (p *Plan) Overrule(reason schema.Problem) {
	p.Decision = Refused
	p.Text = ""
	p.Request = nil
	p.Recipients = nil
	p.Add(reason)
}

// Diff compares the two versions of a modification, masked. It is empty for any other action.
func (p *Plan) Diff() string {
	if p.Action != Modify || p.Stored == nil || p.Next == nil {
		return ""
	}
	return schema.Diff(schema.Mask(p.Stored.String()), schema.Mask(p.Next.String()))
}

// Consent is how one maintainer, or else the override, agreed to a change.
type Consent struct {
	// Maintainer is empty for the override.
	Maintainer value.Name
	// Means is "override", "password", "signed by" and the KeyCert, or ApprovedEarlier.
	Means   string
	KeyCert value.Name
}

// ApprovedEarlier is the Means of a consent that was given in an earlier COSIGN message.
const ApprovedEarlier = "approved earlier"

func (c Consent) String() string {
	if c.Maintainer == "" {
		return c.Means
	}
	return string(c.Maintainer) + " (" + c.Means + ")"
}
