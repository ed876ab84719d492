package sets

import (
	"maps"
	"slices"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// Slips are the parts of a change to a set that may not do what their author meant.
// They hold only what is new, so that a later update is not told of them again.
type Slips struct {
	// StillListed left src-members, but are still in members or mp-members.
	StillListed []value.Member
	// StillIn are ASes and sets that the set no longer lists, but that arrive another way.
	StillIn []string
	// ListedButExcluded are new members that an older exclusion of the set itself keeps out.
	ListedButExcluded []string
	// UnusedExclusions are new exclusions that match nothing beneath the set.
	UnusedExclusions []string
	// NewExclusions are all the new exclusions of sets. Only the caller knows which registries there are.
	NewExclusions []Ref
	// Ambiguous are new members without a scope that several sources have.
	Ambiguous []Ambiguity

	// Namesakes is set if the change creates or deletes a set whose name other selected sources have.
	// Its Used is the set that the name means afterwards.
	Namesakes *Ambiguity
	// Redirected are the sets in which that name now means another source's set.
	Redirected []Ref
	// Orphaned are the sets that list the deleted set, and get nothing in its place.
	Orphaned []Ref
}

// slips examines a change to a set. expansion is nil if the set is deleted or too complex.
func (rv *review) slips(id setID, expansion *resolution) Slips {
	var slips Slips
	old, next := rv.before.find(id), rv.after.find(id)
	if (old == nil) != (next == nil) {
		rv.addNameChange(&slips, id)
	}
	if next == nil {
		return slips
	}
	if old == nil {
		old = &set{}
	}

	slips.StillListed = stillListed(old, next)
	slips.ListedButExcluded = listedButExcluded(old, next)
	for _, excluded := range onlyIn(next.exclSets, old.exclSets) {
		slips.NewExclusions = append(slips.NewExclusions, excluded.ref())
	}
	slips.Ambiguous = rv.ambiguousMembers(old, next)
	if expansion != nil {
		slips.StillIn = expansion.stillIn(old, next)
		newASNs, newSets := onlyIn(next.exclASNs, old.exclASNs), onlyIn(next.exclSets, old.exclSets)
		slips.UnusedExclusions = expansion.unusedExclusions(newASNs, newSets)
	}
	return slips
}

// listed returns the members in src-members, and the others.
func (s *set) listed() (inSrcMembers, others []value.Member) {
	add := func(m value.Member, isSrc bool) {
		if isSrc {
			inSrcMembers = append(inSrcMembers, m)
		} else {
			others = append(others, m)
		}
	}
	for i, m := range s.asns {
		add(m.member(), i < int(s.srcASNs))
	}
	for _, m := range s.sets {
		add(m.member(), m.inSrcMembers)
	}
	for i, m := range s.ranges {
		add(rangeMember(m), i < int(s.srcRanges))
	}
	return inSrcMembers, others
}

func stillListed(old, next *set) []value.Member {
	wasScoped := map[value.Member]bool{}
	scoped, _ := old.listed()
	for _, m := range scoped {
		wasScoped[m.PrimaryKey()] = true
	}
	_, others := next.listed()
	return slices.DeleteFunc(others, func(m value.Member) bool { return !wasScoped[m.PrimaryKey()] })
}

func listedButExcluded(old, next *set) []string {
	var found []string
	for _, m := range onlyIn(next.asns, old.asns) {
		if old.excludesAS(m.asn) && next.excludesAS(m.asn) {
			found = append(found, m.asn.String())
		}
	}
	excludedBefore, excludedAfter := old.excludedKeys(), next.excludedKeys()
	for _, m := range onlyIn(next.sets, old.sets) {
		if key := m.exclusionKey(); excludedBefore[key] && excludedAfter[key] {
			found = append(found, m.String())
		}
	}
	return found
}

// stillIn returns Slips.StillIn for the root, whose two versions are given.
func (r *resolution) stillIn(old, next *set) []string {
	var found []string
	for _, asn := range onlyIn(old.listedASNs(), next.listedASNs()) {
		if _, isIn := slices.BinarySearch(r.asns, asn); isIn {
			found = append(found, asn.String())
		}
	}

	removed := onlyIn(old.memberSets(r.sources), next.memberSets(r.sources))
	if len(removed) == 0 {
		return found
	}
	reached := map[setID]bool{}
	for n, node := range r.nodes {
		reached[node.id()] = nodeID(n) != rootNode && r.isReached(nodeID(n))
	}
	for _, id := range removed {
		if reached[id] {
			found = append(found, id.ref().String())
		}
	}
	return found
}

func (s *set) listedASNs() []value.ASN {
	asns := make([]value.ASN, len(s.asns))
	for i, m := range s.asns {
		asns[i] = m.asn
	}
	return asns
}

// memberSets returns the sets that the members mean in the sources.
func (s *set) memberSets(sources []*source) []setID {
	var ids []setID
	for _, m := range s.sets {
		if found, src := findSet(sources, s.memberClasses(), m.scopedName); found != nil {
			ids = append(ids, setID{source: src.name, setKey: found.key()})
		}
	}
	return ids
}

// unusedExclusions returns those of the exclusions that match no member of any set in the graph. It is never nil.
func (g *graph) unusedExclusions(asns []value.ASN, sets []scopedName) []string {
	unused := []string{}
	if len(asns)+len(sets) == 0 {
		return unused
	}
	var listed []value.ASN
	mentioned := map[scopedName]bool{}
	for _, node := range g.nodes {
		listed = append(listed, node.listedASNs()...)
		for _, m := range node.sets {
			mentioned[m.exclusionKey()] = true
		}
	}

	unused = append(unused, texts(onlyIn(asns, sortDistinct(listed)))...)
	for _, excluded := range sets {
		if !mentioned[excluded] && !mentioned[bareName(excluded.name)] {
			unused = append(unused, excluded.String())
		}
	}
	return unused
}

func (rv *review) ambiguousMembers(old, next *set) []Ambiguity {
	sources := rv.after.appendSources(nil, rv.opt.Sources)
	known := old.mentions()
	var found []Ambiguity
	for _, m := range next.sets {
		if m.scope != noScope || known[m.scopedName] {
			continue
		}
		meaning := meaningOf(sources, next.memberClasses(), m.name)
		if meaning != nil && len(meaning.Others) > 0 {
			found = append(found, *meaning)
		}
	}
	return found
}

// meaningOf returns the set that a name without a scope means, and the other sources that have it, or nil.
func meaningOf(sources []*source, classes []schema.Class, name setName) *Ambiguity {
	used, usedSource := findSet(sources, classes, bareName(name))
	if used == nil {
		return nil
	}
	meaning := &Ambiguity{Used: Ref{Source: usedSource.name, Name: name.Value()}}
	for _, src := range sources {
		if _, has := src.sets(used.class()).get(name); has && src != usedSource {
			meaning.Others = append(meaning.Others, src.name)
		}
	}
	return meaning
}

// addNameChange tells what creating or deleting a set does to those who use its name.
func (rv *review) addNameChange(slips *Slips, id setID) {
	before, after := rv.before.upward(rv.opt), rv.after.upward(rv.opt)
	classes := []schema.Class{id.class()}
	meant, means := meaningOf(before.sources, classes, id.name), meaningOf(after.sources, classes, id.name)
	nameMoves := meant != nil && means != nil && meant.Used != means.Used
	isDeleted := rv.after.find(id) == nil
	isSelected := slices.Contains(rv.opt.Sources, id.source)
	hasNamesake := means != nil && len(means.Others) > 0
	if nameMoves || (!isDeleted && isSelected && hasNamesake) {
		slips.Namesakes = means
	}

	if nameMoves {
		slips.Redirected = rv.listersOfNames(after, bareName(id.name))
	}
	if isDeleted && isSelected {
		dangling := []scopedName{{scope: unique.Make(id.source), name: id.name}}
		if means == nil {
			dangling = append(dangling, bareName(id.name))
		}
		slips.Orphaned = rv.listersOfNames(after, dangling...)
	}
}

// listersOfNames returns the sets that have a member of just one of these spellings, in order.
func (rv *review) listersOfNames(up upward, names ...scopedName) []Ref {
	found := map[setID]bool{}
	for _, src := range up.sources {
		for _, name := range names {
			listers, _ := src.listersOf.get(name)
			for key := range listers.all() {
				found[setID{source: src.name, setKey: key}] = true
				rv.own.left -= mentionCost
			}
		}
	}
	var refs []Ref
	for _, id := range slices.SortedFunc(maps.Keys(found), compareByName) {
		refs = append(refs, id.ref())
	}
	return refs
}
