package auth

import (
	"slices"

	"routebook/schema"
)

// An aggregate is a route that the extended rules made. This file has the
// rights that the holders of its pieces keep.

// Pieces returns the objects that consent as pieces in the tree of a new route.
// It is empty unless the extended rules built the tree.
func (t *Tree) Pieces() []schema.ID {
	space := t.Branch(Space)
	if space == nil || !space.Span.IsValid() {
		return nil
	}
	var pieces []schema.ID
	for _, child := range space.Children {
		if child.Party == CoveringRoute {
			continue
		}
		child.walk(func(node *Tree) {
			if node.Attr != "" {
				pieces = append(pieces, node.Object)
			}
		})
	}
	return pieces
}

// pieceHolderConsents asks each piece of an aggregate as an extended creation would ask it now.
// Any one of them may delete the aggregate. Other objects have no pieces.
func (r Rules) pieceHolderConsents(id schema.ID) ([]*Tree, error) {
	prefix, _, isRoute := id.Route()
	if !isRoute {
		return nil, nil
	}
	pieces, err := r.Holdings.Pieces(id)
	if err != nil {
		return nil, err
	}
	aggregate := r.newRoute(prefix)
	var branches []*Tree
	for _, piece := range pieces {
		branch, err := aggregate.consentAsPiece(piece)
		if err != nil {
			return nil, err
		}
		branch.Party = Piece
		branches = append(branches, branch)
	}
	return branches, nil
}

// coveringRouteConsents asks the routes with the longest prefix among those that cover the new one.
//
// An aggregate must not lock out the holders of its pieces. So if the new route lies inside one piece of each
// of those routes, the next longest are alternatives, and so on. The result is final unless that uses up all routes.
func (n newRoute) coveringRouteConsents(routes []Holder) (branches []*Tree, final bool, err error) {
	party := noParty
	for len(routes) > 0 && !final {
		parents := mostSpecific(routes)
		routes = routes[:len(routes)-len(parents)]
		for _, parent := range parents {
			branch, err := n.holderConsent(parent)
			if err != nil {
				return nil, false, err
			}
			branch.Party = party
			branches = append(branches, branch)

			insidePiece, err := n.liesInsidePieceOf(parent)
			if err != nil {
				return nil, false, err
			}
			final = final || !insidePiece
		}
		party = WithoutAggregate
	}
	return branches, final, nil
}

// liesInsidePieceOf reports whether the parent is an aggregate, and one of its pieces holds all of the new route.
func (n newRoute) liesInsidePieceOf(parent Holder) (bool, error) {
	if !parent.Aggregate || n.Holdings == nil {
		return false, nil
	}
	pieces, err := n.Holdings.Pieces(parent.ID)
	return slices.ContainsFunc(pieces, func(piece Holder) bool { return piece.Span.Contains(n.span) }), err
}
