package web

import (
	"fmt"
	"math/big"
	"net/netip"

	"routebook/auth"
	"routebook/schema/value"
)

const (
	// A segment is at least minSegment percent wide, so that a gap of one address can be seen.
	minSegment = 0.6
	// If a bar has more than maxSegments pieces, those of one kind that are less than minSegment apart are merged.
	maxSegments = 256
)

// bar is a picture of the prefix of an extended route creation. It shows the
// pieces whose holders have consented, those whose holders have not, and the gaps.
type bar struct {
	Prefix           string
	Span             value.Span
	Met, Unmet, Gaps int
	Segments         []segment
}

// segment is a rectangle of the bar. X and Width are percentages of the bar's width.
type segment struct {
	Kind, Title string
	X, Width    string
}

// stretch is one piece, or several that are merged. From and to are percentages of the bar's width.
type stretch struct {
	from, to float64
	span     value.Span
}

// layer collects the pieces of one kind.
type layer struct {
	kind, meaning string
	pieces        int
	stretches     []stretch
}

func newBar(tree *auth.Tree) *bar {
	met := layer{kind: "met", meaning: "consent given"}
	unmet := layer{kind: "unmet", meaning: "consent missing"}
	gaps := layer{kind: "gap", meaning: "covered by nothing"}

	merge := len(tree.Children) > maxSegments
	for _, piece := range tree.Children {
		if piece.Party == auth.CoveringRoute {
			continue // it must consent too, but is no piece
		}
		next := stretch{
			from: position(tree.Span, piece.Span.First, 0),
			to:   position(tree.Span, piece.Span.Last, 1),
			span: piece.Span,
		}
		switch {
		case piece.Met:
			met.add(next, merge)
		case piece.Op == auth.Nobody && piece.Object.Key == "":
			gaps.add(next, merge)
		default:
			unmet.add(next, merge)
		}
	}

	b := &bar{Prefix: spanText(tree.Span), Span: tree.Span, Met: met.pieces, Unmet: unmet.pieces, Gaps: gaps.pieces}
	// A browser paints later segments on top, so the gaps come last and nothing hides them.
	b.addSegments(met)
	b.addSegments(unmet)
	b.addSegments(gaps)
	return b
}

func (l *layer) add(next stretch, merge bool) {
	l.pieces++
	if merge && len(l.stretches) > 0 {
		last := &l.stretches[len(l.stretches)-1]
		if next.from-last.to < minSegment {
			last.to = next.to
			last.span.Last = next.span.Last
			return
		}
	}
	l.stretches = append(l.stretches, next)
}

func (b *bar) addSegments(l layer) {
	for _, s := range l.stretches {
		width := max(s.to-s.from, minSegment)
		x := min(s.from, 100-width)
		b.Segments = append(b.Segments, segment{
			Kind:  l.kind,
			Title: spanText(s.span) + ": " + l.meaning,
			X:     fmt.Sprintf("%.3f%%", x),
			Width: fmt.Sprintf("%.3f%%", width),
		})
	}
}

// position returns how far into the whole the address plus the offset lies, in percent.
func position(whole value.Span, addr netip.Addr, offset int64) float64 {
	part := distance(whole.First, addr, offset)
	size := distance(whole.First, whole.Last, 1)
	share, _ := new(big.Rat).SetFrac(part, size).Float64()
	return 100 * min(max(share, 0), 1)
}

// distance returns to - from + offset.
func distance(from, to netip.Addr, offset int64) *big.Int {
	n := new(big.Int).SetBytes(to.AsSlice())
	n.Sub(n, new(big.Int).SetBytes(from.AsSlice()))
	return n.Add(n, big.NewInt(offset))
}
