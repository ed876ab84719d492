package registry

import (
	"slices"

	"routebook/auth"
	"routebook/schema"
)

// Anyone can send a message, so what one does while it holds the writer is counted,
// in units that each cost about as much as reading a row.
const (
	maxWork     = 500_000
	bytesPerRow = 256
	attrsPerRow = 4
	// maxAdviceWork is where mere advice stops, so that it never costs a later object its turn.
	maxAdviceWork = maxWork / 10
	// maxDiffBytes bounds the diffs of a dry run. Past it each gets only fewDiffBytes.
	maxDiffBytes = 4 << 20
	fewDiffBytes = 1 << 10
	// maxSupposedBytes bounds what a run writes on the strength of unchecked credentials.
	maxSupposedBytes = 512 << 10
)

func (x *run) work() int { return x.tx.RowsRead() - x.firstRow + x.facts.weight }

// affords reports whether that many more bytes may be written only to be undone.
func (x *run) affords(size int) bool {
	if x.supposed+size > maxSupposedBytes {
		return false
	}
	x.supposed += size
	return true
}

// treeWork weighs large trees more: they are kept, and printed in full.
func treeWork(t *auth.Tree) int {
	const usual = 32
	size := t.Size()
	return size + 4*max(0, size-usual)
}

// bulk lists attributes that no rule reads from another object, and that can number tens of thousands.
var bulk = []schema.AttrName{
	"import", "export", "mp-import", "mp-export", "import-via", "export-via", "default", "mp-default", "remarks", "descr",
	schema.AttrMembers, schema.AttrMPMembers, schema.AttrSrcMembers, schema.AttrExclMembers,
}

// abridge returns an object as the rules consult it, and the work of doing so once.
// Each of a message's routes would otherwise step through the whole policy of its AS.
func abridge(o *schema.Object) (_ *schema.Object, work int) {
	if len(o.Attrs) > 64 {
		o = o.Clone()
		o.Remove(bulk...)
	}
	size := 0
	for _, a := range o.Attrs {
		if !slices.Contains(bulk, a.Name) {
			size += len(a.Raw) + 1
		}
	}
	return o, size / bytesPerRow
}
