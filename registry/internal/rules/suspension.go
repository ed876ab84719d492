package rules

import (
	"fmt"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// decideSuspension is the one rule for a request to suspend or reactivate a maintainer. Its refusals are IRRd's.
func decideSuspension(c *check) error {
	p := c.plan
	if !c.in.Proofs.Override() {
		p.Add(wording.Error("Invalid authentication: override invalid or missing",
			"only the operator can "+string(p.Action)+" a maintainer"))
		c.endForGood()
		return nil
	}
	p.Consents = []Consent{{Means: "override"}}

	stored, exists, err := c.in.Facts.Row(p.ID)
	if err != nil {
		return err
	}
	suspended := stored.Reasons.Has(store.Suspended)
	switch {
	case !exists:
		p.Add(wording.Error(fmt.Sprintf("mntner %s does not exist in %s", p.ID.Key, p.Source), ""))
	case p.Action == Suspend && suspended:
		p.Add(wording.Error(fmt.Sprintf("mntner %s in %s is already suspended", p.ID.Key, p.Source), ""))
	case p.Action == Reactivate && !suspended:
		p.Add(wording.Error(fmt.Sprintf("mntner %s in %s is active, not suspended", p.ID.Key, p.Source), ""))
	default:
		p.Decision = Accepted
	}
	return nil
}

// checkNotSuspended keeps a suspended object as it is, and its name from being taken, so that a reactivation
// restores it whole. The override can delete one to free its key for a new holder, but never a maintainer.
func checkNotSuspended(c *check) error {
	p := c.plan
	if p.Action == Delete && p.ID.Class != schema.Mntner && c.in.Proofs.Override() {
		return nil
	}
	ids := []schema.ID{p.ID}
	if p.Action == Create && p.ID.Class.IsContact() {
		ids = facts.Namesakes(p.ID)
	}
	for _, id := range ids {
		suspended, err := c.in.Facts.Suspended(id)
		if err != nil {
			return err
		}
		if suspended {
			p.Add(wording.Error(fmt.Sprintf("Object %s is suspended", id),
				"it cannot be changed, deleted or created anew until the operator reactivates its maintainer"))
			c.ended = true
		}
	}
	return nil
}

// blameSuspension gives the problem of an unknown reference its cause, if the object is there but suspended.
func blameSuspension(c *check, ref schema.Reference, problem *schema.Problem) error {
	for _, class := range ref.Classes {
		target := schema.ID{Class: class, Key: ref.Key}
		suspended, err := c.in.Facts.Suspended(target)
		if err != nil {
			return err
		}
		if suspended {
			problem.Cause = fmt.Sprintf("%s is suspended", target)
		}
	}
	return nil
}
