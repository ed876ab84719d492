package sets

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// A Tracer counts its work in steps. One is the cost of a listed member or of a route.
const (
	maxTraceWork = 50_000_000
	workOfSet    = 20
	workOfRange  = 10
)

// Tracer finds the changes that made a Difference. The cause of a member or prefix that entered or left
// is the last change that moved it. So the Tracer starts from the later state and undoes the changes,
// newest first. It expands the set again only after a change that could have moved something unexplained.
// It is for one goroutine.
type Tracer struct {
	root    Ref
	options Options

	state snapshot // private to the Tracer, and changed in place
	edit  editID

	// What is still unexplained, and whether each is in the set in the later state.
	asns     map[value.ASN]bool
	ranges   map[value.PrefixRange]bool
	prefixes map[netip.Prefix]bool
	// rangePrefixes has the prefix of each range that entered or left.
	rangePrefixes map[netip.Prefix]bool

	// These describe the last expansion.
	contents  contents
	mentioned map[setName]bool   // the names that it looked up
	doubted   map[value.ASN]bool // the ASes that may have entered or left since

	// origins has, for each unexplained prefix, at least the members that originate it.
	origins map[netip.Prefix][]value.ASN

	workLeft int
}

// Trace starts to look for the causes of the comparison's Difference.
func (c Comparison) Trace(d Difference) *Tracer {
	t := &Tracer{
		root:          c.Root,
		options:       c.Options,
		state:         snapshot{},
		edit:          newEdit(),
		asns:          directions(d.ASNs),
		ranges:        directions(d.Ranges),
		prefixes:      directions(d.Prefixes),
		rangePrefixes: map[netip.Prefix]bool{},
		origins:       map[netip.Prefix][]value.ASN{},
		workLeft:      maxTraceWork,
	}
	after := c.After.snapshot()
	for _, name := range slices.Concat(c.Options.Sources, c.Options.RootSources) {
		t.state[name] = copyOrCreate(after[name], name)
	}
	for r := range t.ranges {
		t.rangePrefixes[r.Prefix] = true
	}
	if !t.Complete() {
		t.expand()
	}
	return t
}

// directions maps what was added to true, and what was removed to false.
func directions[T comparable](m Moved[T]) map[T]bool {
	added := make(map[T]bool, m.Count())
	for _, item := range m.Added {
		added[item] = true
	}
	for _, item := range m.Removed {
		added[item] = false
	}
	return added
}

func (t *Tracer) unexplained() int { return len(t.asns) + len(t.ranges) + len(t.prefixes) }

// Complete reports whether the whole Difference has been explained.
func (t *Tracer) Complete() bool { return t.unexplained() == 0 }

// Done reports whether there is no use in going on: the Tracer is Complete, or has reached its bound.
func (t *Tracer) Done() bool { return t.Complete() || t.workLeft <= 0 }

// Undo takes back one change in a selected source, and reports whether it was a cause.
// previous is the state that the object had before the change. Do not call it once the Tracer is Done.
func (t *Tracer) Undo(previous Change) (isCause bool) {
	unexplained := t.unexplained()
	src := t.state[previous.Source]
	apply := func() { src.change(t.edit, previous.ID, previous.Object, previous.Object != nil) }

	switch id := previous.ID; id.Class {
	case schema.ASSet, schema.RouteSet:
		name := setKeyOf(id).name
		later, _ := src.sets(id.Class).get(name)
		apply()
		earlier, _ := src.sets(id.Class).get(name)
		if t.mentioned[name] {
			t.afterSetChange(earlier, later)
		}
	case schema.Route, schema.Route6:
		apply()
		if prefix, origin, ok := id.Route(); ok {
			t.afterRouteChange(prefix, origin)
		}
	case schema.AutNum, schema.MemberOfASSet:
		apply()
		if asn, err := value.LooseASN(string(id.Key)); err == nil {
			t.afterChangeOfASes([]value.ASN{asn})
		}
	default: // the other classes play no part in sets
	}
	return t.unexplained() < unexplained
}

// afterSetChange follows a change of a set that the expansion may use. Either version may be nil.
func (t *Tracer) afterSetChange(earlier, later *set) {
	if earlier == nil || later == nil || !earlier.differsOnlyInASes(later) {
		t.expand()
		return
	}
	t.workLeft -= len(earlier.asns) + len(later.asns)

	listings := map[asMember]int{}
	for _, m := range earlier.asns {
		listings[m]++
	}
	for _, m := range later.asns {
		listings[m]--
	}
	var changed []value.ASN
	for m, surplus := range listings {
		if surplus != 0 {
			changed = append(changed, m.asn)
		}
	}
	t.afterChangeOfASes(changed)
}

func (s *set) differsOnlyInASes(other *set) bool {
	return slices.Equal(s.sets, other.sets) && slices.Equal(s.ranges, other.ranges) &&
		slices.Equal(s.exclASNs, other.exclASNs) && slices.Equal(s.exclSets, other.exclSets) &&
		maps.Equal(s.mbrsByRef, other.mbrsByRef)
}

// afterChangeOfASes follows a change that can have moved only these ASes, and their routes with them.
func (t *Tracer) afterChangeOfASes(asns []value.ASN) {
	for _, asn := range asns {
		if t.couldExplain(asn) {
			t.expand()
			return
		}
		t.doubted[asn] = true
	}
}

// couldExplain reports whether the AS is unexplained, or has a route that is.
func (t *Tracer) couldExplain(asn value.ASN) bool {
	if _, open := t.asns[asn]; open {
		return true
	}
	if len(t.prefixes) == 0 && len(t.ranges) == 0 {
		return false
	}
	return slices.ContainsFunc(t.routesOf(asn), func(prefix netip.Prefix) bool {
		_, open := t.prefixes[prefix]
		return open || t.rangePrefixes[prefix]
	})
}

func (t *Tracer) afterRouteChange(prefix netip.Prefix, origin value.ASN) {
	if t.rangePrefixes[prefix] {
		t.expand()
	}
	if _, open := t.prefixes[prefix]; !open {
		return
	}
	t.addOrigin(prefix, origin)
	if t.doubted[origin] {
		t.expand()
	}
	if !t.doubted[origin] { // it still is, if the set could not be expanded
		t.explainPrefix(prefix)
	}
}

// expand expands the set in the present state, and strikes out all that is back as it was.
func (t *Tracer) expand() {
	found, err := t.state.contentsOf(t.root, t.options)
	if err != nil { // the set was too complex at that moment
		t.workLeft = 0
		return
	}
	moved := movedBetween(t.contents.asns, found.asns, cmp.Compare[value.ASN])
	t.contents = found
	t.doubted = map[value.ASN]bool{}
	t.noteMentions()

	t.explainASes(slices.Concat(moved.Added, moved.Removed))
	t.workLeft -= workOfRange * (len(found.ranges) + len(t.ranges))
	maps.DeleteFunc(t.ranges, func(r value.PrefixRange, added bool) bool {
		_, in := slices.BinarySearchFunc(found.ranges, r, compareRanges)
		return in != added
	})
}

// noteMentions records the names that the last expansion looked up, and charges for that expansion.
func (t *Tracer) noteMentions() {
	t.mentioned = map[setName]bool{intern(t.root.Name): true}
	g := t.contents.graph
	if g == nil {
		return
	}
	for _, n := range g.nodes {
		t.mentioned[n.name] = true
		t.workLeft -= workOfSet + len(n.asns) + len(n.sets) + len(n.ranges)
	}
	for e, link := range g.edges {
		if link.to == missing {
			t.mentioned[g.member(edgeID(e)).name] = true
		}
	}
}

func (t *Tracer) isMember(asn value.ASN) bool {
	_, in := slices.BinarySearch(t.contents.asns, asn)
	return in
}

// explainASes strikes out those of the ASes, and of their prefixes, that are back as they were.
func (t *Tracer) explainASes(moved []value.ASN) {
	var affected []netip.Prefix
	for _, asn := range moved {
		if added, open := t.asns[asn]; open && t.isMember(asn) != added {
			delete(t.asns, asn)
		}
		if len(t.prefixes) == 0 {
			continue
		}
		for _, prefix := range t.routesOf(asn) {
			if _, open := t.prefixes[prefix]; open {
				t.addOrigin(prefix, asn)
				affected = append(affected, prefix)
			}
		}
	}
	// Only now are all the origins of each known.
	for _, prefix := range affected {
		t.explainPrefix(prefix)
	}
}

func (t *Tracer) addOrigin(prefix netip.Prefix, origin value.ASN) {
	if !slices.Contains(t.origins[prefix], origin) {
		t.origins[prefix] = append(t.origins[prefix], origin)
	}
}

// explainPrefix strikes out the prefix if it is back as it was.
func (t *Tracer) explainPrefix(prefix netip.Prefix) {
	added, open := t.prefixes[prefix]
	if !open {
		return
	}
	t.workLeft -= len(t.origins[prefix])
	in := slices.ContainsFunc(t.origins[prefix], func(origin value.ASN) bool {
		return t.isMember(origin) && t.originates(origin, prefix)
	})
	if in != added {
		delete(t.prefixes, prefix)
	}
}

func (t *Tracer) originates(origin value.ASN, prefix netip.Prefix) bool {
	return slices.ContainsFunc(t.options.Sources, func(name value.Source) bool {
		r, found := t.state[name].routes.get(origin)
		return found && r.includes(prefix)
	})
}

func (t *Tracer) routesOf(asn value.ASN) []netip.Prefix {
	sources := t.state.appendSources(make([]*source, 0, fewSources), t.options.Sources)
	found := routesOf(sources, []value.ASN{asn}, value.AnyFamily).unpack()
	t.workLeft -= len(found)
	return found
}
