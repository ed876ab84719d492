package sets

import (
	"cmp"
	"maps"
	"slices"

	"routebook/schema/value"
)

// Container is a set whose expansion holds an AS, or reaches a set.
type Container struct {
	Ref
	// Direct says that the set lists the member itself, or admits it through mbrs-by-ref.
	Direct bool `json:"direct"`
	// Pruned says that verification would take the AS out of this set.
	Pruned bool `json:"pruned"`
}

// Containment is the sets that contain a member.
type Containment struct {
	// Member is the AS, or the set with its source.
	Member string `json:"member"`
	// Sets are in the order of their names. The list is never nil.
	Sets []Container `json:"sets"`
	// Complete is false if some set was too complex to decide, so that Sets may lack some.
	Complete bool `json:"complete"`
}

// ContainingAS returns the sets whose expansion holds the AS before verification, exclusions
// obeyed. It tells which of them would prune it, whatever opt.Verify says. opt.Skip plays no part.
func (x *Index) ContainingAS(asn value.ASN, opt Options) Containment {
	return x.snapshot().containingAS(asn, opt, new(newAllowance()))
}

// ContainingSet returns the other sets whose expansion reaches a set, exclusions
// obeyed. opt.Skip plays no part. It fails only with ErrNoSet.
func (x *Index) ContainingSet(member Ref, opt Options) (Containment, error) {
	s := x.snapshot()
	found, src, err := s.findRoot(member, eitherClass, opt)
	if err != nil {
		return Containment{}, err
	}
	id := setID{source: src.name, setKey: found.key()}

	search := s.newContainerSearch(opt, new(newAllowance()))
	search.isIn = func(r *resolution) bool { return r.reaches(id) }
	search.add(&chain{set: id})
	search.run()
	delete(search.found, id)

	direct := slices.Collect(search.up.listersOfSet(id))
	return search.containment(id.ref().String(), direct), nil
}

func (s snapshot) containingAS(asn value.ASN, opt Options, work *allowance) Containment {
	search := s.newContainerSearch(opt, work)
	search.isIn = func(r *resolution) bool { return slices.Contains(r.asns, asn) }
	search.keepsOut = func(set *set) bool { return set.excludesAS(asn) }

	direct, steps := search.up.listersOfAS(asn)
	work.left -= steps
	for _, id := range direct {
		if !search.keepsOut(s.find(id)) {
			search.add(&chain{set: id})
		}
	}
	search.run()

	c := search.containment(asn.String(), direct)
	counted, _ := s.selection(opt).declarationsOf(asn)
	declared := declaredBy(counted...)
	for i, container := range c.Sets {
		_, named := slices.BinarySearch(declared, container.Name)
		isVerified := !search.routeSets[container.Ref]
		c.Sets[i].Pruned = isVerified && len(counted) > 0 && !named
	}
	return c
}

// chain is one way down from a set to the member, on which nothing is excluded.
type chain struct {
	set  setID
	next *chain // nil at the end
	// restUnknown says that an expansion showed that there is a way on from this set, but not which.
	restUnknown bool
}

// containerSearch walks up from a member. A set contains the member only if it lists it, or lists a
// set that contains it. That is also enough, unless the set excludes something on the way down.
// Only such a set is doubtful, and has to be expanded.
type containerSearch struct {
	snapshot snapshot
	opt      Options
	up       upward
	work     *allowance
	isIn     func(*resolution) bool // whether an expansion has the member
	keepsOut func(*set) bool        // whether a set excludes the member on every way down

	found     map[setID]bool
	routeSets map[Ref]bool // those of found
	queue     []*chain
	doubtful  []setID
	doubted   map[setID]bool // all that were ever doubtful
	complete  bool
}

func (s snapshot) newContainerSearch(opt Options, work *allowance) *containerSearch {
	return &containerSearch{
		snapshot:  s,
		opt:       Options{Sources: opt.Sources},
		up:        s.upward(opt),
		work:      work,
		keepsOut:  func(*set) bool { return false },
		found:     map[setID]bool{},
		routeSets: map[Ref]bool{},
		doubted:   map[setID]bool{},
		complete:  true,
	}
}

func (c *containerSearch) add(way *chain) {
	c.found[way.set] = true
	if way.set.isRouteSet {
		c.routeSets[way.set.ref()] = true
	}
	c.queue = append(c.queue, way)
}

// run takes the doubtful sets last, because another way down often settles them for nothing.
func (c *containerSearch) run() {
	for len(c.queue)+len(c.doubtful) > 0 {
		if c.work.isSpent() {
			c.complete = false
			return
		}
		if len(c.queue) > 0 {
			way := c.queue[0]
			c.queue = c.queue[1:]
			c.addListers(way)
		} else {
			id := c.doubtful[0]
			c.doubtful = c.doubtful[1:]
			c.settle(id)
		}
	}
}

// addListers looks at each set that lists the first set of the chain.
func (c *containerSearch) addListers(way *chain) {
	for id := range c.up.listersOfSet(way.set) {
		c.work.left -= mentionCost
		if c.work.isSpent() {
			c.complete = false
			return
		}
		if c.found[id] {
			continue
		}
		lister := c.snapshot.find(id)
		switch {
		case c.keepsOut(lister):
		case !c.mayCut(lister, way):
			c.add(&chain{set: id, next: way})
		case !c.doubted[id]:
			c.doubted[id] = true
			c.doubtful = append(c.doubtful, id)
		}
	}
}

// mayCut is false if the set excludes no set that has the name of one in the chain.
func (c *containerSearch) mayCut(lister *set, way *chain) bool {
	if len(lister.exclSets) == 0 {
		return false
	}
	for ; way != nil; way = way.next {
		c.work.left -= len(lister.exclSets)
		hasTheName := func(excluded scopedName) bool { return excluded.name == way.set.name }
		if way.restUnknown || c.work.isSpent() || slices.ContainsFunc(lister.exclSets, hasTheName) {
			return true
		}
	}
	return false
}

// settle expands a doubtful set.
func (c *containerSearch) settle(id setID) {
	if c.found[id] {
		return
	}
	r, err := c.work.expand(c.snapshot, id, c.opt)
	if err != nil {
		c.complete = false
	} else if c.isIn(r) {
		c.add(&chain{set: id, restUnknown: true})
	}
}

func (c *containerSearch) containment(member string, direct []setID) Containment {
	isDirect := map[setID]bool{}
	for _, id := range direct {
		isDirect[id] = true
	}
	containers := make([]Container, 0, len(c.found))
	for _, id := range slices.SortedFunc(maps.Keys(c.found), compareByName) {
		containers = append(containers, Container{Ref: id.ref(), Direct: isDirect[id]})
	}
	return Containment{Member: member, Sets: containers, Complete: c.complete}
}

func compareByName(a, b setID) int {
	return cmp.Or(cmp.Compare(a.name.Value(), b.name.Value()), cmp.Compare(a.source, b.source))
}

func (n *node) id() setID { return setID{source: n.source.name, setKey: n.key()} }

// reaches reports whether some path gets to the set.
func (r *resolution) reaches(id setID) bool {
	n := slices.IndexFunc(r.nodes, func(n node) bool { return n.id() == id })
	return n >= 0 && r.isReached(nodeID(n))
}
