package store

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// ErrTooMany is returned when a search finds more than its caller will take.
var ErrTooMany = errors.New("too many objects")

// Children returns the objects of the class that are one level more specific than the
// span, in address order, passing over those that have NoSay. It skips what lies inside
// them, so its cost follows the answer. Past most objects it returns ErrTooMany.
func (v *View) Children(source value.Source, class schema.Class, span value.Span, most int) ([]Placed, error) {
	found := map[Row]Placed{}
	from := appendBlock(nil, class, span.First, 0)
	to := appendBlock(nil, class, span.Last, afterAllLengths)
	for {
		block, objects, err := v.nextChildren(source, span, from, to)
		if err != nil {
			return nil, err
		}
		for _, p := range objects {
			found[p.Row] = p
		}
		if len(found) > most {
			return nil, ErrTooMany
		}
		if len(objects) == 0 {
			break
		}
		// Go on after everything that lies inside this block.
		from = appendBlock(nil, class, value.PrefixSpan(block).Last, afterAllLengths)
	}

	if class == schema.Inetnum || class == schema.ASBlock {
		if err := v.addOverlapping(source, class, span, found); err != nil {
			return nil, err
		}
	}
	children := outermost(found)
	if len(children) > most {
		return nil, ErrTooMany
	}
	return children, nil
}

// addOverlapping adds the ranges that start inside one child and end inside another. Children
// skips all of their blocks, since each lies inside a child. Only an import can bring such ranges.
func (v *View) addOverlapping(source value.Source, class schema.Class, span value.Span, found map[Row]Placed) error {
	for _, child := range outermost(found) {
		if child.Span.Last == span.Last {
			continue
		}
		border := value.Span{First: child.Span.Last, Last: child.Span.Last.Next(), ASNs: span.ASNs}
		across, err := v.Covering(source, class, border)
		if err != nil {
			return err
		}
		for _, p := range across {
			if p.strictlyInside(span) && !p.Reasons.Has(NoSay) {
				found[p.Row] = p
			}
		}
	}
	return nil
}

// nextChildren finds the first block in the range that belongs to objects with a say strictly inside span.
func (v *View) nextChildren(source value.Source, span value.Span, from, to []byte) (netip.Prefix, []Placed, error) {
	var (
		o                 Object
		block, firstBlock []byte
		found             []Placed
	)
	q := v.row(`SELECT b.block, o.id, o.class, o.key, o.hidden, o.serial, o.changed, o.text, o.checksum
		FROM blocks b CROSS JOIN objects o ON o.id = b.object
		WHERE b.dataset = `+datasetOf+` AND b.block BETWEEN ?2 AND ?3 AND NOT o.hidden & ?4
		ORDER BY b.block`, source, from, to, int64(NoSay))
	rows := q.verified(o.verify).each(&block, &o.Row, &o.Class, &o.Key, &o.Reasons, &o.Serial,
		(*unixTime)(&o.Changed), &o.text, &o.checksum)
	for err := range rows {
		if err != nil {
			return netip.Prefix{}, nil, err
		}
		if firstBlock != nil && !bytes.Equal(block, firstBlock) {
			break
		}
		if p := place(o); p.strictlyInside(span) {
			found = append(found, p)
			firstBlock = block
		}
	}
	if firstBlock == nil {
		return netip.Prefix{}, nil, nil
	}
	return blockPrefix(firstBlock), found, nil
}

// outermost sorts the objects, and drops those that lie inside another. Children finds such
// an object when it shares a block with the larger one.
func outermost(found map[Row]Placed) []Placed {
	all := make([]Placed, 0, len(found))
	for _, p := range found {
		all = append(all, p)
	}
	slices.SortFunc(all, comparePlaced)
	var outer value.Span
	return slices.DeleteFunc(all, func(p Placed) bool {
		if outer.IsValid() && outer != p.Span && outer.Contains(p.Span) {
			return true
		}
		outer = p.Span
		return false
	})
}
