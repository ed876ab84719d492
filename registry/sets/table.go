package sets

import (
	"hash/maphash"
	"iter"
	"slices"
	"sync/atomic"
)

// edit marks the memory that one run of changes has allocated. No reader has
// seen that memory, so the same run may overwrite it; all else is copied first.
type edit uint64

var edits atomic.Uint64

func newEdit() edit { return edit(edits.Add(1)) }

const (
	branchBits = 5
	branches   = 1 << branchBits
	leafSize   = 16
)

var hashSeed = maphash.MakeSeed()

// table is a copy-on-write hash trie: changing a copy of a table leaves the
// original as it was. The zero value is empty.
type table[K comparable, V any] struct {
	owner    edit                   // of the memory that the next two point to
	children *[branches]table[K, V] // nil in a leaf
	entries  []entry[K, V]
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

func (t *table[K, V]) empty() bool { return t.children == nil && len(t.entries) == 0 }

func (t *table[K, V]) get(key K) (v V, ok bool) {
	if t.children != nil {
		for h := maphash.Comparable(hashSeed, key); t.children != nil; h >>= branchBits {
			t = &t.children[h%branches]
		}
	}
	if i := t.find(key); i >= 0 {
		return t.entries[i].value, true
	}
	return v, false
}

func (t *table[K, V]) put(e edit, key K, v V) { t.insert(e, 0, key, v) }

func (t *table[K, V]) remove(e edit, key K) {
	if _, ok := t.get(key); ok {
		t.delete(e, maphash.Comparable(hashSeed, key), key)
	}
}

// all yields the entries in no particular order.
func (t *table[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.each(yield) }
}

func (t *table[K, V]) find(key K) int {
	for i := range t.entries {
		if t.entries[i].key == key {
			return i
		}
	}
	return -1
}

func (t *table[K, V]) own(e edit) {
	if t.owner == e {
		return
	}
	t.owner, t.entries = e, slices.Clone(t.entries)
	if t.children != nil {
		t.children = new(*t.children)
	}
}

func (t *table[K, V]) insert(e edit, shift int, key K, v V) {
	t.own(e)
	if t.children == nil {
		if i := t.find(key); i >= 0 {
			t.entries[i].value = v
			return
		}
		if len(t.entries) < leafSize || shift >= 64 {
			t.entries = append(t.entries, entry[K, V]{key, v})
			return
		}
		entries := t.entries
		t.entries, t.children = nil, new([branches]table[K, V])
		for _, old := range entries {
			t.insert(e, shift, old.key, old.value)
		}
	}
	t.children[maphash.Comparable(hashSeed, key)>>shift%branches].insert(e, shift+branchBits, key, v)
}

// delete takes out a key that is present, and the nodes that it leaves empty.
func (t *table[K, V]) delete(e edit, hash uint64, key K) {
	t.own(e)
	if t.children == nil {
		i := t.find(key)
		t.entries = slices.Delete(t.entries, i, i+1)
		return
	}
	t.children[hash%branches].delete(e, hash>>branchBits, key)
	for i := range t.children {
		if !t.children[i].empty() {
			return
		}
	}
	t.children = nil
}

func (t *table[K, V]) each(yield func(K, V) bool) bool {
	for _, e := range t.entries {
		if !yield(e.key, e.value) {
			return false
		}
	}
	for i := 0; t.children != nil && i < branches; i++ {
		if !t.children[i].each(yield) {
			return false
		}
	}
	return true
}
