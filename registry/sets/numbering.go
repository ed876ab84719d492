package sets

import "hash/maphash"

// numbering gives each set its node in a graph, adding the node on first sight.
type numbering struct {
	*graph
	// slots is an open hash table of the as-sets that bare names mean, which is
	// nearly every set. With a map, growing it took a third of a large query.
	slots  []slot
	used   int
	others map[*set]int32
}

type slot struct {
	name setName
	node int32
	hash uint32
}

// ofName returns the node of the as-set that a bare name means, or missing.
func (t *numbering) ofName(name setName) int32 {
	if 2*t.used >= len(t.slots) {
		old := t.slots
		t.slots = make([]slot, max(8, 4*len(old)))
		for _, s := range old {
			if s.name != (setName{}) {
				*t.slotFor(s.name, s.hash) = s
			}
		}
	}
	hash := uint32(maphash.Comparable(hashSeed, name))
	s := t.slotFor(name, hash)
	if s.name != name {
		*s = slot{name: name, hash: hash, node: t.add(find(t.sources, asSetsOnly, scopedName{noScope, name}))}
		t.used++
	}
	return s.node
}

func (t *numbering) slotFor(name setName, hash uint32) *slot {
	for mask := uint32(len(t.slots) - 1); ; hash++ {
		if s := &t.slots[hash&mask]; s.name == name || s.name == (setName{}) {
			return s
		}
	}
}

// ofSet returns the node of a set however it was found, or missing for nil.
func (t *numbering) ofSet(found *set, src *source) int32 {
	if found == nil {
		return missing
	}
	if bare, _ := find(t.sources, asSetsOnly, scopedName{noScope, found.name}); bare == found {
		return t.ofName(found.name)
	}
	n, ok := t.others[found]
	if !ok {
		n = t.add(found, src)
		t.others[found] = n
	}
	return n
}

func (t *numbering) add(found *set, src *source) int32 {
	if found == nil {
		return missing
	}
	t.nodes = append(roomFor(t.nodes, 1), node{set: found, source: src})
	return int32(len(t.nodes) - 1)
}
