package rules

import (
	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/schema"
	"routebook/schema/value"
)

// findRecipients works out who hears of the decision. It reads the stored object, not
// the new one, so that a change cannot silence those who were to be told of it.
func findRecipients(c *check) (err error) {
	f, p := c.in.Facts, c.plan
	o := p.Stored
	if o == nil {
		o = p.Next
	}
	changed := p.Decision == Accepted && p.Action != NoOperation
	switch {
	case p.Decision == Waiting && p.Request.hasNewApproval:
		p.Recipients, err = f.Addresses(schema.AttrUpdTo, unmetMaintainers(p.Authorization))
	case c.asIRRd() && (changed || p.Unauthorized):
		p.Recipients, err = recipientsAsIRRd(c)
	case p.Unauthorized && p.Action == Delete && p.ID.Class != schema.MemberOfASSet:
		// The holders above the object could have deleted it too, but the attempt was not on anything of theirs.
		p.Recipients, err = f.Addresses(schema.AttrUpdTo, o.Names(schema.AttrMntBy))
	case p.Unauthorized:
		maintainers := append(unmetMaintainers(p.Authorization), o.Names(schema.AttrMntBy)...)
		p.Recipients, err = f.Addresses(schema.AttrUpdTo, maintainers)
	case changed:
		p.Recipients, err = recipientsOfChange(f, p, o)
	}
	f.Charge(len(p.Recipients))
	return err
}

// recipientsOfChange returns those who follow the object. It adds the new holders of a
// resource, those who follow the pieces of an aggregate, and those who follow the origin of a new route.
func recipientsOfChange(f *facts.Source, p *Plan, o *schema.Object) ([]string, error) {
	addresses, err := f.NotifyAddresses(o)
	if err != nil {
		return nil, err
	}
	_, origin, isRoute := p.ID.Route()
	if !isRoute {
		holders, err := f.Addresses(schema.AttrMntNfy, newHolders(p))
		return append(addresses, holders...), err
	}

	followers, err := followersOfPieces(f, p)
	addresses = append(addresses, followers...)
	if p.Action != Create || err != nil {
		return addresses, err
	}
	autNum, err := f.Object(schema.ID{Class: schema.AutNum, Key: schema.Key(origin.String())})
	if autNum != nil {
		addresses = append(addresses, facts.AddressesIn(autNum, schema.AttrNotify)...)
	}
	return addresses, err
}

func unmetMaintainers(t *auth.Tree) []value.Name {
	var names []value.Name
	for _, branch := range t.Unmet() {
		names = append(names, branch.Maintainers()...)
	}
	return names
}
