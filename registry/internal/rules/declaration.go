package rules

import (
	"fmt"
	"slices"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// fillInOrigin gives a member-of-as-set without an origin the one aut-num that its
// maintainers maintain. It ends the checks if there is not exactly one.
func fillInOrigin(c *check) error {
	p := c.plan
	if p.ID.Class != schema.MemberOfASSet || p.HasError() {
		return nil
	}
	if c.object.Has(schema.AttrOrigin) || c.object.HasLaterSpelling() {
		return nil
	}
	found, err := firstTwoAutNums(c.in.Facts, c.object.Names(schema.AttrMntBy))
	if err != nil {
		return err
	}
	if len(found) != 1 {
		cause := "its maintainers maintain no aut-num"
		if len(found) > 1 {
			cause = "its maintainers maintain several aut-nums, among them " + wording.Join(found, " and ")
		}
		p.Add(wording.Error(`Mandatory attribute "origin" is missing`,
			"add it to say which AS the object speaks for: "+cause))
		c.ended = true
		return nil
	}

	origin := found[0]
	p.ID.Key = origin
	c.object = c.object.Clone()
	c.object.Attrs = slices.Insert(c.object.Attrs, 1, schema.Attr{Name: schema.AttrOrigin, Raw: string(origin)})
	p.Add(wording.Info(fmt.Sprintf(`Attribute "origin:" was filled in as %s`, origin),
		"that is the only aut-num of the object's maintainers"))
	return nil
}

// firstTwoAutNums returns up to two of the aut-nums that the maintainers maintain.
func firstTwoAutNums(f *facts.Source, maintainers []value.Name) ([]schema.Key, error) {
	var found []schema.Key
	for _, name := range maintainers {
		for autNum, err := range f.AutNumsOf(name) {
			if err != nil {
				return nil, err
			}
			if !slices.Contains(found, autNum.Key) {
				found = append(found, autNum.Key)
			}
			if len(found) == 2 {
				return found, nil
			}
		}
	}
	return found, nil
}

// sameDeclaration reports whether a deletion gives the stored member-of-as-set, in either of its spellings.
func sameDeclaration(given, stored *schema.Object, partial bool) bool {
	if given.Class() != schema.MemberOfASSet {
		return false
	}
	given = given.InUsualSpelling()
	stored = stored.InUsualSpelling()
	if !partial {
		return schema.Equal(given, stored)
	}
	if given.Attrs[0].Value() == "" { // the deletion has left out member-of
		given = &schema.Object{Attrs: given.Attrs[1:]}
	}
	return equalInGivenAttrs(given, stored)
}
