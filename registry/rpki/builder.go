package rpki

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	// maxROAs bounds the memory that a file can take, at 32 bytes each.
	maxROAs      = 10_000_000
	maxAnchors   = math.MaxUint8
	maxAnchorLen = 64
)

// builder collects ROAs, in any order, for a Table.
type builder struct {
	entries     []entry
	anchors     []string         // the names of the trust anchors; the first is empty
	anchorIndex map[string]uint8 // from a name as the file gives it to its index in anchors
}

// newBuilder makes room for the expected number of ROAs, and for a few more.
func newBuilder(expected int) *builder {
	return &builder{
		entries:     make([]entry, 0, expected+expected/32),
		anchors:     []string{""},
		anchorIndex: map[string]uint8{"": 0},
	}
}

func (b *builder) add(r ROA, expires expiry) {
	e := pack(r.Prefix, r.ASN, r.MaxLength)
	e.expires = expires
	e.anchor = b.addAnchor(r.TA)
	b.entries = append(b.entries, e)
}

// addAnchor returns the index of a trust anchor's name, and adds the name if it
// is new. Names are only shown, so those beyond maxAnchors become the empty name.
func (b *builder) addAnchor(name string) uint8 {
	name = name[:min(len(name), maxAnchorLen)]
	if index, known := b.anchorIndex[name]; known {
		return index
	}
	if len(b.anchors) >= maxAnchors {
		return 0
	}
	kept := strings.Clone(name) // so that the rest of a long name can be freed
	index := uint8(len(b.anchors))
	b.anchorIndex[kept] = index
	b.anchors = append(b.anchors, strings.Map(printableASCII, kept))
	return index
}

// printableASCII replaces any other character by an underscore.
func printableASCII(c rune) rune {
	if c < ' ' || c > '~' {
		return '_'
	}
	return c
}

// table sorts the ROAs, drops repeats, and returns them as a Table.
// Of a repeated ROA it keeps the one that lasts longest.
func (b *builder) table(generated time.Time) *Table {
	slices.SortFunc(b.entries, func(x, y entry) int {
		if c := compare(x, y); c != 0 {
			return c
		}
		return cmp.Compare(y.expires, x.expires)
	})
	distinct := slices.CompactFunc(b.entries, func(x, y entry) bool { return compare(x, y) == 0 })
	return newTable(distinct, b.anchors, generated)
}
