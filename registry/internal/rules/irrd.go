package rules

import (
	"fmt"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// This file has what the IRRd hierarchy changes outside the authorization tree.

// asIRRd reports whether the object's source decides as IRRd does.
func (c *check) asIRRd() bool { return c.change.Entry.Source.Hierarchy == auth.IRRd }

// authority returns the facts that maintainers and parents are read from. Under the IRRd
// hierarchy, what the message itself has changed does not count.
func (c *check) authority() *facts.Source {
	if c.asIRRd() {
		return c.in.Facts.Before().Source
	}
	return c.in.Facts
}

// binds reports whether what the attribute names must exist, and so cannot be deleted.
func (c *check) binds(attr schema.AttrName) bool { return !c.asIRRd() || facts.BindsUnderIRRd(attr) }

// mayBreakReferences reports whether the object may be deleted although others name it. IRRd lets the
// override do that to a maintainer or contact. Nobody but the override can then create the name again.
func (c *check) mayBreakReferences() bool {
	class := c.plan.ID.Class
	return c.asIRRd() && c.in.Proofs.Override() && (class == schema.Mntner || class.IsContact())
}

// warnOfLooseReferences names the faulty references that only the IRRd hierarchy lets pass.
// A member-of that its set does not admit is stored, but the resolver ignores it.
func warnOfLooseReferences(c *check) error {
	if !c.asIRRd() {
		return nil
	}
	p := c.plan
	earlier := len(p.Problems)
	for _, ref := range p.Next.References() {
		if c.binds(ref.Attr.Name) || len(p.Problems)-earlier == wording.MaxListed {
			continue
		}
		fault, err := checkReference(c, ref)
		if err != nil {
			return err
		}
		if fault != nil {
			fault.Severity = schema.Warning
			p.Add(*fault)
		}
		c.in.Facts.Charge(1)
	}
	return nil
}

// warnOfIdleDelegations tells a sender who relies on mnt-lower or mnt-routes that nobody reads them.
func warnOfIdleDelegations(c *check) error {
	if !c.asIRRd() {
		return nil
	}
	for _, name := range []schema.AttrName{schema.AttrMntLower, schema.AttrMntRoutes} {
		if name == schema.AttrMntLower && c.plan.ID.Class.IsRoute() {
			continue // the syntax check warns of it under every hierarchy
		}
		if attr, given := c.plan.Next.First(name); given {
			text := fmt.Sprintf("The attribute %q has no effect in %s", name, c.plan.Source)
			c.plan.Add(attr.Problem(schema.Warning, text, "only mnt-by decides what may be created beneath an object"))
		}
	}
	return nil
}

// recipientsAsIRRd returns whom IRRd tells of an accepted or unauthorized change: the maintainers of the
// object, or of the parent that refused it, and the stored notify. It tells nobody of what the override does.
func recipientsAsIRRd(c *check) ([]string, error) {
	if c.in.Proofs.Override() {
		return nil, nil
	}
	f, p := c.authority(), c.plan
	stored, err := f.Object(p.ID)
	if err != nil {
		return nil, err
	}

	maintainers := c.object.Names(schema.AttrMntBy)
	var followers []string
	if stored != nil {
		maintainers = stored.Names(schema.AttrMntBy)
		followers = facts.AddressesIn(stored, schema.AttrNotify)
	}
	attr := schema.AttrMntNfy
	if p.Unauthorized {
		attr = schema.AttrUpdTo
		if parent := refusingParent(p); parent != nil {
			maintainers = parent.Maintainers()
		}
	}
	addresses, err := f.Addresses(attr, maintainers)
	return append(addresses, followers...), err
}

// refusingParent returns the unmet branch that asks another object than the submitted one, or nil.
func refusingParent(p *Plan) *auth.Tree {
	for _, branch := range p.Authorization.Unmet() {
		if branch.Party != auth.Owner && branch.Attr != "" {
			return branch
		}
	}
	return nil
}
