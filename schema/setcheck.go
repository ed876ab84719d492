package schema

import (
	"fmt"
	"slices"
	"strings"

	"routebook/schema/value"
)

// The drafts cited here are draft-ietf-grow-rpsl-registry-scoped-members (src-members),
// draft-bensley-rpsl-exclude-members (excl-members) and draft-ietf-grow-member-of-as-set.

// listedMember is a valid item of one of a set's lists.
type listedMember struct {
	value.Member
	text string // the item as it was written
	at   Attr   // its attribute, with the Line of the item
}

// membersByKey finds the members of one list by their primary keys.
type membersByKey map[value.Member]*listedMember

// checkMemberLists compares a set's lists with each other.
func checkMemberLists(c *checker) {
	if len(c.members) == 0 {
		return
	}
	srcMembers := c.uniqueKeys(AttrSrcMembers) // src-members section 3.3
	c.uniqueKeys(AttrExclMembers)              // excl-members section 2.3.1
	c.checkExclusions(srcMembers)

	switch {
	case c.badMembers || len(srcMembers) == 0:
		// An item that could not be read would be reported a second time, as missing.
	case c.object.Has(AttrMembers) || c.object.Has(AttrMPMembers):
		listed := c.plainMembers(len(srcMembers))
		c.requireListed(listed)
		c.warnOfOverridden(srcMembers, listed)
	case c.errors == 0:
		c.generateMembers()
	}
}

// checkExclusions refuses a set that src-members and excl-members name with different registries.
func (c *checker) checkExclusions(srcMembers membersByKey) {
	for _, m := range c.members {
		src, ok := srcMembers[m.PrimaryKey()]
		if ok && m.at.Name == AttrExclMembers && src.Scope != m.Scope {
			text := fmt.Sprintf("%s in excl-members conflicts with %s in src-members",
				shorten(m.text), shorten(src.text))
			cause := "both must name the same registry, or the exclusion would not match the member"
			c.add(m.at.Problem(Error, text, cause))
		}
	}
}

// uniqueKeys returns the members in one attribute by their primary keys, and reports those that share one.
func (c *checker) uniqueKeys(name AttrName) membersByKey {
	byKey := membersByKey{}
	for _, m := range c.members {
		if m.at.Name != name {
			continue
		}
		if first, ok := byKey[m.PrimaryKey()]; ok {
			text := fmt.Sprintf("%s appears more than once in %s", m.PrimaryKey(), name)
			cause := fmt.Sprintf("%s and %s have the same primary key: keep one", shorten(first.text), shorten(m.text))
			c.add(m.at.Problem(Error, text, cause))
		} else {
			byKey[m.PrimaryKey()] = m
		}
	}
	return byKey
}

// plainMembers returns what members and mp-members list.
func (c *checker) plainMembers(sizeHint int) map[value.Member]bool {
	listed := make(map[value.Member]bool, sizeHint)
	for _, m := range c.members {
		if m.at.Name == AttrMembers || m.at.Name == AttrMPMembers {
			listed[m.Member] = true
		}
	}
	return listed
}

// requireListed requires each item of src-members to be in members or mp-members too (src-members section 3.1).
func (c *checker) requireListed(listed map[value.Member]bool) {
	lists := "members"
	if c.object.Class() == RouteSet {
		lists = "members or mp-members"
	}
	for _, m := range c.members {
		if m.at.Name == AttrSrcMembers && !listed[m.Unscoped()] {
			text := fmt.Sprintf("%s is in src-members but not in %s", shorten(m.text), lists)
			cause := fmt.Sprintf("add %s there for older software, or send only src-members and the rest is generated",
				shorten(m.withoutScope()))
			c.add(m.at.Problem(Error, text, cause))
		}
	}
}

// warnOfOverridden warns of a range operator that has no effect. Resolvers skip a member
// whose primary key is in src-members, whatever its operator (src-members section 2.3).
func (c *checker) warnOfOverridden(srcMembers membersByKey, listed map[value.Member]bool) {
	for _, m := range c.members {
		if m.Scope != "" || m.at.Name == AttrExclMembers {
			continue
		}
		src, ok := srcMembers[m.PrimaryKey()]
		if ok && src.Op != m.Op && listed[src.Unscoped()] {
			text := fmt.Sprintf("%s in %s is overridden by %s in src-members",
				shorten(m.text), m.at.Name, shorten(src.text))
			c.add(m.at.Problem(Warning, text, "software that reads src-members will not apply this range operator"))
		}
	}
}

func (m listedMember) withoutScope() string {
	if m.Scope == "" {
		return m.text
	}
	return m.text[len(m.Scope)+len("::"):]
}

// generateMembers fills in members or mp-members from src-members (src-members section 3.2).
func (c *checker) generateMembers() {
	name, attrs := generatedMembers(c.object)
	c.object.Attrs = slices.Insert(c.object.Attrs, firstSrcMembers(c.object), attrs...)
	c.onObject(Info, fmt.Sprintf("Attribute \"%s:\" has been generated from \"src-members:\"", name), "")
}

func firstSrcMembers(o *Object) int {
	return slices.IndexFunc(o.Attrs, func(a Attr) bool { return a.Name == AttrSrcMembers })
}

// WithoutGeneratedMembers returns a copy of a set without its members or mp-members, if
// Check would put just those lines back in the same place. Otherwise it returns nil.
func WithoutGeneratedMembers(o *Object) *Object {
	_, generated := generatedMembers(o)
	end := firstSrcMembers(o)
	start := end - len(generated)
	if len(generated) == 0 || start < 1 {
		return nil
	}
	isSame := func(a, b Attr) bool { return a.Name == b.Name && strings.TrimSpace(a.Raw) == b.Raw }
	if !slices.EqualFunc(o.Attrs[start:end], generated, isSame) {
		return nil
	}
	rest := &Object{Attrs: slices.Concat(o.Attrs[:start], o.Attrs[end:])}
	if rest.Has(AttrMembers) || rest.Has(AttrMPMembers) {
		return nil
	}
	return rest
}

// generatedMembers returns one attribute for each line of src-members, and their name.
func generatedMembers(o *Object) (name AttrName, attrs []Attr) {
	name = AttrMembers
	if o.Class() == RouteSet {
		name = AttrMPMembers
	}
	for a := range o.All(AttrSrcMembers) {
		for line := range a.Lines() {
			items := value.SplitList(line)
			for i, item := range items {
				// Drop the registry name. An item with a slash is a prefix, and its "::" is IPv6.
				if _, rest, ok := strings.Cut(item, "::"); ok && !strings.Contains(item, "/") {
					items[i] = rest
				}
			}
			if len(items) > 0 {
				attrs = append(attrs, Attr{Name: name, Raw: strings.Join(items, ", ")})
			}
		}
	}
	return name, attrs
}

// CheckSrcMembers reports a set that has passed Check but lacks src-members (src-members
// draft, section 3.1). As a Warning it is reported only if the set names another set; as an
// Error, if the set has any member. Members that src-members cannot express do not count.
func CheckSrcMembers(o *Object, s Severity) []Problem {
	if class := o.Class(); class != ASSet && class != RouteSet {
		return nil
	}
	if len(o.Items(AttrSrcMembers)) > 0 {
		return nil
	}

	var lacking []string
	example := ""
	for _, item := range o.Items(AttrMembers, AttrMPMembers) {
		m, err := value.ParseMember(item)
		if err != nil || !fitsScopedList(m) {
			continue
		}
		isSet := m.Kind == value.MemberSet
		if isSet || s == Error {
			lacking = append(lacking, shorten(item))
		}
		if isSet && example == "" {
			example = fmt.Sprintf(", each set with the name of its registry, as in RIPE::%s", m.Set)
		}
	}
	if len(lacking) == 0 {
		return nil
	}

	text := `This set names other sets but has no "src-members:" attribute`
	if s == Error {
		text = `Mandatory attribute "src-members" is missing`
	}
	cause := "list " + joinFirstFew(lacking) + " in src-members" + example
	return []Problem{{Severity: s, Line: o.Attrs[0].Line, Text: text, Cause: cause}}
}

// joinFirstFew lists the first items, and says how many more there are.
func joinFirstFew(items []string) string {
	const shown = 10
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
}
