package rules

import (
	"fmt"

	"routebook/registry/internal/wording"
	"routebook/registry/rpki"
)

// This file has the rules on objects that the scope filter or route preference would hide, and require_roa.
// The override lifts none of them.

// checkScope refuses a new object that is out of scope. A stored one may be changed, and stays hidden.
func checkScope(c *check) error {
	p := c.plan
	fault := c.in.Filter.OutOfScope(p.ID)
	if fault == "" {
		return nil
	}
	text := "Contains out of scope information: " + fault
	if p.Action == Create {
		p.Add(wording.Error(text, ""))
	} else {
		p.Add(wording.Warning(text, "the object stays hidden from queries and mirrors"))
	}
	return nil
}

// warnOfOutranking tells the sender of a route that route preference will hide it.
func warnOfOutranking(c *check) error {
	p := c.plan
	if p.HasError() {
		return nil
	}
	by, outranked, err := c.in.Filter.OutrankedBy(c.in.Facts, p.ID)
	if outranked {
		p.Add(wording.Warning("This route is hidden, because it is outranked by a route of a preferred source",
			fmt.Sprintf("it overlaps %s in %s, and is shown once no such route is left", by.ID, by.Source)))
	}
	return err
}

// requireROA refuses a new route that no ROA makes valid, in a source that asks for one.
func requireROA(c *check) error {
	p := c.plan
	if !c.change.Entry.Source.RequireROA || p.Action != Create || !p.ID.Class.IsRoute() {
		return nil
	}
	const text = "A new route needs an RPKI ROA that makes it valid"
	switch verdict, _ := c.in.Filter.Validate(p.ID); verdict.State {
	case rpki.Valid:
	case rpki.Invalid: // checkROAs refuses it, and names the ROAs
	case rpki.NotFound:
		p.Add(wording.Error(text, "no ROA covers its prefix. "+adviceToPublishROA(c)))
	default:
		p.Add(wording.Error(text, "no ROAs are loaded, so it cannot be checked; send it again later"))
	}
	return nil
}
