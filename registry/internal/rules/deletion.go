package rules

import (
	"fmt"
	"slices"

	"routebook/auth"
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

// checkNotReferenced refuses to delete an object that others name. Sets have checkSetHasNoMembers.
func checkNotReferenced(c *check) error {
	if c.plan.ID.Class.IsSet() {
		return nil
	}
	referrers, err := listReferrers(c)
	if referrers == "" {
		return err
	}
	problem := stillReferenced(c.plan.ID, referrers)
	if c.mayBreakReferences() {
		problem.Severity = schema.Warning
	}
	c.plan.Add(problem)
	return nil
}

func stillReferenced(id schema.ID, referrers string) schema.Problem {
	return wording.Error(fmt.Sprintf("Object %s is referenced from other objects", id), referrers)
}

// listReferrers lists the first few objects whose references bind the object. It is empty if there are none.
func listReferrers(c *check) (string, error) {
	var referrers []string
	for r, err := range c.in.Facts.Referrers(c.plan.ID) {
		if err != nil {
			return "", err
		}
		if !c.binds(r.Attr) {
			continue
		}
		referrers = append(referrers, fmt.Sprintf("%s, in %s", r.ID, r.Attr))
		if len(referrers) > wording.MaxListed {
			break
		}
	}
	return wording.List(referrers), nil
}

// checkSetHasNoMembers refuses to delete a set that others name in member-of, unless the holder of its AS
// forces the deletion. The former holder could otherwise keep the set for ever. It runs after authorize.
func checkSetHasNoMembers(c *check) error {
	p := c.plan
	if p.Action != Delete || !p.ID.Class.IsSet() || p.Decision == Unproved {
		return nil
	}
	members, err := listReferrers(c)
	if members == "" {
		return err
	}

	var holder *auth.Tree
	if p.Authorization != nil {
		holder = p.Authorization.Branch(auth.ResourceHolder)
	}
	if holder != nil && holder.Met {
		p.Add(wording.Warning("These objects still name the set", members))
		return nil
	}
	if holder != nil {
		// If the owner has met the tree, the holder's credentials may not have been tried yet.
		p.Needs = uncheckedCredentials(c, holder)
	}
	if p.Needs.Empty() {
		p.Add(stillReferenced(p.ID, members))
	} else {
		p.Decision = Unproved
	}
	return nil
}

// announceDeletionByHolder says by what right an object is deleted without its own maintainers.
func announceDeletionByHolder(c *check) error {
	p := c.plan
	tree := p.Authorization
	if p.Action != Delete || tree == nil || p.HasError() {
		return nil
	}
	// The owner's branch comes first.
	met := slices.IndexFunc(tree.Children, func(branch *auth.Tree) bool { return branch.Met })
	if met < 0 {
		return nil
	}
	switch branch := tree.Children[met]; branch.Party {
	case auth.ResourceHolder:
		p.Announce(wording.Info(fmt.Sprintf("The holder of %s has forced this deletion", branch.Object), ""))
	case auth.Piece:
		text := fmt.Sprintf("The piece %s has withdrawn its consent to this aggregate", branch.Object)
		p.Announce(wording.Info(text, ""))
	default:
	}
	return nil
}
