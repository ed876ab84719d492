package store

import (
	"bytes"
	"iter"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// Objects is the result of a search. An error is the last thing it yields.
type Objects = iter.Seq2[Object, error]

// Sourced is an object from a search of several sources.
type Sourced struct {
	Placed
	Source value.Source
}

// ContactsNamed yields the persons and roles whose name, in upper case, contains part.
// It reads the index of all names.
func (v *View) ContactsNamed(source value.Source, part schema.Key) Objects {
	return v.objects(selectObjects+`lookups l INDEXED BY contact_names CROSS JOIN objects o ON o.id = l.object
		WHERE l.dataset = `+datasetOf+` AND l.attr IN ('person', 'role') AND instr(l.value, ?2) AND o.class = l.attr`,
		source, part)
}

// CoveringIn is Covering for several sources. Objects with one key keep the order of the sources.
func (v *View) CoveringIn(sources []value.Source, class schema.Class, span value.Span) ([]Sourced, error) {
	var all []Sourced
	for _, source := range sources {
		found, err := v.Covering(source, class, span)
		if err != nil {
			return nil, err
		}
		for _, p := range found {
			all = append(all, Sourced{Placed: p, Source: source})
		}
	}
	slices.SortStableFunc(all, func(a, b Sourced) int { return comparePlaced(a.Placed, b.Placed) })
	return all, nil
}

// Inside yields the objects of the class that are more specific than the span,
// hidden ones included, in the order of CoveringIn. It holds one block of each source at a time.
func (v *View) Inside(sources []value.Source, class schema.Class, span value.Span) iter.Seq2[Sourced, error] {
	return func(yield func(Sourced, error) bool) {
		var cursors merge
		for _, source := range sources {
			next, stop := iter.Pull2(v.inside(source, class, span))
			defer stop()
			cursors = append(cursors, &cursor{head: Sourced{Source: source}, next: next})
			if err := cursors.advance(len(cursors) - 1); err != nil {
				yield(Sourced{}, err)
				return
			}
		}
		for len(cursors) > 0 {
			least := cursors.least()
			if !yield(cursors[least].head, nil) {
				return
			}
			if err := cursors.advance(least); err != nil {
				yield(Sourced{}, err)
				return
			}
		}
	}
}

// cursor is the position of a search in one source.
type cursor struct {
	head Sourced // the next object to yield
	next func() (Placed, error, bool)
}

// merge holds the cursors of the sources that have objects left, in the order of the sources.
type merge []*cursor

// advance moves cursor i to its next object, or removes it if there is none.
func (m *merge) advance(i int) error {
	c := (*m)[i]
	p, err, ok := c.next()
	c.head.Placed = p
	if !ok {
		*m = slices.Delete(*m, i, i+1)
	}
	return err
}

// least returns the index of the cursor whose object comes first.
func (m merge) least() int {
	least := 0
	for i, c := range m {
		if comparePlaced(c.head.Placed, m[least].head.Placed) < 0 {
			least = i
		}
	}
	return least
}

// inside is Inside for one source.
func (v *View) inside(source value.Source, class schema.Class, span value.Span) iter.Seq2[Placed, error] {
	return func(yield func(Placed, error) bool) {
		var (
			o          Object
			block      []byte
			groupBlock []byte
			group      []Placed // the objects that start with groupBlock
		)
		// yieldGroup empties the group in order, and reports whether the caller wants more.
		yieldGroup := func() bool {
			slices.SortFunc(group, comparePlaced)
			for _, p := range group {
				if !yield(p, nil) {
					return false
				}
			}
			group = group[:0]
			return true
		}

		from := appendBlock(nil, class, span.First, 0)
		to := appendBlock(nil, class, span.Last, afterAllLengths)
		q := v.row(`SELECT b.block, o.id, o.key, o.hidden, o.serial, o.changed, o.text, o.checksum
			FROM blocks b CROSS JOIN objects o ON o.id = b.object
			WHERE b.dataset = `+datasetOf+` AND b.block BETWEEN ?2 AND ?3 ORDER BY b.block`, source, from, to)
		o.Class = class
		rows := q.verified(o.verify).each(&block, (*int64)(&o.Row), (*string)(&o.Key), &o.Reasons,
			(*int64)(&o.Serial), (*unixTime)(&o.Changed), &o.text, &o.checksum)
		for err := range rows {
			if err != nil {
				yield(Placed{}, err)
				return
			}
			if !bytes.Equal(block, groupBlock) {
				if !yieldGroup() {
					return
				}
				groupBlock = block
			}
			// A range has a row for each of its blocks. Take it only at the first.
			p := place(o)
			if p.strictlyInside(span) && bytes.Equal(blockAddress(block), p.Span.First.AsSlice()) {
				group = append(group, p)
			}
		}
		yieldGroup()
	}
}
