package store

import (
	"cmp"
	"iter"

	"routebook/schema"
)

// These bound one page of differences, and so one view and one transaction.
const (
	maxPageObjects = 20_000 // that are compared
	maxPageRows    = 2000   // that are to be written
	maxPageBytes   = 4 << 20
)

// Differences is one page of a comparison of a source with a loaded dataset.
type Differences struct {
	// More says that another page may follow.
	More bool

	entries []difference
	// unchanged has the loaded rows that take over the serial and the time of the version that they repeat.
	unchanged []Object
	size      int
}

// difference is an ADD or a DEL for the journal.
type difference struct {
	deleted  bool
	object   Object
	replaced *Object // the published version that an ADD takes the place of, or nil
}

// Empty reports whether there is nothing to write.
func (d *Differences) Empty() bool { return len(d.entries) == 0 && len(d.unchanged) == 0 }

func (d *Differences) full() bool {
	return len(d.entries)+len(d.unchanged) >= maxPageRows || d.size >= maxPageBytes
}

// compare notes what mirrors need to get from one version of an object to the next. Either may be nil.
// To mirrors, a hidden object is one that does not exist.
func (d *Differences) compare(old, next *Object) {
	wasShown := old != nil && !old.Hidden()
	isShown := next != nil && !next.Hidden()
	sameText := old != nil && next != nil && old.text == next.text
	switch {
	case isShown && !wasShown:
		d.entries = append(d.entries, difference{object: *next})
		d.size += next.Size()
	case isShown && !sameText:
		d.entries = append(d.entries, difference{object: *next, replaced: old})
		d.size += next.Size() + old.Size()
	case wasShown && !isShown:
		d.entries = append(d.entries, difference{deleted: true, object: *old})
		d.size += old.Size()
	}
	if sameText && old.Serial != 0 {
		d.unchanged = append(d.unchanged, Object{Row: next.Row, Serial: old.Serial, Changed: old.Changed})
	}
}

// NextDifferences compares the next objects of the source and of the loaded dataset, by key and class.
func (v *View) NextDifferences(s *Staging) (page Differences, err error) {
	old := v.readInOrder(s.source.dataset, s.compared)
	defer old.stop()
	loaded := v.readInOrder(s.loaded, s.compared)
	defer loaded.stop()

	for count := 0; count < maxPageObjects && !page.full(); count++ {
		if err := cmp.Or(old.err, loaded.err); err != nil {
			return Differences{}, err
		}
		if old.head == nil && loaded.head == nil {
			return page, nil
		}
		s.compared = firstID(old.head, loaded.head)
		page.compare(old.take(s.compared), loaded.take(s.compared))
	}
	page.More = true
	return page, nil
}

// firstID returns the ID that comes first in the index of objects. One of the objects may be nil.
func firstID(a, b *Object) schema.ID {
	switch {
	case a == nil:
		return b.ID
	case b == nil || a.Key < b.Key || a.Key == b.Key && a.Class < b.Class:
		return a.ID
	default:
		return b.ID
	}
}

// orderedObjects reads the objects of a dataset, one ahead.
type orderedObjects struct {
	head *Object // nil at the end, or after an error
	err  error
	next func() (Object, error, bool)
	stop func()
}

func (v *View) readInOrder(d Dataset, after schema.ID) *orderedObjects {
	const statement = selectObjects + "objects o WHERE dataset = ? AND (key, class) > (?, ?) ORDER BY key, class"
	r := &orderedObjects{}
	r.next, r.stop = iter.Pull2(v.objects(statement, d, after.Key, after.Class))
	r.advance()
	return r
}

func (r *orderedObjects) advance() {
	o, err, ok := r.next()
	r.err = err
	r.head = nil
	if ok && err == nil {
		r.head = &o
	}
}

// take returns the head and moves on, if the head has the ID. Otherwise it returns nil.
func (r *orderedObjects) take(id schema.ID) *Object {
	head := r.head
	if head == nil || head.ID != id {
		return nil
	}
	r.advance()
	return head
}
