package store

import (
	"cmp"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// The table blocks indexes objects by the addresses or AS numbers that they hold. An object's
// span is cut into prefixes, and each prefix is stored as a block: a byte for the class, the
// address, and a byte for the prefix length. So a prefix sorts just before everything inside it.

var blockClasses = map[schema.Class]byte{
	schema.Route:    1,
	schema.Route6:   2,
	schema.Inetnum:  3,
	schema.Inet6num: 4,
	schema.ASBlock:  5,
}

// afterAllLengths, as a block's prefix length, sorts it after every real block at its address.
const afterAllLengths = 255

// blockAddress returns the bytes of a block's address.
func blockAddress(block []byte) []byte { return block[1 : len(block)-1] }

func blockPrefix(block []byte) netip.Prefix {
	addr, _ := netip.AddrFromSlice(blockAddress(block))
	return netip.PrefixFrom(addr, int(block[len(block)-1]))
}

func appendBlock(b []byte, class schema.Class, addr netip.Addr, bits int) []byte {
	b = append(b, blockClasses[class])
	b, _ = addr.AppendBinary(b) // never fails
	return append(b, byte(bits))
}

// blocksOf returns the blocks under which an object is indexed. Most classes have none.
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
	// Aggregate marks a route that an extended creation made. Only Covering sets it.
	Aggregate bool
}

func place(o Object) Placed {
	span, _ := o.Span() // only objects that have one get blocks
	return Placed{Object: o, Span: span}
}

// strictlyInside reports whether the object is more specific than the span.
func (p Placed) strictlyInside(span value.Span) bool {
	return span.Contains(p.Span) && p.Span != span
}

// comparePlaced orders by address, larger spans first, then by origin.
func comparePlaced(a, b Placed) int {
	return cmp.Or(a.Span.Compare(b.Span), cmp.Compare(len(a.Key), len(b.Key)), cmp.Compare(a.Key, b.Key))
}

// Covering returns the objects of the class that contain the span or equal it,
// hidden ones included, from the largest to the smallest. It makes one index
// probe for each prefix length, however large the source is.
func (v *View) Covering(source value.Source, class schema.Class, span value.Span) ([]Placed, error) {
	// An object that contains the span has a block that contains the span's first prefix.
	inner := span.Prefixes()[0]
	probes, blockSize := coveringProbes(class, inner)

	const statement = `SELECT o.id, o.key, o.hidden, o.serial, o.changed, o.text, o.checksum, o.aggregate FROM lengths
		CROSS JOIN blocks b ON b.dataset = ` + datasetOf + ` AND b.block = substr(?2, n * ?3 + 1, ?3)
		CROSS JOIN objects o ON o.id = b.object WHERE n <= ?4`
	var (
		o         = Object{ID: schema.ID{Class: class}}
		aggregate bool
		found     []Placed
	)
	q := v.row(statement, string(source), probes, int64(blockSize), int64(inner.Bits()))
	rows := q.verified(o.verify).each((*int64)(&o.Row), (*string)(&o.Key), &o.Reasons,
		(*int64)(&o.Serial), (*unixTime)(&o.Changed), &o.text, &o.checksum, &aggregate)
	for err := range rows {
		if err != nil {
			return nil, err
		}
		if p := place(o); p.Span.Contains(span) {
			p.Aggregate = aggregate
			found = append(found, p)
		}
	}
	slices.SortFunc(found, comparePlaced)
	return found, nil
}

// coveringProbes lists the blocks of every prefix around inner, and then
// its own. They stand end to end, for a statement to cut apart and look up.
func coveringProbes(class schema.Class, inner netip.Prefix) (probes []byte, blockSize int) {
	blockSize = 2 + inner.Addr().BitLen()/8
	probes = make([]byte, 0, blockSize*(inner.Bits()+1))
	for bits := range inner.Bits() + 1 {
		outer := netip.PrefixFrom(inner.Addr(), bits).Masked()
		probes = appendBlock(probes, class, outer.Addr(), bits)
	}
	return probes, blockSize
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
