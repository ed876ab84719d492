package schema

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

// routeKey checks the prefix of a route or route6, and keeps it for the attributes that follow.
func routeKey(c *checker, a *Attr) {
	text := a.Value()
	prefix, err := value.ParsePrefix(text)
	if err == nil {
		err = c.object.Class().Family().Require(prefix.Addr(), text)
	}
	if err != nil {
		c.syntaxError(*a, text, err)
		return
	}
	c.span = value.PrefixSpan(prefix)
	c.convert(a, text, prefix.String())
}

// addressKey checks the range of an inetnum or inet6num, and keeps it for the attributes that follow.
func addressKey(c *checker, a *Attr) {
	text := a.Value()
	class := c.object.Class()
	span, err := value.ParseAddrSpan(rangeOfOne(class, text))
	if err == nil {
		err = class.Family().Require(span.First, text)
	}
	if err != nil {
		c.syntaxError(*a, text, err)
		return
	}
	form := span.String()
	if class == Inet6num {
		prefix, ok := span.Prefix()
		if !ok {
			err := fmt.Errorf("%s is not one prefix, as an inet6num must be (RFC 4012 section 5)", value.Quote(text))
			c.syntaxError(*a, text, err)
			return
		}
		form = prefix.String()
	}
	c.span = span
	c.convert(a, text, form)
}

// rangeOfOne writes the key of an inetnum that is a single address as a range. IRRd takes such keys.
func rangeOfOne(class Class, text string) string {
	if _, err := value.ParseAddr(text); err == nil && class == Inetnum {
		return text + " - " + text
	}
	return text
}

// requireInside requires the prefix, written as text, to lie within the object's addresses, if it has any.
func (c *checker) requireInside(a Attr, prefix netip.Prefix, text string) {
	if err := c.object.Class().Family().Require(prefix.Addr(), text); err != nil {
		c.syntaxError(a, text, err)
	} else if c.span.IsValid() && !c.span.Contains(value.PrefixSpan(prefix)) {
		cause := "the object covers " + c.span.String()
		c.add(a.Problem(Error, shorten(text)+" is outside the range of this object", cause))
	}
}

func holes(c *checker, a *Attr) {
	for at, item := range c.listItems(*a) {
		if prefix, err := value.ParsePrefix(item); err != nil {
			c.syntaxError(at, item, err)
		} else {
			c.requireInside(at, prefix, item)
		}
	}
}

// pingable requires an address inside the route (RFC 5943).
func pingable(c *checker, a *Attr) {
	text := a.Value()
	if addr, err := value.ParseAddr(text); err != nil {
		c.syntaxError(*a, text, err)
	} else {
		c.requireInside(*a, netip.PrefixFrom(addr, addr.BitLen()), text)
	}
}

// grant is a valid mnt-routes attribute.
type grant struct {
	attr Attr
	value.MntRoutes
	inherited bool
}

// mntRoutes checks one mnt-routes attribute (RFC 4012 section 5).
func mntRoutes(c *checker, a *Attr) {
	text := a.Value()
	m, err := value.ParseMntRoutes(text)
	if err != nil {
		loose, errLoose := value.LooseMntRoutes(text)
		if errLoose != nil {
			c.syntaxError(*a, text, err)
			return
		}
		m = loose
	}
	for _, name := range m.Maintainers {
		if err := objectName(string(name)); err != nil {
			c.reportName(*a, text, err, citedID(Mntner, string(name)))
		}
	}
	if !m.Any && len(m.Ranges) == 0 {
		c.add(a.Problem(Warning, `The empty list in "mnt-routes:" admits no route`, "write ANY to admit all"))
	}
	for _, r := range m.Ranges {
		// A prefix that covers the whole object is allowed. That is how the object's holder
		// consents to the extended creation of a route that covers it.
		if !value.PrefixSpan(r.Prefix).Contains(c.span) {
			c.requireInside(*a, r.Prefix, r.String())
		}
	}
	c.grants = append(c.grants, grant{*a, m, c.inherited})
}

// checkMntRoutes refuses mnt-routes attributes that give one maintainer both ANY and a
// list of ranges. The list would seem to limit that maintainer, but would not.
func checkMntRoutes(c *checker) {
	if len(c.grants) < 2 {
		return
	}
	hasAny := map[value.Name]bool{}
	hasList := map[value.Name]bool{}
	onNewLine := map[value.Name]bool{}
	for _, g := range c.grants {
		for _, name := range g.Maintainers {
			if !g.inherited {
				onNewLine[name] = true
			}
			if g.Any {
				hasAny[name] = true
			} else {
				hasList[name] = true
			}
		}
	}

	for _, g := range c.grants {
		for _, name := range g.Maintainers {
			if hasAny[name] && hasList[name] {
				text := "Syntax error in " + shorten(g.attr.Value()) + " (ANY can only occur as a single value)"
				cause := fmt.Sprintf("one line limits %s to a list, and another gives it every prefix", name)
				c.addInheritedIf(!onNewLine[name], g.attr.Problem(Error, text, cause))
				if onNewLine[name] {
					break
				}
			}
		}
	}
}
