package sets

import "slices"

// runSize bounds what one change copies, however many routes an AS has.
const runSize = 512

// list is a copy-on-write sorted list without repeats, cut into runs that are never empty.
type list[T any] []run[T]

// run is a part of a list. It has fewer than runSize items.
type run[T any] struct {
	owner editID
	items []T
}

// with returns the list with the item present or absent. The caller must own
// the slice l itself; the runs are copied as needed.
func (l list[T]) with(edit editID, item T, present bool, compare func(a, b T) int) list[T] {
	if len(l) == 0 {
		if present {
			return list[T]{{owner: edit, items: []T{item}}}
		}
		return nil
	}

	runIndex := l.runFor(item, compare)
	r := &l[runIndex]
	itemIndex, found := slices.BinarySearchFunc(r.items, item, compare)
	if found == present {
		return l
	}
	r.makeWritable(edit)

	if !present {
		r.items = slices.Delete(r.items, itemIndex, itemIndex+1)
		if len(r.items) == 0 {
			return slices.Delete(l, runIndex, runIndex+1)
		}
		return l
	}

	r.items = slices.Insert(r.items, itemIndex, item)
	if len(r.items) < runSize {
		return l
	}
	upperHalf := run[T]{owner: edit, items: slices.Clone(r.items[runSize/2:])}
	r.items = slices.Clone(r.items[:runSize/2])
	return slices.Insert(l, runIndex+1, upperHalf)
}

// runFor returns the run that an item belongs in: the first that
// does not end before it, or else the last. The list must not be empty.
func (l list[T]) runFor(item T, compare func(a, b T) int) int {
	runIndex, _ := slices.BinarySearchFunc(l[:len(l)-1], item, func(r run[T], item T) int {
		return compare(r.items[len(r.items)-1], item)
	})
	return runIndex
}

// makeWritable copies the items, with room for one more, unless the edit already owns them.
func (r *run[T]) makeWritable(edit editID) {
	if r.owner == edit {
		return
	}
	r.owner = edit
	r.items = append(make([]T, 0, len(r.items)+1), r.items...)
}

func (l list[T]) size() int {
	size := 0
	for _, r := range l {
		size += len(r.items)
	}
	return size
}

func (l list[T]) appendTo(dst []T) []T {
	for _, r := range l {
		dst = append(dst, r.items...)
	}
	return dst
}
