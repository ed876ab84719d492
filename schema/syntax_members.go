package schema

import (
	"errors"
	"fmt"
	"strings"

	"routebook/schema/value"
)

// The functions here check one list of a set at a time. The drafts that they cite are named in setcheck.go.

// memberRule says why a member may not stand in the attribute. The error follows the member's name.
type memberRule func(in AttrName, m value.Member) error

// members returns a syntax for a list of members, each of which must pass all the rules.
func members(rules ...memberRule) syntax {
	return func(c *checker, a *Attr) {
		errorsBefore := c.errors
		for at, item := range c.listItems(*a) {
			m, err := parseMember(a.Name, item, rules)
			if err != nil {
				m = c.reportMember(at, item, err, rules)
			}
			if m.Kind != 0 && c.hasScopedLists {
				c.members = append(c.members, &listedMember{Member: m, text: item, at: at})
			}
			if m.Set == "AS-ANY" || m.Set == "RS-ANY" {
				c.warnOfAny(at, m.Set)
			}
		}
		if c.errors > errorsBefore {
			c.badMembers = true
		}
	}
}

// reportMember reports an item that is no valid member, unless it names a stored set. If the
// item is let through all the same, it returns the member that queries take it for.
func (c *checker) reportMember(at Attr, item string, cause error, rules []memberRule) value.Member {
	errorsBefore := c.errors
	m, err := value.LooseMember(item)
	if err != nil {
		m = value.Member{}
	}
	if m.Kind == value.MemberSet && obeys(at.Name, item, m, rules) == nil {
		c.reportName(at, item, cause, ID{Class: setClasses[m.Set.Kind()], Key: Key(m.Set)})
	} else {
		c.syntaxError(at, item, cause)
	}
	if c.errors > errorsBefore {
		return value.Member{}
	}
	return m
}

// warnOfAny warns of the names that RFC 2622 section 5 gives to the sets of everything.
func (c *checker) warnOfAny(at Attr, name value.SetName) {
	everything := "every AS"
	if name.Kind() == value.RouteSet {
		everything = "every route"
	}
	c.add(at.Problem(Warning, fmt.Sprintf("%s is an ordinary name here, and does not mean %s", name, everything),
		"list the members, or the sets that hold them"))
}

func parseMember(in AttrName, item string, rules []memberRule) (value.Member, error) {
	m, err := value.ParseMember(item)
	if err == nil {
		err = obeys(in, item, m, rules)
	}
	if err != nil {
		return value.Member{}, err
	}
	return m, nil
}

func obeys(in AttrName, item string, m value.Member, rules []memberRule) error {
	for _, rule := range rules {
		if err := rule(in, m); err != nil {
			return fmt.Errorf("%s %w", value.Quote(item), err)
		}
	}
	return nil
}

// asSetMember allows only AS numbers and as-sets (RFC 2622 section 5.1).
func asSetMember(_ AttrName, m value.Member) error {
	switch {
	case m.Kind == value.MemberPrefix, m.Kind == value.MemberSet && m.Set.Kind() != value.ASSet:
		return errors.New("is neither an AS number nor an as-set, and an as-set holds nothing else")
	case m.Op.Kind != value.OpNone:
		return errors.New("has a range operator, which only a route-set can apply")
	}
	return nil
}

// routeSetMember allows no set but an as-set or a route-set (RFC 2622 sections 5.2 and 5.3).
func routeSetMember(_ AttrName, m value.Member) error {
	if kind := m.Set.Kind(); m.Kind == value.MemberSet && kind != value.ASSet && kind != value.RouteSet {
		return fmt.Errorf("is %s, which a route-set cannot hold", withArticle(setClasses[kind]))
	}
	return nil
}

// unscoped refuses a registry name. That protects mirrors: IRRd drops a whole set that has one among its members.
func unscoped(in AttrName, m value.Member) error {
	if m.Scope != "" {
		return fmt.Errorf("has a registry name, which belongs in src-members: write %s in %s", m.Unscoped(), in)
	}
	return nil
}

// scoped requires a set to come with a registry name (sections 2.1 and 2.2 of the src-members
// and excl-members drafts). Any registry name will do (excl-members section 2.3.2).
func scoped(in AttrName, m value.Member) error {
	switch {
	case m.Kind == value.MemberSet && m.Scope == "":
		return fmt.Errorf("needs the name of its registry in %s, as in RIPE::%s", in, m.Set)
	case !fitsScopedList(m):
		return fmt.Errorf("has a range operator, which %s allows only on a route-set", in)
	}
	return nil
}

// fitsScopedList reports whether src-members and excl-members have a form for the member.
func fitsScopedList(m value.Member) bool {
	return m.Op.Kind == value.OpNone || m.Set.Kind() == value.RouteSet
}

// noIPv6 keeps IPv6 prefixes out of members (RFC 4012 section 4.2).
func noIPv6(_ AttrName, m value.Member) error {
	if m.Kind == value.MemberPrefix && !m.Range.Prefix.Addr().Is4() {
		return errors.New("is IPv6, which belongs in mp-members")
	}
	return nil
}

// noPrefix keeps prefixes out of excl-members (section 2.2 of its draft).
func noPrefix(_ AttrName, m value.Member) error {
	if m.Kind == value.MemberPrefix {
		return errors.New("is a prefix, and only AS numbers and sets can be excluded: " +
			"a filter-set can leave out prefixes")
	}
	return nil
}

// declaredSets checks the as-sets that a member-of-as-set names (section 3.3.1 of its draft).
func declaredSets(c *checker, a *Attr) {
	if a.Value() == "" {
		c.syntaxError(*a, "", errEmpty)
	}
	parse := setName(value.ASSet)
	isBlank := func(r rune) bool { return r == ' ' || r == '\t' }
	seen := map[string]bool{}
	linesBefore := 0
	for line := range a.Lines() {
		for item := range strings.FieldsFuncSeq(line, isBlank) {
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
				c.syntaxError(a.below(linesBefore), item, err)
			}
			seen[name] = true
		}
		linesBefore++
	}
}
