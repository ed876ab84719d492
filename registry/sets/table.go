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
	leafSize   = 8
)

var hashSeed = maphash.MakeSeed()

// table is a copy-on-write hash trie: changing a copy of a table leaves the
// original as it was. The zero value is empty.
type table[K comparable, V any] struct{ root *trie[K, V] }

type trie[K comparable, V any] struct {
	owner    edit
	children *[branches]*trie[K, V] // nil in a leaf
	entries  []entry[K, V]
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

func (t table[K, V]) empty() bool { return t.root == nil }

func (t table[K, V]) get(key K) (v V, ok bool) {
	n := t.root
	if n != nil && n.children != nil {
		for h := maphash.Comparable(hashSeed, key); n != nil && n.children != nil; h >>= branchBits {
			n = n.children[h%branches]
		}
	}
	if i := n.find(key); i >= 0 {
		return n.entries[i].value, true
	}
	return v, false
}

func (t *table[K, V]) put(e edit, key K, v V) { t.root = t.root.put(e, 0, key, v) }

func (t *table[K, V]) remove(e edit, key K) {
	if _, ok := t.get(key); ok {
		t.root = t.root.remove(e, maphash.Comparable(hashSeed, key), key)
	}
}

// all yields the entries in no particular order.
func (t table[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.root.each(yield) }
}

func (n *trie[K, V]) find(key K) int {
	if n != nil {
		for i := range n.entries {
			if n.entries[i].key == key {
				return i
			}
		}
	}
	return -1
}

func (n *trie[K, V]) own(e edit) *trie[K, V] {
	switch {
	case n == nil:
		return &trie[K, V]{owner: e}
	case n.owner == e:
		return n
	case n.children != nil:
		children := *n.children
		return &trie[K, V]{owner: e, children: &children}
	default:
		return &trie[K, V]{owner: e, entries: slices.Clone(n.entries)}
	}
}

func (n *trie[K, V]) put(e edit, shift int, key K, v V) *trie[K, V] {
	n = n.own(e)
	if n.children == nil {
		if i := n.find(key); i >= 0 {
			n.entries[i].value = v
			return n
		}
		if len(n.entries) < leafSize || shift >= 64 {
			n.entries = append(n.entries, entry[K, V]{key, v})
			return n
		}
		entries := n.entries
		n.entries, n.children = nil, new([branches]*trie[K, V])
		for _, old := range entries {
			n.put(e, shift, old.key, old.value)
		}
	}
	child := &n.children[maphash.Comparable(hashSeed, key)>>shift%branches]
	*child = (*child).put(e, shift+branchBits, key, v)
	return n
}

// remove takes out a key that is present, and returns nil if nothing is left.
func (n *trie[K, V]) remove(e edit, hash uint64, key K) *trie[K, V] {
	n = n.own(e)
	if n.children == nil {
		i := n.find(key)
		if n.entries = slices.Delete(n.entries, i, i+1); len(n.entries) == 0 {
			return nil
		}
		return n
	}
	child := &n.children[hash%branches]
	*child = (*child).remove(e, hash>>branchBits, key)
	if *n.children == [branches]*trie[K, V]{} {
		return nil
	}
	return n
}

func (n *trie[K, V]) each(yield func(K, V) bool) bool {
	if n == nil {
		return true
	}
	for _, e := range n.entries {
		if !yield(e.key, e.value) {
			return false
		}
	}
	if n.children != nil {
		for _, child := range n.children {
			if !child.each(yield) {
				return false
			}
		}
	}
	return true
}
