package rules

import (
	"fmt"
	"slices"

	"routebook/registry/internal/wording"
	"routebook/schema"
)

// requireStored ends the checks of a deletion that has nothing to delete. A later object of the message may create it.
func requireStored(c *check) error {
	if p := c.plan; p.Stored == nil {
		p.Add(wording.Error(fmt.Sprintf("Object %s does not exist in the database", p.ID), ""))
		c.ended = true
	}
	return nil
}

// checkSameAsStored makes sure that the sender knows what is deleted. IRRd goes by the key alone.
func checkSameAsStored(c *check) error {
	if c.asIRRd() {
		return nil
	}
	p, entry := c.plan, c.change.Entry
	masked, err := schema.Parse(schema.Mask(p.Stored.String()))
	if err != nil {
		return err
	}
	equal := schema.Equal
	if entry.Partial {
		equal = equalInGivenAttrs
	}
	// The text may be what was once submitted, or what a query showed.
	for _, given := range []*schema.Object{entry.Submitted, c.object} {
		if equal(given, p.Stored) || equal(given, masked) || sameDeclaration(given, p.Stored, entry.Partial) {
			return nil
		}
	}
	p.Add(wording.Error(fmt.Sprintf("Object %s doesn't match version in database", p.ID),
		"send the object as a query shows it, with the delete line added"))
	return nil
}

// equalInGivenAttrs compares only the attributes that given has, whatever the order of their names.
func equalInGivenAttrs(given, stored *schema.Object) bool {
	rank := map[schema.AttrName]int{} // from 1, in the order in which the names first appear
	for _, a := range given.Attrs {
		if rank[a.Name] == 0 {
			rank[a.Name] = len(rank) + 1
		}
	}
	ranked := func(o *schema.Object) *schema.Object {
		o = o.Clone()
		o.Attrs = slices.DeleteFunc(o.Attrs, func(a schema.Attr) bool { return rank[a.Name] == 0 })
		slices.SortStableFunc(o.Attrs, func(a, b schema.Attr) int { return rank[a.Name] - rank[b.Name] })
		return o
	}
	return schema.Equal(ranked(given), ranked(stored))
}

// checkNotReferenced refuses to delete an object that others name.
func checkNotReferenced(c *check) error {
	p := c.plan
	var referrers []string
	for r, err := range c.in.Facts.Referrers(p.ID) {
		if err != nil {
			return err
		}
		if !c.binds(r.Attr) {
			continue
		}
		referrers = append(referrers, fmt.Sprintf("%s, in %s", r.ID, r.Attr))
		if len(referrers) > wording.MaxListed {
			break
		}
	}
	if len(referrers) > 0 {
		text := fmt.Sprintf("Object %s is referenced from other objects", p.ID)
		problem := wording.Error(text, wording.List(referrers))
		if c.mayBreakReferences() {
			problem.Severity = schema.Warning
		}
		p.Add(problem)
	}
	return nil
}
