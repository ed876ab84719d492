package sets

import (
	"hash/maphash"
	"iter"
	"slices"
	"sync/atomic"
)

// editID identifies one batch of changes. Each piece of copy-on-write memory is
// marked with the batch that allocated it, its owner. No reader has seen that
// memory yet, so the same batch may overwrite it. Any other batch copies it first.
type editID uint64

var lastEdit atomic.Uint64

func newEdit() editID { return editID(lastEdit.Add(1)) }

const (
	hashBits   = 64
	branchBits = 5 // how many bits of the hash each level of a table uses
	branches   = 1 << branchBits
	leafSize   = 16 // the most entries that a leaf holds before it is split
)

var hashSeed = maphash.MakeSeed()

// table is a copy-on-write hash trie: changing a copy of a table leaves the
// original as it was. The zero value is empty.
type table[K comparable, V any] struct {
	owner    editID                 // of the memory that children and entries point to
	children *[branches]table[K, V] // nil in a leaf
	entries  []entry[K, V]          // empty unless this is a leaf
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

func (t *table[K, V]) empty() bool { return t.children == nil && len(t.entries) == 0 }

func (t *table[K, V]) get(key K) (v V, ok bool) {
	leaf := t
	if t.children != nil { // a table of one leaf needs no hash
		hash := maphash.Comparable(hashSeed, key)
		for leaf.children != nil {
			leaf = &leaf.children[hash%branches]
			hash >>= branchBits
		}
	}
	if i := leaf.indexOf(key); i >= 0 {
		return leaf.entries[i].value, true
	}
	return v, false
}

func (t *table[K, V]) put(edit editID, key K, v V) { t.insert(edit, 0, key, v) }

func (t *table[K, V]) remove(edit editID, key K) {
	if _, ok := t.get(key); ok {
		t.delete(edit, maphash.Comparable(hashSeed, key), key)
	}
}

// setPresence adds a key to a table that holds only keys, or removes it.
func setPresence[K comparable](t *table[K, struct{}], edit editID, key K, present bool) {
	if present {
		t.put(edit, key, struct{}{})
	} else {
		t.remove(edit, key)
	}
}

// all yields the entries in no particular order.
func (t *table[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.each(yield) }
}

// indexOf returns the index of a key in a leaf, or -1.
func (t *table[K, V]) indexOf(key K) int {
	for i := range t.entries {
		if t.entries[i].key == key {
			return i
		}
	}
	return -1
}

// makeWritable copies this level of the table, unless the edit already owns it.
func (t *table[K, V]) makeWritable(edit editID) {
	if t.owner == edit {
		return
	}
	t.owner = edit
	t.entries = slices.Clone(t.entries)
	if t.children != nil {
		t.children = new(*t.children)
	}
}

// insert adds or replaces an entry. The levels above have used usedBits of the key's hash.
func (t *table[K, V]) insert(edit editID, usedBits int, key K, v V) {
	t.makeWritable(edit)
	if t.children == nil {
		if i := t.indexOf(key); i >= 0 {
			t.entries[i].value = v
			return
		}
		if len(t.entries) < leafSize || usedBits >= hashBits {
			t.entries = append(t.entries, entry[K, V]{key, v})
			return
		}
		t.split(edit, usedBits)
	}
	branch := (maphash.Comparable(hashSeed, key) >> usedBits) % branches
	t.children[branch].insert(edit, usedBits+branchBits, key, v)
}

// split moves the entries of a full leaf into new children.
func (t *table[K, V]) split(edit editID, usedBits int) {
	entries := t.entries
	t.entries = nil
	t.children = new([branches]table[K, V])
	for _, e := range entries {
		t.insert(edit, usedBits, e.key, e.value)
	}
}

// delete takes out a key that is present, and the nodes that it leaves empty.
func (t *table[K, V]) delete(edit editID, hash uint64, key K) {
	t.makeWritable(edit)
	if t.children == nil {
		i := t.indexOf(key)
		t.entries = slices.Delete(t.entries, i, i+1)
		return
	}
	t.children[hash%branches].delete(edit, hash>>branchBits, key)
	for i := range t.children {
		if !t.children[i].empty() {
			return
		}
	}
	t.children = nil
}

// each calls yield for every entry. It returns false as soon as yield does.
func (t *table[K, V]) each(yield func(K, V) bool) bool {
	for _, e := range t.entries {
		if !yield(e.key, e.value) {
			return false
		}
	}
	if t.children == nil {
		return true
	}
	for i := range t.children {
		if !t.children[i].each(yield) {
			return false
		}
	}
	return true
}

// putInner adds an entry to one of the tables that outer holds, and creates that table if need be.
func putInner[O, K comparable, V any](outer *table[O, table[K, V]], edit editID, which O, key K, v V) {
	inner, _ := outer.get(which)
	inner.put(edit, key, v)
	outer.put(edit, which, inner)
}

// removeInner takes a key out of one of the tables that outer holds, and drops that table if it is then empty.
func removeInner[O, K comparable, V any](outer *table[O, table[K, V]], edit editID, which O, key K) {
	inner, _ := outer.get(which)
	inner.remove(edit, key)
	if inner.empty() {
		outer.remove(edit, which)
	} else {
		outer.put(edit, which, inner)
	}
}
