package rules

import (
	"fmt"
	"slices"
	"strings"

	"routebook/registry/internal/config"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// checkSetName asks, if the operator wants that, for a new set's name to start with an AS number.
func checkSetName(c *check) error {
	p := c.plan
	if !p.ID.Class.IsSet() || p.Action != Create || !c.in.Settings.RequireHierarchicalNames {
		return nil
	}
	first, _, hierarchical := strings.Cut(string(p.ID.Key), ":")
	if !hierarchical || !value.LooksLikeASN(first) {
		p.Add(p.Next.Attrs[0].Problem(schema.Error, "The name of a new set must be hierarchical here",
			"start it with your AS number, as in AS64496:"+string(p.ID.Key)))
	}
	return nil
}

// checkSrcMembers asks for src-members as strictly as the operator wants.
func checkSrcMembers(c *check) error {
	p := c.plan
	if p.ID.Class != schema.ASSet && p.ID.Class != schema.RouteSet {
		return nil
	}
	switch setting := c.in.Settings.RequireSrcMembers; {
	case setting == config.SrcMembersAlways, setting == config.SrcMembersNew && p.Action == Create:
		p.Add(schema.CheckSrcMembers(p.Next, schema.Error)...)
	case p.Action == Create:
		p.Add(schema.CheckSrcMembers(p.Next, schema.Warning)...)
	}
	return nil
}

// mbrsByRef is the maintainers whose objects may join a set with member-of.
type mbrsByRef map[value.Name]bool

const anyMaintainer value.Name = "ANY"

func mbrsByRefOf(set *schema.Object) mbrsByRef {
	names := mbrsByRef{}
	for _, name := range set.Names(schema.AttrMbrsByRef) {
		names[name] = true
	}
	return names
}

func (m mbrsByRef) allows(name value.Name) bool { return m[anyMaintainer] || m[name] }

// admits reports whether the object may join, RFC 2622 section 5.1.
func (m mbrsByRef) admits(member *schema.Object) bool {
	return m[anyMaintainer] || slices.ContainsFunc(member.Names(schema.AttrMntBy), m.allows)
}

// checkMembership returns an error for a member-of that the set does not admit, or nil.
func checkMembership(c *check, memberOf schema.Attr, setID schema.ID) (*schema.Problem, error) {
	set, err := c.in.Facts.Object(setID)
	if err != nil || mbrsByRefOf(set).admits(c.plan.Next) {
		return nil, err
	}
	const text = "Membership claim is not supported by mbrs-by-ref: attribute of the referenced set [%s]"
	return new(memberOf.Problem(schema.Error, fmt.Sprintf(text, setID.Key),
		"the set's mbrs-by-ref must list ANY or one of this object's mnt-by")), nil
}

// warnOfMembersShutOut names the members that a narrower mbrs-by-ref no longer admits.
func warnOfMembersShutOut(c *check) error {
	f, p := c.in.Facts, c.plan
	if !p.ID.Class.IsSet() || p.Action != Modify {
		return nil
	}
	before, after := mbrsByRefOf(p.Stored), mbrsByRefOf(p.Next)
	dropped := func(name value.Name) bool { return !after.allows(name) }
	if !slices.ContainsFunc(p.Stored.Names(schema.AttrMbrsByRef), dropped) {
		return nil
	}

	var shutOut []string
	for row, err := range f.ClaimingMembership(p.ID.Key) {
		if err != nil {
			return err
		}
		member, err := row.Unmasked()
		if err != nil {
			return err
		}
		f.ChargeBytes(row.Size())
		if before.admits(member) && !after.admits(member) {
			shutOut = append(shutOut, row.String())
		}
		if len(shutOut) > wording.MaxListed {
			break
		}
	}
	if len(shutOut) > 0 {
		p.Add(wording.Warning("Changing mbrs-by-ref: leaves some members out of the set",
			"their member-of no longer counts:\n"+wording.List(shutOut)))
	}
	return nil
}
