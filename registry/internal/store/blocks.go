package store

import (
	"bytes"
	"cmp"
	"errors"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// A block is a byte for the class, an address, and a byte for the prefix length.
// In that order a prefix sorts just before everything inside it.

var blockClasses = map[schema.Class]byte{schema.Route: 1, schema.Route6: 2, schema.Inetnum: 3, schema.Inet6num: 4, schema.ASBlock: 5}

const afterAllLengths = 255

func appendBlock(b []byte, class schema.Class, addr netip.Addr, bits int) []byte {
	b = append(b, blockClasses[class])
	b, _ = addr.AppendBinary(b) // never fails
	return append(b, byte(bits))
}

func blocksOf(id schema.ID) [][]byte {
	if prefix, _, ok := id.Route(); ok {
		return [][]byte{appendBlock(make([]byte, 0, 18), id.Class, prefix.Addr(), prefix.Bits())}
	}
	span, ok := id.Span()
	if !ok {
		return nil
	}
	var blocks [][]byte
	for _, p := range span.Prefixes() {
		blocks = append(blocks, appendBlock(nil, id.Class, p.Addr(), p.Bits()))
	}
	return blocks
}

// Placed is an object of a class that holds addresses or AS numbers.
type Placed struct {
	Object
	Span value.Span
}

func place(o Object) Placed {
	span, _ := o.Span() // only objects that have one get blocks
	return Placed{Object: o, Span: span}
}

// comparePlaced orders by address, larger spans first, then by origin.
func comparePlaced(a, b Placed) int {
	return cmp.Or(a.Span.Compare(b.Span), cmp.Compare(len(a.Key), len(b.Key)), cmp.Compare(a.Key, b.Key))
}

// Covering returns the objects of the class that contain the span or equal it,
// hidden ones included, from the largest to the smallest. It makes one index
// probe for each prefix length, however large the source is.
func (v *View) Covering(source value.Source, class schema.Class, span value.Span) ([]Placed, error) {
	// A range that holds this prefix has it inside one block of its own cover.
	inner := span.Prefixes()[0]
	size := 2 + inner.Addr().BitLen()/8
	probes := make([]byte, 0, size*(inner.Bits()+1))
	for bits := range inner.Bits() + 1 {
		probes = appendBlock(probes, class, netip.PrefixFrom(inner.Addr(), bits).Masked().Addr(), bits)
	}
	var found []Placed
	for o, err := range v.objects(selectObjects+"lengths CROSS JOIN blocks b ON b.dataset = "+datasetOf+
		" AND b.block = substr(?2, n * ?3 + 1, ?3) CROSS JOIN objects o ON o.id = b.object WHERE n <= ?4",
		string(source), probes, int64(size), int64(inner.Bits())) {
		if err != nil {
			return nil, err
		}
		if p := place(o); p.Span.Contains(span) {
			found = append(found, p)
		}
	}
	slices.SortFunc(found, comparePlaced)
	return found, nil
}

// Straddling returns the objects of the class that lie partly inside the span and partly outside.
func (v *View) Straddling(source value.Source, class schema.Class, span value.Span) ([]Placed, error) {
	var found []Placed
	for _, end := range []netip.Addr{span.First, span.Last} {
		around, err := v.Covering(source, class, value.Span{First: end, Last: end, ASNs: span.ASNs})
		if err != nil {
			return nil, err
		}
		for _, p := range around {
			if !p.Span.Contains(span) && !span.Contains(p.Span) {
				found = append(found, p)
			}
		}
	}
	return found, nil
}

// ErrTooMany is returned when a search finds more than its caller will take.
var ErrTooMany = errors.New("too many objects")

// Children returns the visible objects of the class that are one level more
// specific than the span, in address order. It skips what lies inside them, so
// its cost follows the answer. Past most objects it returns ErrTooMany.
func (v *View) Children(source value.Source, class schema.Class, span value.Span, most int) ([]Placed, error) {
	found := map[Row]Placed{}
	from, to := appendBlock(nil, class, span.First, 0), appendBlock(nil, class, span.Last, afterAllLengths)
	for from != nil {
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
		from = nil
		if len(objects) > 0 {
			from = appendBlock(nil, class, value.PrefixSpan(block).Last, afterAllLengths)
		}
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

// addOverlapping finds the ranges, which only an import can bring, that start
// inside one child and end inside another. All of their blocks were skipped.
func (v *View) addOverlapping(source value.Source, class schema.Class, span value.Span, found map[Row]Placed) error {
	for _, child := range outermost(found) {
		if child.Span.Last == span.Last {
			continue
		}
		across, err := v.Covering(source, class, value.Span{First: child.Span.Last, Last: child.Span.Last.Next(), ASNs: span.ASNs})
		if err != nil {
			return err
		}
		for _, p := range across {
			if span.Contains(p.Span) && p.Span != span {
				found[p.Row] = p
			}
		}
	}
	return nil
}

// nextChildren finds the first block in the range that belongs to visible objects strictly inside span.
func (v *View) nextChildren(source value.Source, span value.Span, from, to []byte) (netip.Prefix, []Placed, error) {
	var (
		o            Object
		block, taken []byte
		found        []Placed
	)
	q := v.row(`SELECT b.block, o.id, o.class, o.key, o.serial, o.changed, o.text FROM blocks b CROSS JOIN objects o ON o.id = b.object
		WHERE b.dataset = `+datasetOf+` AND b.block BETWEEN ?2 AND ?3 AND NOT o.hidden ORDER BY b.block`, source, from, to)
	for err := range q.each(&block, &o.Row, &o.Class, &o.Key, &o.Serial, (*unixTime)(&o.Changed), &o.text) {
		if err != nil {
			return netip.Prefix{}, nil, err
		}
		if taken != nil && !bytes.Equal(block, taken) {
			break
		}
		if p := place(o); span.Contains(p.Span) && p.Span != span {
			found, taken = append(found, p), block
		}
	}
	if taken == nil {
		return netip.Prefix{}, nil, nil
	}
	addr, _ := netip.AddrFromSlice(taken[1 : len(taken)-1])
	return netip.PrefixFrom(addr, int(taken[len(taken)-1])), found, nil
}

// outermost drops the ranges that only share a block with a larger one.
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
