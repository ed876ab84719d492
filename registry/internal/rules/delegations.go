package rules

import (
	"fmt"
	"net/netip"
	"slices"

	"go4.org/netipx"

	"routebook/auth"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// This file warns of delegations that are stored, but will not do what their sender is likely to expect.
// The IRRd hierarchy reads none at all: see warnOfIdleDelegations.

// maxDelegationsTried bounds the prefixes of one range for which warnOfCoveringRoutes finds out who decides.
const maxDelegationsTried = 8

// allAddresses is what an aut-num's mnt-routes speaks for.
var allAddresses = []value.Span{
	value.PrefixSpan(netip.MustParsePrefix("0.0.0.0/0")),
	value.PrefixSpan(netip.MustParsePrefix("::/0")),
}

// warnOfDelegations looks at a change that says anew who may create routes.
func warnOfDelegations(c *check) error {
	p := c.plan
	class := p.ID.Class
	isRange := class == schema.Inetnum || class == schema.Inet6num
	if !isRange && !p.Next.Has(schema.AttrMntRoutes) || c.asIRRd() || p.HasError() {
		return nil
	}

	hierarchy := c.change.Entry.Source.Hierarchy
	isIgnored := class.IsRoute() && hierarchy == auth.IfPresent || class == schema.AutNum && hierarchy == auth.NoOrigin
	if attr, given := p.Next.First(schema.AttrMntRoutes); given && isIgnored {
		p.Add(attr.Problem(schema.Warning, fmt.Sprintf("The attribute %q has no effect in %s", attr.Name, p.Source),
			fmt.Sprintf("no %s is asked for consent to a new route", class)))
		return nil
	}

	if changes(p, schema.AttrMntRoutes) {
		warnOfUnlistedRest(c)
	}
	if isRange && changes(p, schema.AttrMntRoutes, schema.AttrMntLower, schema.AttrMntBy) {
		return warnOfCoveringRoutes(c)
	}
	return nil
}

// changes reports whether the plan creates the object, or gives one of the attributes other values.
func changes(p *Plan, names ...schema.AttrName) bool {
	return p.Stored == nil || !slices.Equal(p.Stored.Items(names...), p.Next.Items(names...))
}

// mntRoutesLines returns those that can be read.
func mntRoutesLines(o *schema.Object) []value.MntRoutes {
	var lines []value.MntRoutes
	for attr := range o.All(schema.AttrMntRoutes) {
		if line, err := value.LooseMntRoutes(attr.Value()); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// warnOfUnlistedRest warns if every mnt-routes line has a list, and the lists leave
// something out. The object's mnt-by does not stand in for that rest.
func warnOfUnlistedRest(c *check) {
	p := c.plan
	attr, given := p.Next.First(schema.AttrMntRoutes)
	lines := mntRoutesLines(p.Next)
	if !given || slices.ContainsFunc(lines, func(line value.MntRoutes) bool { return line.Any }) {
		return
	}
	var listed []value.PrefixRange
	for _, line := range lines {
		listed = append(listed, line.Ranges...)
	}

	spans := allAddresses
	if span, holdsAddresses := p.ID.Span(); holdsAddresses {
		spans = []value.Span{span}
	}
	for _, span := range spans {
		example, found := firstUnlisted(c, span, listed)
		if !found {
			continue
		}
		text := "Nobody can consent through this object to a route that its mnt-routes lists leave out"
		if p.ID.Class != schema.AutNum {
			text += ", such as " + example.String()
		}
		p.Add(attr.Problem(schema.Warning, text,
			"mnt-by does not count beside mnt-routes; to keep the rest, add a mnt-routes line without a list"))
		return
	}
}

// firstUnlisted finds the shortest prefix inside the span that none of the ranges holds.
func firstUnlisted(c *check, span value.Span, listed []value.PrefixRange) (netip.Prefix, bool) {
	for bits := 1; bits <= span.First.BitLen() && c.in.Facts.Work() <= maxAdviceWork; bits++ {
		var builder netipx.IPSetBuilder
		builder.AddRange(netipx.IPRangeFrom(span.First, span.Last))
		for _, r := range listed {
			if int(r.Min) <= bits && bits <= int(r.Max) {
				builder.RemovePrefix(r.Prefix)
			}
		}
		c.in.Facts.Charge(len(listed))
		rest, _ := builder.IPSet() // it fails only for what is no prefix
		for _, prefix := range rest.Prefixes() {
			if prefix.Bits() <= bits {
				return netip.PrefixFrom(prefix.Addr(), bits), true
			}
		}
	}
	return netip.Prefix{}, false
}

// delegation says that a range means to let one of the maintainers consent to a route for the prefix.
type delegation struct {
	attr        schema.AttrName
	maintainers []value.Name
	prefix      netip.Prefix
}

// delegationsOf returns some examples of what a range's attributes allow.
func delegationsOf(o *schema.Object, span value.Span) []delegation {
	var found []delegation
	add := func(attr schema.AttrName, maintainers []value.Name, prefixes ...netip.Prefix) {
		for _, prefix := range prefixes {
			if len(found) < maxDelegationsTried && span.Contains(value.PrefixSpan(prefix)) {
				found = append(found, delegation{attr: attr, maintainers: maintainers, prefix: prefix})
			}
		}
	}

	prefixes := span.Prefixes()
	if !o.Has(schema.AttrMntRoutes) {
		add(schema.AttrMntBy, o.Names(schema.AttrMntBy), prefixes...)
		if first := prefixes[0]; o.Has(schema.AttrMntLower) && !first.IsSingleIP() {
			add(schema.AttrMntLower, o.Names(schema.AttrMntLower), netip.PrefixFrom(first.Addr(), first.Bits()+1))
		}
	}
	for _, line := range mntRoutesLines(o) {
		admitted := slices.DeleteFunc(slices.Clone(prefixes), func(p netip.Prefix) bool { return !line.Admits(p) })
		for _, r := range line.Ranges {
			admitted = append(admitted, netip.PrefixFrom(r.Prefix.Addr(), int(r.Min)))
		}
		for _, name := range line.Maintainers {
			add(schema.AttrMntRoutes, []value.Name{name}, admitted...)
		}
	}
	return found
}

// warnOfCoveringRoutes names the routes that decide in a range's place, and that shut its maintainers out.
func warnOfCoveringRoutes(c *check) error {
	p := c.plan
	span, _ := p.ID.Span()
	warned := map[string]bool{}
	for _, d := range delegationsOf(p.Next, span) {
		names := wording.OneLine(wording.Join(d.maintainers, ", "))
		if warned[names] || c.in.Facts.Work() > maxAdviceWork {
			continue
		}
		routes, err := c.hierarchy().DecidingRoutes(d.prefix)
		if err != nil {
			return err
		}
		if routes == nil {
			continue
		}
		c.in.Facts.Charge(routes.Size())
		admits := func(name value.Name) auth.Proof { return auth.Proof{OK: slices.Contains(d.maintainers, name)} }
		if routes.Evaluate(admits) {
			continue
		}

		warned[names] = true
		route := routes.Object
		if routes.Attr == "" {
			route = routes.Children[0].Object // any one of several is enough
		}
		attr, _ := p.Next.First(d.attr)
		text := fmt.Sprintf("%s cannot register a route for %s, since %s takes precedence over this %s",
			names, d.prefix, route, p.ID.Class)
		p.Add(attr.Problem(schema.Warning, text, "that route needs a mnt-routes that names "+names))
	}
	return nil
}
