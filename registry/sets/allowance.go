package sets

import (
	"errors"

	"routebook/schema"
	"routebook/schema/value"
)

// What a question about many sets may spend, in the steps of workBudget. It begins no
// expansion once the allowance is gone, so the last set may take it two budgets further.
const (
	fullAllowance = 2 * workBudget
	mentionCost   = 64 // following one mention upward
	memberCost    = 8  // each set and member of an expansion, which the budget itself leaves free
)

// allowance is what is left of fullAllowance.
type allowance struct{ left int }

func newAllowance() allowance { return allowance{left: fullAllowance} }

func (a *allowance) isSpent() bool { return a.left <= 0 }

// climb walks up from some sets, as far as the allowance goes.
func (a *allowance) climb(up upward, starts []setID) climb {
	found := up.from(starts, a.left/mentionCost)
	a.left -= mentionCost * (found.mentions + len(starts))
	return found
}

func (a *allowance) chargeForGraph(g *graph) {
	for _, node := range g.nodes {
		a.left -= memberCost * (1 + len(node.sets) + len(node.asns))
	}
}

// expand resolves a set and charges for that. It fails with ErrNoSet or a *BudgetError.
func (a *allowance) expand(s snapshot, id setID, opt Options) (*resolution, error) {
	opt.RootSources = []value.Source{id.source}
	g, err := s.graph(id.ref(), []schema.Class{id.class()}, opt)
	if err != nil {
		return nil, err
	}
	a.chargeForGraph(g)
	r, err := g.resolve()
	if err != nil {
		a.left -= workBudget
		return nil, err
	}
	a.left -= memberCost * len(r.ranges)
	if r.search != nil {
		a.left -= r.search.spent
	}
	return r, nil
}

// asBudgetError returns nil unless the error says that a set is past the work budget.
func asBudgetError(err error) *BudgetError {
	tooComplex, _ := errors.AsType[*BudgetError](err)
	return tooComplex
}
