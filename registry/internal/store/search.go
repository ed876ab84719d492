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

// ContactsNamed yields the persons and roles whose name, in upper case, contains part. It reads the index of all names.
func (v *View) ContactsNamed(source value.Source, part schema.Key) Objects {
	return v.objects(selectObjects+"lookups l INDEXED BY contact_names CROSS JOIN objects o ON o.id = l.object WHERE l.dataset = "+datasetOf+
		" AND l.attr IN ('person', 'role') AND instr(l.value, ?2) AND o.class = l.attr", source, part)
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
	type cursor struct {
		head Sourced
		next func() (Placed, error, bool)
	}
	return func(yield func(Sourced, error) bool) {
		var cursors []*cursor
		// advance moves a cursor on, and reports whether the search may continue.
		advance := func(i int) bool {
			p, err, ok := cursors[i].next()
			if cursors[i].head.Placed = p; !ok {
				cursors = slices.Delete(cursors, i, i+1)
			} else if err != nil {
				yield(Sourced{}, err)
			}
			return err == nil
		}
		for _, source := range sources {
			next, stop := iter.Pull2(v.inside(source, class, span))
			defer stop()
			if cursors = append(cursors, &cursor{head: Sourced{Source: source}, next: next}); !advance(len(cursors) - 1) {
				return
			}
		}
		for len(cursors) > 0 {
			least := 0
			for i, c := range cursors {
				if comparePlaced(c.head.Placed, cursors[least].head.Placed) < 0 {
					least = i
				}
			}
			if !yield(cursors[least].head, nil) || !advance(least) {
				return
			}
		}
	}
}

func (v *View) inside(source value.Source, class schema.Class, span value.Span) iter.Seq2[Placed, error] {
	return func(yield func(Placed, error) bool) {
		var (
			o           Object
			block, last []byte
			group       []Placed // the objects that start with the block last
		)
		flush := func() bool {
			slices.SortFunc(group, comparePlaced)
			stopped := slices.ContainsFunc(group, func(p Placed) bool { return !yield(p, nil) })
			group = group[:0]
			return !stopped
		}
		q := v.row(`SELECT b.block, o.id, o.key, o.hidden, o.serial, o.changed, o.text FROM blocks b CROSS JOIN objects o ON o.id = b.object
			WHERE b.dataset = `+datasetOf+` AND b.block BETWEEN ?2 AND ?3 ORDER BY b.block`,
			source, appendBlock(nil, class, span.First, 0), appendBlock(nil, class, span.Last, afterAllLengths))
		o.Class = class
		for err := range q.each(&block, (*int64)(&o.Row), (*string)(&o.Key), &o.Reasons, (*int64)(&o.Serial), (*unixTime)(&o.Changed), &o.text) {
			if err != nil {
				yield(Placed{}, err)
				return
			}
			if !bytes.Equal(block, last) && !flush() {
				return
			}
			last = block
			// A range has a row for each of its blocks, and counts at the first.
			if p := place(o); span.Contains(p.Span) && p.Span != span && bytes.Equal(block[1:len(block)-1], p.Span.First.AsSlice()) {
				group = append(group, p)
			}
		}
		flush()
	}
}
