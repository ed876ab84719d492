package auth

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// extendedConsent follows the extended route creation proposal. The objects one level more
// specific than the new route are its pieces. They must cover it without a gap, and all must consent.
// coveringRoutes are the routes around the new one.
func (n newRoute) extendedConsent(coveringRoutes []Holder) (*Tree, error) {
	holders, err := n.moreSpecificHolders()
	if errors.Is(err, ErrTooManyPieces) {
		why := fmt.Sprintf("%s holds too many more specific objects for an extended creation", n.prefix)
		return nobody(Space, why), nil
	}
	if err != nil {
		return nil, err
	}

	var branches []*Tree
	// A covering route takes precedence over the inetnums beneath it, so their holders cannot get round it.
	if slices.ContainsFunc(holders, n.isInetnum) {
		covering, err := n.decidingRoutes(coveringRoutes)
		if err != nil {
			return nil, err
		}
		if covering != nil {
			branches = append(branches, covering)
		}
	}

	firstUncovered := n.span.First // becomes invalid after the last address of the family
	for len(holders) > 0 {
		span := holders[0].Span
		count := countSameSpan(holders)
		piece, err := n.pieceConsent(holders[:count])
		if err != nil {
			return nil, err
		}
		holders = holders[count:]

		if gap, ok := spanBetween(firstUncovered, span.First.Prev()); ok {
			branches = append(branches, n.gapRefusal(gap))
		}
		branches = append(branches, piece)
		if firstUncovered.IsValid() && firstUncovered.Compare(span.Last) <= 0 {
			firstUncovered = span.Last.Next()
		}
	}
	if gap, ok := spanBetween(firstUncovered, n.span.Last); ok {
		branches = append(branches, n.gapRefusal(gap))
	}
	return &Tree{Op: All, Party: Space, Span: n.span, Children: branches}, nil
}

func (n newRoute) isInetnum(h Holder) bool { return h.ID.Class == n.inetnumClass }

// moreSpecificHolders lists the routes and inetnums one level more specific than the new route,
// in address order. It leaves out the inetnums that one of those routes covers.
func (n newRoute) moreSpecificHolders() ([]Holder, error) {
	inetnums, err := n.Children(n.inetnumClass, n.span)
	if err != nil {
		return nil, err
	}
	var routes []Holder
	if n.routesAreParents() {
		routes, err = n.Children(n.routeClass, n.span)
		if err != nil {
			return nil, err
		}
	}

	// The sort is stable, so a route comes before an inetnum of the same span.
	holders := append(routes, inetnums...)
	slices.SortStableFunc(holders, func(a, b Holder) int { return a.Span.Compare(b.Span) })

	kept := holders[:0]
	var lastRoute value.Span // routes of one level never nest, so only the last one can cover an inetnum
	for _, holder := range holders {
		if holder.ID.Class == n.routeClass {
			lastRoute = holder.Span
		} else if lastRoute.IsValid() && lastRoute.Contains(holder.Span) {
			continue
		}
		kept = append(kept, holder)
	}
	return kept, nil
}

// countSameSpan returns how many holders at the start of the list have the span of the first.
func countSameSpan(holders []Holder) int {
	count := 1
	for count < len(holders) && holders[count].Span == holders[0].Span {
		count++
	}
	return count
}

// pieceConsent asks the holders of one span. Two routes for one prefix are two objects, so both are needed.
func (n newRoute) pieceConsent(holders []Holder) (*Tree, error) {
	var branches []*Tree
	for _, holder := range holders {
		branch, err := n.consentAsPiece(holder)
		if err != nil {
			return nil, err
		}
		branches = append(branches, branch)
	}
	consent := combine(All, branches)
	consent.Span = holders[0].Span
	return consent, nil
}

// consentAsPiece asks one object by its mnt-routes, or else its mnt-by.
func (n newRoute) consentAsPiece(holder Holder) (*Tree, error) {
	object, err := n.load(holder)
	if err != nil {
		return nil, err
	}
	if object.Has(schema.AttrMntRoutes) {
		return n.mntRoutesConsent(noParty, holder.ID, object, holder.Span.Prefixes()), nil
	}
	return oneOf(noParty, holder.ID, schema.AttrMntBy, object.Names(schema.AttrMntBy)), nil
}

// spanBetween returns the addresses from first to last, and whether there are any.
func spanBetween(first, last netip.Addr) (value.Span, bool) {
	ok := first.IsValid() && last.IsValid() && first.Compare(last) <= 0
	return value.Span{First: first, Last: last}, ok
}

// gapRefusal is the branch for addresses that no piece covers.
func (n newRoute) gapRefusal(gap value.Span) *Tree {
	why := fmt.Sprintf("%s is not covered by any more specific %s or %s", gap, n.routeClass, n.inetnumClass)
	return &Tree{Op: Nobody, Span: gap, Note: why}
}
