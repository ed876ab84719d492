package sets

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

// The random registries are small, so that names collide and loops are common,
// and their prefixes long, so that operators run out of lengths.
var (
	someSources   = []string{"ONE", "TWO"}
	someASSets    = []string{"AS-A", "AS-B", "AS-C", "AS-D", "AS-E"}
	someRouteSets = []string{"RS-A", "RS-B", "RS-C"}
	someASNs      = []string{"AS1", "AS2", "AS10", "AS19", "AS4294967295"}
	somePrefixes  = []string{"10.0.0.0/28", "10.0.0.0/30", "10.0.0.8/29", "2001:db8::/126"}
	someOperators = []string{"", "", "", "", "^+", "^-", "^30", "^28-29", "^29-32", "^31-127"}
)

// one draws one of the strings.
func one(t *rapid.T, of ...string) string { return rapid.SampledFrom(of).Draw(t, "") }

// several draws a list of up to most items.
func several(t *rapid.T, most int, item func() string) string {
	items := make([]string, rapid.IntRange(0, most).Draw(t, ""))
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, ", ")
}

func drawSet(t *rapid.T, name, source string) string {
	class := "as-set"
	names := someASSets
	op := func() string { return "" }
	members := ""
	if strings.HasPrefix(name, "RS-") {
		class = "route-set"
		names = slices.Concat(someRouteSets, someRouteSets, someASSets)
		op = func() string { return one(t, someOperators...) }
		members = several(t, 2, func() string { return one(t, somePrefixes...) + op() })
	}
	scoped := func() string { return one(t, "ONE", "TWO", "ONE", "TWO", "NONE") + "::" + one(t, names...) }
	const format = "%s: %s; members: %s; members: %s; mp-members: %s; src-members: %s; " +
		"excl-members: %s; excl-members: %s; mbrs-by-ref: %s; source: %s"
	return fmt.Sprintf(format,
		class, name, members,
		several(t, 4, func() string { return one(t, names...) + op() }),
		several(t, 2, func() string { return one(t, someASNs...) + op() }),
		several(t, 1, func() string { return one(t, scoped(), scoped(), one(t, someASNs...)) + op() }),
		several(t, 1, func() string { return scoped() + op() }),
		several(t, 2, func() string { return one(t, someASNs...) }),
		one(t, "", "", "ANY", "M1", "m2"), source)
}

// drawOther returns an object that is not a set.
func drawOther(t *rapid.T) string {
	asn := one(t, someASNs...)
	prefix := one(t, somePrefixes...)
	anySet := func() string { return one(t, slices.Concat(someASSets, someRouteSets)...) }
	claims := "member-of: " + several(t, 2, anySet)
	route := "route: "
	if strings.Contains(prefix, ":") {
		route = "route6: "
	}
	route += prefix + "; origin: " + asn
	return one(t, route, route+"; "+claims, "aut-num: "+asn, "aut-num: "+asn+"; "+claims,
		"member-of-as-set: "+one(t, someASSets...)+" "+one(t, someASSets...)+"; origin: "+asn,
	) + "; mnt-by: " + one(t, "M1", "M2", "M1, M2") + "; source: " + one(t, someSources...)
}

func drawRegistry(t *rapid.T) []Change {
	var texts []string
	for _, name := range slices.Concat(someASSets, someRouteSets) {
		for _, source := range strings.Fields(one(t, "ONE", "TWO", "ONE TWO", "ONE TWO", "")) {
			texts = append(texts, drawSet(t, name, source))
		}
	}
	for range rapid.IntRange(0, 15).Draw(t, "") {
		texts = append(texts, drawOther(t))
	}
	return objects(texts...)
}

func drawOptions(t *rapid.T) Options {
	opt := Options{Verify: rapid.Bool().Draw(t, "verify")}
	for _, name := range strings.Fields(one(t, "ONE TWO", "TWO ONE", "TWO ONE", "ONE")) {
		opt.Sources = append(opt.Sources, value.Source(name))
	}
	for _, name := range strings.Fields(one(t, "", "ONE", "TWO", "ONE TWO")) {
		opt.Unchecked = append(opt.Unchecked, value.Source(name))
	}
	if name := one(t, "", "", "", "AS-B", "RS-B"); name != "" {
		opt.Skip = []value.SetName{value.SetName(name)}
	}
	return opt
}

// model resolves sets from their objects in the most obvious way. It shares no code with the index.
type model struct {
	objects map[value.Source]map[schema.ID]*schema.Object
	Options
}

func newModel(changes []Change, opt Options) model {
	m := model{map[value.Source]map[schema.ID]*schema.Object{"ONE": {}, "TWO": {}}, opt}
	for _, c := range changes {
		if c.Object == nil {
			delete(m.objects[c.Source], c.ID)
		} else {
			m.objects[c.Source][c.ID] = c.Object
		}
	}
	return m
}

func (m model) find(r Ref) *schema.Object {
	id := schema.ID{Class: schema.ASSet, Key: schema.Key(r.Name)}
	if r.Name.Kind() == value.RouteSet {
		id.Class = schema.RouteSet
	}
	for _, source := range m.Sources {
		if o := m.objects[source][id]; o != nil && (r.Source == "" || r.Source == source) {
			return o
		}
	}
	return nil
}

func parsed(o *schema.Object, attrs ...schema.AttrName) []value.Member {
	var members []value.Member
	for _, item := range o.Items(attrs...) {
		members = append(members, must(value.LooseMember(item)))
	}
	return members
}

func (m model) members(set *schema.Object) []value.Member {
	scoped := parsed(set, "src-members")
	members := slices.Clone(scoped)
	for _, member := range parsed(set, "members", "mp-members") {
		if !slices.ContainsFunc(scoped, func(s value.Member) bool { return s.PrimaryKey() == member.PrimaryKey() }) {
			members = append(members, member)
		}
	}
	for id, o := range m.objects[set.Source()] {
		admitted := slices.ContainsFunc(set.Names("mbrs-by-ref"), func(n value.Name) bool {
			return n == "ANY" || slices.Contains(o.Names("mnt-by"), n)
		})
		if !admitted || !slices.Contains(o.Items("member-of"), set.Attrs[0].Value()) {
			continue
		}
		if id.Class.IsRoute() == (set.Class() == schema.RouteSet) {
			members = append(members, must(value.LooseMember(o.Attrs[0].Value())))
		}
	}
	return members
}

func isExcluded(member value.Member, exclusions []value.Member) bool {
	return slices.ContainsFunc(exclusions, func(x value.Member) bool {
		return x.PrimaryKey() == member.PrimaryKey() && (member.Scope == "" || member.Scope == x.Scope)
	})
}

func (m model) routes(asn value.ASN) []netip.Prefix {
	var prefixes []netip.Prefix
	for _, source := range m.Sources {
		for id := range m.objects[source] {
			if prefix, origin, ok := id.Route(); ok && origin == asn {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	return prefixes
}

// declaration returns the member-of-as-set object of an AS in a source, or nil, and whether it counts.
func (m model) declaration(asn value.ASN, source value.Source) (o *schema.Object, counts bool) {
	id := schema.ID{Class: schema.MemberOfASSet, Key: schema.Key(asn.String())}
	autNum := schema.ID{Class: schema.AutNum, Key: id.Key}
	o = m.objects[source][id]
	checksHolders := !slices.Contains(m.Unchecked, source)
	undeclaredElsewhere := slices.ContainsFunc(m.Sources, func(other value.Source) bool {
		return other != source && m.objects[other][autNum] != nil && m.objects[other][id] == nil
	})
	return o, o != nil && (checksHolders || !undeclaredElsewhere)
}

func (m model) prunes(asn value.ASN, root *schema.Object) bool {
	var declared []string
	for _, source := range m.Sources {
		if o, counts := m.declaration(asn, source); counts {
			declared = append(declared, o.Attrs[0].Items()...)
		}
	}
	verified := m.Verify && root.Class() == schema.ASSet
	return verified && declared != nil && !slices.Contains(declared, root.Attrs[0].Value())
}

func applyAll(r value.PrefixRange, outermostFirst []value.RangeOp) value.PrefixRange {
	for _, op := range slices.Backward(outermostFirst) {
		r = r.Apply(op)
	}
	return r
}

// behaviour tells lists of operators apart by what they do to every range that can occur.
func behaviour(ops []value.RangeOp) string {
	var results []byte
	for _, p := range []netip.Prefix{netip.MustParsePrefix(somePrefixes[0]), netip.MustParsePrefix(somePrefixes[3])} {
		for bits := uint8(p.Bits()); int(bits) <= p.Addr().BitLen(); bits++ {
			r := applyAll(value.PrefixRange{Prefix: p, Min: bits, Max: bits}, ops)
			if r.Empty() {
				r.Min, r.Max = 0, 0
			}
			results = append(results, r.Min, r.Max)
		}
	}
	return string(results)
}

type modelResult struct {
	asns   map[value.ASN]bool
	ranges map[value.PrefixRange]bool // for an as-set, its ASes' routes
	sets   map[*schema.Object]bool
}

// walk follows every path. Only operators make it worth passing a set twice, so
// beneath an as-set root it takes each simple path, and beneath a route-set it
// goes on until a path arrives in a state that has been seen.
func (m model) walk(root *schema.Object) modelResult {
	res := modelResult{map[value.ASN]bool{}, map[value.PrefixRange]bool{}, map[*schema.Object]bool{}}
	seen := map[string]bool{}
	var visit func(set *schema.Object, path []*schema.Object, exclusions []value.Member, ops []value.RangeOp)
	visit = func(set *schema.Object, path []*schema.Object, exclusions []value.Member, ops []value.RangeOp) {
		exclusions = slices.Concat(exclusions, parsed(set, "excl-members"))
		state := fmt.Sprintf("%p %q %s", set, behaviour(ops), sorted(texts(exclusions)))
		if root.Class() == schema.ASSet && slices.Contains(path, set) {
			return
		}
		if root.Class() == schema.RouteSet && seen[state] {
			return
		}
		seen[state] = true
		res.sets[set] = true
		for _, member := range m.members(set) {
			inner := append(slices.Clip(ops), member.Op)
			switch {
			case isExcluded(member, exclusions):
			case member.Kind == value.MemberPrefix:
				res.ranges[applyAll(member.Range, ops)] = true
			case member.Kind == value.MemberSet:
				child := m.find(Ref{member.Scope, member.Set})
				if child != nil && !slices.Contains(m.Skip, member.Set) {
					visit(child, append(slices.Clip(path), set), exclusions, inner)
				}
			case !m.prunes(member.ASN, root):
				res.asns[member.ASN] = true
				for _, p := range m.routes(member.ASN) {
					res.ranges[applyAll(value.Exactly(p), inner)] = true
				}
			}
		}
	}
	visit(root, nil, nil, nil)
	maps.DeleteFunc(res.ranges, func(r value.PrefixRange, _ bool) bool { return r.Empty() })
	return res
}

// sorted joins the distinct words in string order.
func sorted(words []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(words))), " ")
}

func keysOf[K interface {
	comparable
	fmt.Stringer
}](m map[K]bool) string {
	return sorted(texts(slices.Collect(maps.Keys(m))))
}
