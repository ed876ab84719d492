package sets

import "hash/maphash"

// numbering gives each set its node in a graph, and adds the node when it first
// sees the set. A set has one node, whether it is named with a scope or without.
type numbering struct {
	*graph
	// slots is an open-addressing hash table of the as-sets that bare names mean,
	// which is nearly every set. Growing a map would take a third of a large query.
	slots []slot // its length is a power of two
	used  int
	// others holds the route-sets, and the as-sets that their bare names do not mean.
	others map[*set]nodeID
}

type slot struct {
	name setName
	node nodeID
	hash uint32
}

func (s *slot) isFree() bool { return s.name == setName{} }

// nodeOfBareName returns the node of the as-set that a bare name means, or missing.
func (t *numbering) nodeOfBareName(name setName) nodeID {
	if 2*t.used >= len(t.slots) {
		t.grow()
	}
	hash := uint32(maphash.Comparable(hashSeed, name))
	s := t.slotFor(name, hash)
	if s.isFree() {
		found, src := findSet(t.sources, asSetsOnly, bareName(name))
		*s = slot{name: name, hash: hash, node: t.addNode(found, src)}
		t.used++
	}
	return s.node
}

func (t *numbering) grow() {
	old := t.slots
	t.slots = make([]slot, max(8, 4*len(old)))
	for _, s := range old {
		if !s.isFree() {
			*t.slotFor(s.name, s.hash) = s
		}
	}
}

// slotFor returns the slot that holds the name, or else the free slot where it belongs.
func (t *numbering) slotFor(name setName, hash uint32) *slot {
	mask := uint32(len(t.slots) - 1)
	for i := hash; ; i++ {
		s := &t.slots[i&mask]
		if s.name == name || s.isFree() {
			return s
		}
	}
}

// nodeOfSet returns the node of a set however it was found, or missing for nil.
func (t *numbering) nodeOfSet(found *set, src *source) nodeID {
	if found == nil {
		return missing
	}
	if byBareName, _ := findSet(t.sources, asSetsOnly, bareName(found.name)); byBareName == found {
		return t.nodeOfBareName(found.name)
	}
	n, ok := t.others[found]
	if !ok {
		n = t.addNode(found, src)
		t.others[found] = n
	}
	return n
}

// addNode appends a node to the graph, or returns missing for nil.
func (t *numbering) addNode(found *set, src *source) nodeID {
	if found == nil {
		return missing
	}
	t.nodes = append(roomFor(t.nodes, 1), node{set: found, source: src})
	return nodeID(len(t.nodes) - 1)
}
