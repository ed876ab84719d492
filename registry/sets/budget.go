package sets

import (
	"cmp"
	"slices"

	"routebook/schema/value"
)

// The work budget, in steps of about one edge followed. The first visit to each
// set is free, so neither size, depth nor excluded AS numbers use any of it.
// What allocates costs more, which bounds memory as well as time.
const (
	workBudget = 20_000_000
	lookupCost = 4   // looking up a set's visits under another operator
	visitCost  = 32  // a further visit to a set
	ruleCost   = 128 // each rule of that set, on a further visit
	rangeCost  = 16  // a further copy of a member, under another operator
)

func (s *search) overBudget() bool { return s.spent > workBudget }

// checkBudget returns a *BudgetError if the budget is used up.
func (s *search) checkBudget() error {
	if !s.overBudget() {
		return nil
	}
	return &BudgetError{Root: s.ref(rootNode), Sets: s.refs(s.setsToSimplify())}
}

// spendOnCopies charges for adding some members to the result once for each
// operator, and checks the budget. The first copy of each is free.
func (s *search) spendOnCopies(members int, ops []operator) error {
	s.spent += rangeCost * members * (len(ops) - 1)
	return s.checkBudget()
}

// setsToSimplify returns the sets that have rules or operators, those with the most visits first.
func (s *search) setsToSimplify() []nodeID {
	var nodes []nodeID
	for n, node := range s.nodes {
		if len(s.rules.ofNode[n]) > 0 || node.hasOperators() {
			nodes = append(nodes, nodeID(n))
		}
	}
	visits := make([]int, len(s.nodes))
	for _, v := range s.visits {
		visits[v.node]++
	}
	slices.SortStableFunc(nodes, func(a, b nodeID) int { return cmp.Compare(visits[b], visits[a]) })
	return nodes
}

// hasOperators reports whether a member set or a member AS has a range operator.
func (s *set) hasOperators() bool {
	return slices.ContainsFunc(s.sets, func(m setMember) bool { return m.op.Kind != value.OpNone }) ||
		slices.ContainsFunc(s.asns, func(m asMember) bool { return m.op.Kind != value.OpNone })
}
