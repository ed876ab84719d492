package schema

import (
	"errors"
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
	text string
	at   Attr
}

// memberRule says why a member may not stand in the attribute. The error follows the member's name.
type memberRule func(in AttrName, m value.Member) error

func members(rules ...memberRule) syntax {
	return func(c *checker, a *Attr) {
		errorsBefore := c.errors
		for at, item := range c.list(*a) {
			if m, err := parseMember(a.Name, item, rules); err != nil {
				c.syntaxError(at, item, err)
			} else if c.hasScopedLists {
				c.members = append(c.members, &listedMember{m, item, at})
			}
		}
		c.badMembers = c.badMembers || c.errors > errorsBefore
	}
}

func parseMember(in AttrName, item string, rules []memberRule) (value.Member, error) {
	m, err := value.ParseMember(item)
	if err != nil {
		return m, err
	}
	for _, rule := range rules {
		if err := rule(in, m); err != nil {
			return m, fmt.Errorf("%s %w", value.Quote(item), err)
		}
	}
	return m, nil
}

// asSetMember is RFC 2622 section 5.1.
func asSetMember(_ AttrName, m value.Member) error {
	switch {
	case m.Kind == value.MemberPrefix || m.Kind == value.MemberSet && m.Set.Kind() != value.ASSet:
		return errors.New("is neither an AS number nor an as-set, and an as-set holds nothing else")
	case m.Op.Kind != value.OpNone:
		return errors.New("has a range operator, which only a route-set can apply")
	}
	return nil
}

// routeSetMember is RFC 2622 sections 5.2 and 5.3.
func routeSetMember(_ AttrName, m value.Member) error {
	if kind := m.Set.Kind(); m.Kind == value.MemberSet && kind != value.ASSet && kind != value.RouteSet {
		return fmt.Errorf("is %s, which a route-set cannot hold", withArticle(setClasses[kind]))
	}
	return nil
}

// unscoped protects mirrors: IRRd drops a whole set that has a registry name among its members.
func unscoped(in AttrName, m value.Member) error {
	if m.Scope != "" {
		return fmt.Errorf("has a registry name, which belongs in src-members: write %s in %s", m.Unscoped(), in)
	}
	return nil
}

// scoped is sections 2.1 and 2.2 of both drafts. Any registry name will do (excl-members section 2.3.2).
func scoped(in AttrName, m value.Member) error {
	switch {
	case m.Kind == value.MemberSet && m.Scope == "":
		return fmt.Errorf("needs the name of its registry in %s, as in RIPE::%s", in, m.Set)
	case !scopable(m):
		return fmt.Errorf("has a range operator, which %s allows only on a route-set", in)
	}
	return nil
}

// scopable reports whether the drafts' grammars have a form for the member.
func scopable(m value.Member) bool {
	return m.Op.Kind == value.OpNone || m.Set.Kind() == value.RouteSet
}

// noIPv6 is RFC 4012 section 4.2.
func noIPv6(_ AttrName, m value.Member) error {
	if m.Kind == value.MemberPrefix && !m.Range.Prefix.Addr().Is4() {
		return errors.New("is IPv6, which belongs in mp-members")
	}
	return nil
}

// noPrefix is excl-members section 2.2.
func noPrefix(_ AttrName, m value.Member) error {
	if m.Kind == value.MemberPrefix {
		return errors.New("is a prefix, and only AS numbers and sets can be excluded: a filter-set can leave out prefixes")
	}
	return nil
}

// checkMemberLists compares a set's lists with each other.
func checkMemberLists(c *checker) {
	if len(c.members) == 0 {
		return
	}
	sourced := c.uniqueKeys(AttrSrcMembers) // src-members section 3.3
	c.uniqueKeys(AttrExclMembers)           // excl-members section 2.3.1
	for _, m := range c.members {
		if other, ok := sourced[m.PrimaryKey()]; ok && m.at.Name == AttrExclMembers && other.Scope != m.Scope {
			c.add(m.at.Problem(Error, fmt.Sprintf("%s in excl-members conflicts with %s in src-members", shorten(m.text), shorten(other.text)),
				"both must name the same registry, or the exclusion would not match the member"))
		}
	}
	switch {
	case c.badMembers || len(sourced) == 0:
		// An item that could not be read would be reported a second time, as missing.
	case c.object.Has(AttrMembers) || c.object.Has(AttrMPMembers):
		c.requireListed(sourced)
	case c.errors == 0:
		c.generateMembers()
	}
}

// uniqueKeys returns the members in one attribute by their primary keys, and reports those that share one.
func (c *checker) uniqueKeys(name AttrName) map[value.Member]*listedMember {
	byKey := map[value.Member]*listedMember{}
	for _, m := range c.members {
		if m.at.Name != name {
			continue
		}
		if first, ok := byKey[m.PrimaryKey()]; ok {
			c.add(m.at.Problem(Error, fmt.Sprintf("%s appears more than once in %s", m.PrimaryKey(), name),
				fmt.Sprintf("%s and %s have the same primary key: keep one", shorten(first.text), shorten(m.text))))
		} else {
			byKey[m.PrimaryKey()] = m
		}
	}
	return byKey
}

// requireListed is src-members section 3.1.
func (c *checker) requireListed(sourced map[value.Member]*listedMember) {
	lists := "members"
	if c.object.Class() == RouteSet {
		lists = "members or mp-members"
	}
	listed := make(map[value.Member]bool, len(sourced))
	for _, m := range c.members {
		if m.at.Name == AttrMembers || m.at.Name == AttrMPMembers {
			listed[m.Member] = true
		}
	}
	for _, m := range c.members {
		if m.at.Name == AttrSrcMembers && !listed[m.Unscoped()] {
			c.add(m.at.Problem(Error, fmt.Sprintf("%s is in src-members but not in %s", shorten(m.text), lists),
				fmt.Sprintf("add %s there for older software, or send only src-members and the rest is generated", shorten(m.withoutScope()))))
		}
	}
	// Resolvers pass over a member whose primary key is in src-members (section 2.3), whatever its operator.
	for _, m := range c.members {
		other, ok := sourced[m.PrimaryKey()]
		if ok && m.Scope == "" && m.at.Name != AttrExclMembers && other.Op != m.Op && listed[other.Unscoped()] {
			c.add(m.at.Problem(Warning, fmt.Sprintf("%s in %s is overridden by %s in src-members", shorten(m.text), m.at.Name, shorten(other.text)),
				"software that reads src-members will not apply this range operator"))
		}
	}
}

func (m listedMember) withoutScope() string {
	if m.Scope == "" {
		return m.text
	}
	return m.text[len(m.Scope)+len("::"):]
}

// generateMembers is src-members section 3.2. It writes one attribute for each line of src-members.
func (c *checker) generateMembers() {
	name := AttrMembers
	if c.object.Class() == RouteSet {
		name = AttrMPMembers
	}
	var attrs []Attr
	for a := range c.object.All(AttrSrcMembers) {
		for line := range a.Lines() {
			items := value.SplitList(line)
			for i, item := range items {
				if _, rest, ok := strings.Cut(item, "::"); ok && !strings.Contains(item, "/") {
					items[i] = rest
				}
			}
			if len(items) > 0 {
				attrs = append(attrs, Attr{Name: name, Raw: strings.Join(items, ", ")})
			}
		}
	}
	at := slices.IndexFunc(c.object.Attrs, func(a Attr) bool { return a.Name == AttrSrcMembers })
	c.object.Attrs = slices.Insert(c.object.Attrs, at, attrs...)
	c.onObject(Info, fmt.Sprintf("Attribute \"%s:\" has been generated from \"src-members:\"", name), "")
}

// CheckSrcMembers asks a set that has passed Check for the src-members that it lacks
// (src-members draft, section 3.1). As a Warning it speaks only if the set names another
// set; as an Error, if the set has any member. Members that src-members cannot express do not count.
func CheckSrcMembers(o *Object, s Severity) []Problem {
	if class := o.Class(); class != ASSet && class != RouteSet || len(o.Items(AttrSrcMembers)) > 0 {
		return nil
	}
	const named = 10
	var lacking []string
	example := ""
	for _, item := range o.Items(AttrMembers, AttrMPMembers) {
		m, err := value.ParseMember(item)
		if err != nil || !scopable(m) || s != Error && m.Kind != value.MemberSet {
			continue
		}
		if lacking = append(lacking, shorten(item)); example == "" && m.Kind == value.MemberSet {
			example = fmt.Sprintf(", each set with the name of its registry, as in RIPE::%s", m.Set)
		}
	}
	if len(lacking) == 0 {
		return nil
	}
	list := strings.Join(lacking[:min(len(lacking), named)], ", ")
	if len(lacking) > named {
		list += fmt.Sprintf(" and %d more", len(lacking)-named)
	}
	text := `This set names other sets but has no "src-members:" attribute`
	if s == Error {
		text = `Mandatory attribute "src-members" is missing`
	}
	return []Problem{{Severity: s, Line: o.Attrs[0].Line, Text: text, Cause: "list " + list + " in src-members" + example}}
}

// declaredSets is section 3.3.1 of the member-of-as-set draft.
func declaredSets(c *checker, a *Attr) {
	if a.Value() == "" {
		c.syntaxError(*a, "", errEmpty)
	}
	parse, seen, n := setName(value.ASSet), map[string]bool{}, 0
	for line := range a.Lines() {
		for item := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ' ' || r == '\t' }) {
			name, err := parse(item)
			switch {
			case strings.Contains(item, ","):
				err = errors.New("the names of member-of-as-set are separated by white space, not by commas")
			case strings.Contains(item, "::"):
				err = fmt.Errorf("%s has a registry name, which member-of-as-set does not take", value.Quote(item))
			case err == nil && seen[name]:
				err = fmt.Errorf("%s appears more than once", name)
			}
			if err != nil {
				c.syntaxError(a.below(n), item, err)
			}
			seen[name] = true
		}
		n++
	}
}
