package sets

import (
	"iter"
	"slices"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// setKey tells the sets of one source apart.
type setKey struct {
	name       setName
	isRouteSet bool
}

// setKeyOf returns the key of an as-set or route-set.
func setKeyOf(id schema.ID) setKey {
	return setKey{name: intern(value.SetName(id.Key)), isRouteSet: id.Class == schema.RouteSet}
}

func (s *set) key() setKey { return setKey{name: s.name, isRouteSet: s.isRouteSet} }

func (k setKey) class() schema.Class {
	if k.isRouteSet {
		return schema.RouteSet
	}
	return schema.ASSet
}

// setID names one set of one source. It means the same in every snapshot.
type setID struct {
	source value.Source
	setKey
}

func (id setID) ref() Ref { return Ref{Source: id.source, Name: id.name.Value()} }

// find returns the set, or nil if the snapshot lacks it.
func (s snapshot) find(id setID) *set {
	src := s[id.source]
	if src == nil {
		return nil
	}
	found, _ := src.sets(id.class()).get(id.name)
	return found
}

// changeMentions updates listersOf for a set that is replaced. Either version may be nil.
// It leaves alone what both versions mention, so a small change to a large set copies little.
func (s *source) changeMentions(edit editID, key setKey, old, next *set) {
	before, after := old.mentions(), next.mentions()
	for name := range before {
		if !after[name] {
			removeInner(&s.listersOf, edit, name, key)
		}
	}
	for name := range after {
		if !before[name] {
			putInner(&s.listersOf, edit, name, key, struct{}{})
		}
	}
}

// mentions returns the names of the member sets. s may be nil.
func (s *set) mentions() map[scopedName]bool {
	if s == nil || len(s.sets) == 0 {
		return nil
	}
	names := make(map[scopedName]bool, len(s.sets))
	for _, m := range s.sets {
		names[m.scopedName] = true
	}
	return names
}

// upward finds the sets that contain a set or an AS. It reads names as a query of the
// same sources does, but obeys no exclusions: whether one of those sets really gives the
// member is for its own expansion to say.
type upward struct {
	sources []*source // the selected sources, in order of precedence
}

func (s snapshot) upward(opt Options) upward {
	return upward{sources: s.appendSources(nil, opt.Sources)}
}

// listersOfSet yields the sets with a member that means the given set. One may come twice.
func (u upward) listersOfSet(id setID) iter.Seq[setID] {
	spellings := []scopedName{bareName(id.name), {scope: unique.Make(id.source), name: id.name}}
	return func(yield func(setID) bool) {
		for _, spelling := range spellings {
			meantByASSets := u.means(spelling, asSetsOnly, id)
			meantByRouteSets := u.means(spelling, eitherClass, id)
			for _, src := range u.sources {
				listers, _ := src.listersOf.get(spelling)
				for key := range listers.all() {
					meant := meantByASSets
					if key.isRouteSet {
						meant = meantByRouteSets
					}
					if meant && !yield(setID{source: src.name, setKey: key}) {
						return
					}
				}
			}
		}
	}
}

// means reports whether a name, looked for in the classes, resolves to the given set.
func (u upward) means(name scopedName, classes []schema.Class, id setID) bool {
	found, src := findSet(u.sources, classes, name)
	return found != nil && src.name == id.source && found.key() == id.setKey
}

// listersOfAS returns the sets that list an AS or admit it by reference, and the steps that it took.
// It reads every set, because an index of the ASes would take more memory than the sets themselves.
func (u upward) listersOfAS(asn value.ASN) (found []setID, steps int) {
	isTheAS := func(m asMember) bool { return m.asn == asn }
	for _, src := range u.sources {
		for _, class := range eitherClass {
			for _, s := range src.sets(class).all() {
				steps += memberCost + len(s.asns)
				if slices.ContainsFunc(s.asns, isTheAS) || src.joins(claimant{asn: asn}, s) {
					found = append(found, setID{source: src.name, setKey: s.key()})
				}
			}
		}
	}
	return found, steps
}

// climb is the result of a walk upward.
type climb struct {
	// distance holds the sets where the walk began, at 0, and each set above them.
	distance map[setID]int
	// mentions is how many the walk followed. If it reached its limit, whole is false and sets are lacking.
	mentions int
	whole    bool
}

// from walks up from some sets, breadth first, and follows at most maxMentions mentions.
func (u upward) from(starts []setID, maxMentions int) climb {
	c := climb{distance: map[setID]int{}}
	for _, id := range starts {
		c.distance[id] = 0
	}
	queue := slices.Clone(starts)
	for i := 0; i < len(queue); i++ {
		for lister := range u.listersOfSet(queue[i]) {
			if c.mentions >= maxMentions {
				return c
			}
			c.mentions++
			if _, seen := c.distance[lister]; !seen {
				c.distance[lister] = c.distance[queue[i]] + 1
				queue = append(queue, lister)
			}
		}
	}
	c.whole = true
	return c
}
