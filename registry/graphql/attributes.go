package graphql

import (
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

var (
	// listAttrs hold several names on a line. Each name is an item of the field.
	listAttrs = []schema.AttrName{
		schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers, schema.AttrMemberOf,
		schema.AttrMbrsByRef, schema.AttrMntBy, schema.AttrMntLower, "mnt-domains", "mnt-irt", "member-of-as-set",
		"holes",
	}
	// nameAttrs hold one name. Names are given in upper case, because clients compare them.
	nameAttrs = []schema.AttrName{
		schema.AttrAdminC, schema.AttrTechC, "zone-c", "abuse-c", schema.AttrNicHdl, schema.AttrOrigin, "local-as",
		"mntner", "key-cert", "aut-num", "as-block", "as-set", "route-set", "rtr-set", "filter-set", "peering-set",
		"irt", "organisation",
	}
)

// single resolves an attribute that occurs once. An imported object may repeat it, and then gets a line for each.
func (o *object) single(name schema.AttrName) *string {
	if name == schema.AttrSource {
		return o.text(string(o.found.Source))
	}
	values := o.values(name)
	if values == nil {
		return nil
	}
	return o.text(strings.Join(values, "\n"))
}

// list resolves an attribute that may be repeated.
func (o *object) list(name schema.AttrName) *[]string {
	values := o.values(name)
	if values == nil {
		return nil
	}
	return textList(o.run, values)
}

// values returns an attribute's values, without comments and hashes. It is nil if there are none.
func (o *object) values(name schema.AttrName) []string {
	parsed := o.parsed()
	if parsed == nil {
		return nil
	}
	if slices.Contains(listAttrs, name) {
		items := parsed.Items(name)
		for i, item := range items {
			if isPrefix := strings.Contains(item, "/"); !isPrefix {
				items[i] = value.Upper(item)
			}
		}
		return items
	}

	var values []string
	for attr := range parsed.All(name) {
		text := attr.Value()
		if slices.Contains(nameAttrs, name) {
			text = value.Upper(text)
		}
		values = append(values, text)
	}
	return values
}

// parsed returns the masked object, or nil if the run has failed.
func (o *object) parsed() *schema.Object {
	r := o.run
	if !r.ok(nil) {
		return nil
	}
	if r.lastObject != o {
		parsed, err := o.found.Parsed()
		if !r.ok(err) {
			return nil
		}
		r.lastObject = o
		r.lastParsed = parsed
	}
	return r.lastParsed
}
