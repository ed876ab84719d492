package sets

import "slices"

// runSize bounds what one change copies, however many routes an AS has.
const runSize = 512

// list is a copy-on-write sorted list without repeats, cut into runs that are never empty.
type list[T any] []run[T]

type run[T any] struct {
	owner edit
	items []T
}

// with returns the list with the item present or absent. The caller must own
// the slice l itself; the runs are copied as needed.
func (l list[T]) with(e edit, item T, present bool, compare func(a, b T) int) list[T] {
	if len(l) == 0 {
		if present {
			return list[T]{{owner: e, items: []T{item}}}
		}
		return nil
	}
	at, _ := slices.BinarySearchFunc(l[:len(l)-1], item, func(r run[T], item T) int {
		return compare(r.items[len(r.items)-1], item)
	})
	r := &l[at]
	i, found := slices.BinarySearchFunc(r.items, item, compare)
	if found == present {
		return l
	}
	if r.owner != e {
		*r = run[T]{owner: e, items: append(make([]T, 0, len(r.items)+1), r.items...)}
	}
	if !present {
		if r.items = slices.Delete(r.items, i, i+1); len(r.items) == 0 {
			return slices.Delete(l, at, at+1)
		}
		return l
	}
	if r.items = slices.Insert(r.items, i, item); len(r.items) < runSize {
		return l
	}
	upper := run[T]{owner: e, items: slices.Clone(r.items[runSize/2:])}
	r.items = slices.Clone(r.items[:runSize/2])
	return slices.Insert(l, at+1, upper)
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
