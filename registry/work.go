package registry

import (
	"strings"

	"routebook/auth"
	"routebook/schema"
)

// Anyone can send a message, so what one does while it holds the writer is counted,
// in units that each cost about as much as reading a row.
const (
	maxWork     = 500_000
	bytesPerRow = 256
	// maxAdviceWork is where mere advice stops, so that it never costs a later object its turn.
	maxAdviceWork = maxWork / 10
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

// consultingWork is what it costs the rules to consult a stored object. They parse
// its maintainers and addresses, and only step over the rest, such as a large policy.
func consultingWork(o *schema.Object) int {
	parsed := 0
	for _, a := range o.Attrs {
		if strings.HasPrefix(string(a.Name), "mnt-") || a.Name == schema.AttrNotify || a.Name == schema.AttrUpdTo || a.Name == schema.AttrMbrsByRef {
			parsed += len(a.Raw)
		}
	}
	return len(o.Attrs)/2048 + parsed/bytesPerRow
}
