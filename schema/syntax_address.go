package schema

import (
	"fmt"
	"net/netip"

	"routebook/schema/value"
)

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

func addressKey(c *checker, a *Attr) {
	text, class := a.Value(), c.object.Class()
	span, err := value.ParseAddrSpan(text)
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
			c.syntaxError(*a, text, fmt.Errorf("%s is not one prefix, as an inet6num must be (RFC 4012 section 5)", value.Quote(text)))
			return
		}
		form = prefix.String()
	}
	c.span = span
	c.convert(a, text, form)
}

// inside requires the prefix, written as text, to lie within the object's addresses, if it has any.
func (c *checker) inside(a Attr, prefix netip.Prefix, text string) {
	if err := c.object.Class().Family().Require(prefix.Addr(), text); err != nil {
		c.syntaxError(a, text, err)
	} else if c.span.IsValid() && !c.span.Contains(value.PrefixSpan(prefix)) {
		c.add(a.Problem(Error, shorten(text)+" is outside the range of this object", "the object covers "+c.span.String()))
	}
}

func holes(c *checker, a *Attr) {
	for at, item := range c.list(*a) {
		if prefix, err := value.ParsePrefix(item); err != nil {
			c.syntaxError(at, item, err)
		} else {
			c.inside(at, prefix, item)
		}
	}
}

// pingable is RFC 5943.
func pingable(c *checker, a *Attr) {
	text := a.Value()
	if addr, err := value.ParseAddr(text); err != nil {
		c.syntaxError(*a, text, err)
	} else {
		c.inside(*a, netip.PrefixFrom(addr, addr.BitLen()), text)
	}
}

// grant is a valid mnt-routes attribute.
type grant struct {
	attr Attr
	value.MntRoutes
}

// mntRoutes is RFC 4012 section 5.
func mntRoutes(c *checker, a *Attr) {
	text := a.Value()
	m, err := value.ParseMntRoutes(text)
	if err != nil {
		c.syntaxError(*a, text, err)
		return
	}
	if !m.Any && len(m.Ranges) == 0 {
		c.add(a.Problem(Warning, `The empty list in "mnt-routes:" admits no route`, "write ANY to admit all"))
	}
	for _, r := range m.Ranges {
		// A prefix around the object is its consent to an extended creation.
		if !value.PrefixSpan(r.Prefix).Contains(c.span) {
			c.inside(*a, r.Prefix, r.String())
		}
	}
	c.grants = append(c.grants, grant{*a, m})
}

// checkGrants refuses to give one maintainer both everything and a list: the list would only seem to limit it.
func checkGrants(c *checker) {
	if len(c.grants) < 2 {
		return
	}
	type right struct {
		maintainer value.Name
		any        bool
	}
	held := map[right]bool{}
	for _, g := range c.grants {
		for _, name := range g.Maintainers {
			held[right{name, g.Any}] = true
		}
	}
	for _, g := range c.grants {
		for _, name := range g.Maintainers {
			if held[right{name, !g.Any}] {
				c.add(g.attr.Problem(Error, "Syntax error in "+shorten(g.attr.Value())+" (ANY can only occur as a single value)",
					fmt.Sprintf("one line limits %s to a list, and another gives it every prefix", name)))
				break
			}
		}
	}
}
