package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"routebook/schema/value"
)

// A member-of-as-set object has two spellings. In the usual one, its first line lists the sets, and origin names
// the AS. In the later one (draft-carbonara-irr-member-of-as-set-01, section 4), its first line names the AS,
// and member-of lists the sets.

// HasLaterSpelling reports whether the object is a member-of-as-set whose first line says who declares.
func (o *Object) HasLaterSpelling() bool {
	if o.Class() != MemberOfASSet || o.Has(AttrOrigin) {
		return false
	}
	return o.Has(AttrMemberOf) || value.LooksLikeASN(value.Upper(o.Attrs[0].Value()))
}

// InUsualSpelling returns a copy in the usual spelling, if the object has the later one and speaks for one AS.
// Otherwise it returns the object itself.
func (o *Object) InUsualSpelling() *Object {
	if !o.HasLaterSpelling() {
		return o
	}
	asn, err := o.declaringAS()
	if err != nil {
		return o
	}

	var names, comments []string
	seen := map[string]bool{}
	for a := range o.All(AttrMemberOf) {
		for _, name := range a.Items() {
			if key := asnOrSetKey(name); !seen[key] {
				seen[key] = true
				names = append(names, name)
			}
		}
		if comment := a.comments(); comment != "" {
			comments = append(comments, comment)
		}
	}

	usual := o.Clone()
	usual.Remove(AttrMemberOf)
	origin := usual.Attrs[0]
	origin.Name = AttrOrigin
	origin.setValue(asn.String())
	usual.Attrs[0].Raw = strings.Join(names, " ")
	if len(comments) > 0 {
		usual.Attrs[0].Raw += " # " + strings.Join(comments, " ")
	}
	usual.Attrs = slices.Insert(usual.Attrs, 1, origin)
	return usual
}

// declaringAS returns the AS that an object in the later spelling speaks for.
func (o *Object) declaringAS() (value.ASN, error) {
	speakers := o.Items(AttrName(MemberOfASSet))
	if len(speakers) == 0 {
		return 0, errors.New("it names no AS")
	}
	for _, speaker := range speakers {
		if value.SetName(value.Upper(speaker)).Kind() == value.ASSet {
			return 0, errors.New("with member-of, the first line says who declares, and a set cannot: " +
				"verification prunes only ASes, so write one object for each AS")
		}
	}
	if len(speakers) > 1 {
		return 0, errors.New("it speaks for several ASes, but each AS must be able to change its own " +
			"declaration: write one object for each")
	}
	return value.LooseASN(speakers[0])
}

// laterSpellingID returns the ID of an object in the later spelling. It is the same as in the usual one.
func (o *Object) laterSpellingID() (ID, error) {
	asn, err := o.declaringAS()
	if err != nil {
		return ID{}, err
	}
	return ID{Class: MemberOfASSet, Key: Key(asn.String())}, nil
}

// normalizeLaterSpelling is normalizeKey for the later spelling. Another registry's text keeps that spelling.
func (m *mender) normalizeLaterSpelling() (ID, error) {
	id, err := m.object.laterSpellingID()
	if err != nil {
		return ID{}, err
	}
	if len(m.object.Items(AttrMemberOf)) == 0 {
		return ID{}, errors.New("it names no as-set")
	}
	m.rewrite(&m.object.Attrs[0], string(id.Key))
	return id, nil
}

// takeLaterSpelling checks the lines that only the later spelling has, and then rewrites the object
// in the usual one. It reports whether the other checks can go on.
func (c *checker) takeLaterSpelling() bool {
	o := c.object
	c.checkSyntax(&o.Attrs[0], func(c *checker, a *Attr) {
		if _, err := o.declaringAS(); err != nil {
			c.add(a.Problem(Error, "This member-of-as-set does not speak for exactly one AS", err.Error()))
			return
		}
		canonical(asnKey)(c, a)
	})
	if !o.Has(AttrMemberOf) {
		c.onObject(Error, `Mandatory attribute "member-of" is missing`,
			"if the first line names an AS, member-of lists the as-sets that may contain it")
	}
	for i := range o.Attrs {
		if o.Attrs[i].Name == AttrMemberOf {
			c.checkSyntax(&o.Attrs[i], setNames(value.ASSet))
		}
	}
	if c.errors > 0 {
		return false
	}

	c.object = o.InUsualSpelling()
	c.onObject(Info, "The object was converted to the usual spelling, which older mirrors understand",
		fmt.Sprintf(`it is stored and published with the sets in "member-of-as-set:", and %s in "origin:"`,
			c.object.Value(AttrOrigin)))
	return true
}
