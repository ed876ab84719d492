package facts

import (
	"slices"

	"routebook/schema"
)

// Work is counted in units that each cost about as much as reading one row.
const (
	bytesPerRow = 256
	attrsPerRow = 4
)

// Work returns all the work done through the Snapshot, in every source.
func (s *Snapshot) Work() int { return s.view.RowsRead() - s.firstRow + s.charged }

// Work returns that of the whole Snapshot.
func (f *Source) Work() int { return f.snapshot.Work() }

// Charged returns the part of Work that is not the reading of rows.
func (f *Source) Charged() int { return f.snapshot.charged }

// Charge adds work that the caller has done.
func (f *Source) Charge(rows int) { f.snapshot.charged += rows }

// ChargeBytes adds the work of going through a text of that size.
func (f *Source) ChargeBytes(size int) { f.Charge(size / bytesPerRow) }

// bulkAttrs can number tens of thousands, and no rule reads them from another object than the submitted one.
var bulkAttrs = []schema.AttrName{
	"import", "export", "mp-import", "mp-export", "import-via", "export-via", "default", "mp-default",
	"remarks", "descr",
	schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers,
}

// abridge returns a large object without its bulkAttrs, and the work of reading the rest once.
// Each route of a message would otherwise step through the whole policy of its AS.
func abridge(o *schema.Object) (abridged *schema.Object, work int) {
	const fewAttrs = 64
	if len(o.Attrs) > fewAttrs {
		o = o.Clone()
		o.Remove(bulkAttrs...)
	}
	size := 0
	for _, a := range o.Attrs {
		if !slices.Contains(bulkAttrs, a.Name) {
			size += len(a.Raw) + 1
		}
	}
	return o, size / bytesPerRow
}
