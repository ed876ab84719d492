package web

import (
	"crypto/rand"
	"fmt"
	"math/big"
	"net/netip"
	"slices"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	// maxTreeNodes bounds the authorization trees of one page together; each may still have minTreeNodes.
	maxTreeNodes = 1500
	minTreeNodes = 20
	maxChildren  = 100
)

// treeView is an authorization tree made ready for drawing.
type treeView struct {
	// Name is unique on its page.
	Name string
	Root *treeNode
	Bar  *bar
}

type treeNode struct {
	*auth.Tree
	// URL leads to the object or the maintainer that the node names.
	URL      string
	Range    string
	Branches []*treeNode
	Omitted  int
}

// newTreeView draws as many nodes as there is room for, and takes them from the room.
func newTreeView(source value.Source, subject schema.ID, t *auth.Tree, room *int) *treeView {
	view := &treeView{Name: "tree-" + rand.Text()[:8]}
	*room = max(*room, minTreeNodes)
	var draw func(t *auth.Tree) *treeNode
	draw = func(t *auth.Tree) *treeNode {
		*room--
		n := &treeNode{Tree: t}
		if t.Op == auth.Maintainer {
			n.URL = objectURL(source, schema.ID{Class: schema.Mntner, Key: schema.Key(t.Maintainer)})
		} else if t.Object.Key != "" && t.Object != subject {
			n.URL = objectURL(source, t.Object)
		}
		if t.Span.IsValid() {
			if n.Range = spanText(t.Span); t.Party == auth.Space {
				view.Bar = newBar(t)
			}
		}
		children := t.Children
		if len(children) > min(*room, maxChildren) {
			// What decided the node comes first, where not all can be shown.
			children = slices.Concat(withMet(children, t.Met), withMet(children, !t.Met))
		}
		for i, c := range children {
			if i == maxChildren || *room <= 0 && i >= 3 {
				n.Omitted = len(children) - i
				break
			}
			n.Branches = append(n.Branches, draw(c))
		}
		return n
	}
	view.Root = draw(t)
	return view
}

func withMet(trees []*auth.Tree, met bool) []*auth.Tree {
	return slices.DeleteFunc(slices.Clone(trees), func(t *auth.Tree) bool { return t.Met != met })
}

func spanText(s value.Span) string {
	if prefix, ok := s.Prefix(); ok {
		return prefix.String()
	}
	return s.String()
}

// bar is the prefix of an extended creation, cut into its pieces and gaps.
type bar struct {
	Prefix           string
	Span             value.Span
	Met, Unmet, Gaps int
	Segments         []segment
}

// segment has its place in percent of the bar.
type segment struct {
	Kind, Title string
	X, Width    string
}

const (
	// A segment is at least minSegment percent wide, so that a gap of one address can be seen.
	minSegment = 0.6
	// Past maxSegments, neighbours of a kind that start within minSegment of each other are drawn as one.
	maxSegments = 256
)

func newBar(t *auth.Tree) *bar {
	b := &bar{Prefix: spanText(t.Span), Span: t.Span}
	type run struct {
		from, to float64
		span     value.Span
	}
	var met, unmet, gaps []run
	for _, piece := range t.Children {
		runs, n := &unmet, &b.Unmet
		if piece.Met {
			runs, n = &met, &b.Met
		} else if piece.Op == auth.Nobody && piece.Object.Key == "" {
			runs, n = &gaps, &b.Gaps
		}
		*n++
		next := run{from: position(t.Span, piece.Span.First, 0), to: position(t.Span, piece.Span.Last, 1), span: piece.Span}
		if last := len(*runs) - 1; len(t.Children) > maxSegments && last >= 0 && next.from-(*runs)[last].to < minSegment {
			(*runs)[last].to, (*runs)[last].span.Last = next.to, next.span.Last
		} else {
			*runs = append(*runs, next)
		}
	}
	// Later ones are painted on top, so nothing hides a gap.
	for i, runs := range [][]run{met, unmet, gaps} {
		kind, meaning := []string{"met", "unmet", "gap"}[i], []string{"consent given", "consent missing", "covered by nothing"}[i]
		for _, r := range runs {
			width := max(r.to-r.from, minSegment)
			b.Segments = append(b.Segments, segment{
				Kind: kind, Title: spanText(r.span) + ": " + meaning,
				X: fmt.Sprintf("%.3f%%", min(r.from, 100-width)), Width: fmt.Sprintf("%.3f%%", width),
			})
		}
	}
	return b
}

// position returns how far into the whole the address plus the offset lies, in percent.
func position(whole value.Span, addr netip.Addr, offset int64) float64 {
	distance := func(a netip.Addr, offset int64) *big.Int {
		n := new(big.Int).SetBytes(a.AsSlice())
		return n.Sub(n, new(big.Int).SetBytes(whole.First.AsSlice())).Add(n, big.NewInt(offset))
	}
	share, _ := new(big.Rat).SetFrac(distance(addr, offset), distance(whole.Last, 1)).Float64()
	return 100 * min(max(share, 0), 1)
}
