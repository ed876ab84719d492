package registry

import (
	"fmt"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// maxListed bounds the objects or faults that one remark lists.
const maxListed = 20

// checkReferences refuses names of maintainers, contacts, key-certs and sets that do not exist.
func (x *run) checkReferences(f *facts, p *plan) error {
	faults := 0
	for _, ref := range p.next.References() {
		if faults == maxListed {
			break
		}
		before := len(p.Problems)
		if err := x.checkReference(f, p, ref); err != nil {
			return err
		}
		faults += len(p.Problems) - before
		x.facts.weight++
	}
	return nil
}

func (x *run) checkReference(f *facts, p *plan, ref schema.Reference) error {
	for _, class := range ref.Classes {
		target := schema.ID{Class: class, Key: ref.Key}
		if exists, err := f.exists(target); err != nil {
			return err
		} else if exists && ref.Attr.Name == schema.AttrMemberOf {
			return p.checkMembership(f, ref.Attr, target)
		} else if exists || target == p.ID {
			return nil
		}
	}
	name := x.handles.asSubmitted(p.Source, ref.Key)
	text, cause := "Unknown object referenced "+oneLine(string(name)), fmt.Sprintf("%s has no %s of that name", p.Source, join(ref.Classes, " or "))
	if _, _, auto := schema.AutoHandle(string(name)); auto {
		text, cause = fmt.Sprintf("Reference %q not found", name), "no person or role of this message was created with that placeholder"
	} else if ref.Classes[0] == schema.Mntner {
		cause = fmt.Sprintf("The maintainer '%s' was not found in the database", oneLine(string(name)))
	}
	p.add(ref.Attr.Problem(schema.Error, text, cause))
	return nil
}

// admits reports whether a set's mbrs-by-ref lets the object join, RFC 2622 section 5.1.
func admits(byRef map[value.Name]bool, member *schema.Object) bool {
	return byRef["ANY"] || slices.ContainsFunc(member.Names(schema.AttrMntBy), func(n value.Name) bool { return byRef[n] })
}

func mbrsByRef(set *schema.Object) map[value.Name]bool {
	names := map[value.Name]bool{}
	for _, n := range set.Names(schema.AttrMbrsByRef) {
		names[n] = true
	}
	return names
}

func (p *plan) checkMembership(f *facts, claim schema.Attr, id schema.ID) error {
	set, err := f.Object(id)
	if err == nil && !admits(mbrsByRef(set), p.next) {
		p.add(claim.Problem(schema.Error,
			fmt.Sprintf("Membership claim is not supported by mbrs-by-ref: attribute of the referenced set [%s]", id.Key),
			"the set's mbrs-by-ref must list ANY or one of this object's mnt-by"))
	}
	return err
}

// warnStranded names the members that a narrower mbrs-by-ref shuts out.
func (p *plan) warnStranded(f *facts) error {
	old, next := mbrsByRef(p.stored), mbrsByRef(p.next)
	if next["ANY"] || !slices.ContainsFunc(p.stored.Names(schema.AttrMbrsByRef), func(n value.Name) bool { return !next[n] }) {
		return nil
	}
	var stranded []string
	for row, err := range f.view.Lookup(f.source, schema.Lookup{Attr: schema.AttrMemberOf, Value: p.Key}, 0) {
		var member *schema.Object
		if err == nil {
			member, err = row.Unmasked()
		}
		if err != nil {
			return err
		}
		if f.weight += row.Size() / bytesPerRow; admits(old, member) && !admits(next, member) {
			if stranded = append(stranded, row.String()); len(stranded) > maxListed {
				break
			}
		}
	}
	if len(stranded) > 0 {
		p.add(warning("Changing mbrs-by-ref: leaves some members out of the set", "their updates will fail until they drop member-of:\n"+listing(stranded)))
	}
	return nil
}

// listing writes one item a line. An item past maxListed only shows that there are more.
func listing(items []string) string {
	if len(items) > maxListed {
		items = append(items[:maxListed:maxListed], "and more")
	}
	return join(items, "\n")
}

// checkDeletion makes sure that the sender knows what is deleted, and that nothing depends on it.
func (p *plan) checkDeletion(f *facts, it *item, canonical *schema.Object) error {
	masked, err := schema.Parse(schema.Mask(p.stored.String()))
	if err != nil {
		return err
	}
	// The text may be what was once submitted, or what a query showed.
	matches := func(given *schema.Object) bool {
		return sameObject(given, p.stored, it.partial) || sameObject(given, masked, it.partial)
	}
	if !matches(it.submitted) && !matches(canonical) {
		p.add(failure(fmt.Sprintf("Object %s doesn't match version in database", p.ID), "send the object as a query shows it, with the delete line added"))
	}
	var referrers []string
	for r, err := range f.referrers(p.ID) {
		if err != nil {
			return err
		}
		if referrers = append(referrers, fmt.Sprintf("%s, in %s", r.ID, r.Attr)); len(referrers) > maxListed {
			break
		}
	}
	if len(referrers) > 0 {
		p.add(failure(fmt.Sprintf("Object %s is referenced from other objects", p.ID), listing(referrers)))
	}
	return nil
}

// sameObject is schema.Equal. With partial, it looks only at the attributes that given has, in any order of names.
func sameObject(given, stored *schema.Object, partial bool) bool {
	if !partial {
		return schema.Equal(given, stored)
	}
	names := map[schema.AttrName]int{}
	for _, a := range given.Attrs {
		if names[a.Name] == 0 {
			names[a.Name] = len(names) + 1
		}
	}
	arrange := func(o *schema.Object) *schema.Object {
		o = o.Clone()
		o.Attrs = slices.DeleteFunc(o.Attrs, func(a schema.Attr) bool { return names[a.Name] == 0 })
		slices.SortStableFunc(o.Attrs, func(a, b schema.Attr) int { return names[a.Name] - names[b.Name] })
		return o
	}
	return schema.Equal(arrange(given), arrange(stored))
}
