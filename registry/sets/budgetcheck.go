package sets

import (
	"cmp"
	"maps"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// BudgetCheck finds the sets that a preview's changes put past the work budget from
// beneath. All its calls share one allowance. It is for one goroutine.
type BudgetCheck struct {
	preview *Preview
	opt     Options
	allowance

	// atRisk is the only sets that can use any budget: those at or above a set that may spend it.
	atRisk  climb
	checked map[setID]bool
}

// Above is what a change does to the sets that contain the changed one.
type Above struct {
	// Failing has the error of each set that resolved before, and is now past the work budget.
	Failing []*BudgetError
	// StoppedShort says that the allowance ran out, so other sets may fail too.
	StoppedShort bool
}

// NewBudgetCheck returns a check of the preview's changes, for queries with these options.
func (p *Preview) NewBudgetCheck(opt Options) *BudgetCheck {
	c := &BudgetCheck{preview: p, opt: opt, allowance: newAllowance(), checked: map[setID]bool{}}
	up := p.after().upward(opt)
	var spenders []setID
	for _, src := range up.sources {
		for key := range src.budgetSpenders.all() {
			spenders = append(spenders, setID{source: src.name, setKey: key})
		}
	}
	c.atRisk = c.climb(up, spenders)
	return c
}

// Above checks the sets above one that was changed or deleted. A set that an
// earlier call has checked is not named again.
func (c *BudgetCheck) Above(source value.Source, id schema.ID) Above {
	if !slices.Contains(eitherClass, id.Class) || len(c.atRisk.distance) == 0 {
		return Above{}
	}
	changed := setID{source: source, setKey: setKeyOf(id)}
	before, after := c.preview.before, c.preview.after()
	if sameMembers(before.find(changed), after.find(changed)) {
		return Above{}
	}

	// A deletion matters too: the name may now mean another source's set.
	withTheSet := after
	if after.find(changed) == nil {
		withTheSet = before
	}
	containing := c.climb(withTheSet.upward(c.opt), []setID{changed})

	above := Above{StoppedShort: !containing.whole}
	for _, candidate := range c.toCheck(containing) {
		if c.isSpent() {
			above.StoppedShort = true
			break
		}
		c.checked[candidate] = true
		if failure := c.failure(after, candidate); failure != nil && c.failure(before, candidate) == nil {
			above.Failing = append(above.Failing, failure)
		}
	}
	return above
}

// toCheck returns the containing sets that are at risk and not yet checked. The
// farthest come first: they have the most paths, so they are the likeliest to fail.
func (c *BudgetCheck) toCheck(containing climb) []setID {
	var ids []setID
	for id, distance := range containing.distance {
		_, atRisk := c.atRisk.distance[id]
		if distance > 0 && !c.checked[id] && (atRisk || !c.atRisk.whole) {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, func(a, b setID) int {
		return cmp.Or(cmp.Compare(containing.distance[b], containing.distance[a]), compareByName(a, b))
	})
	return ids
}

// failure expands a set and charges for that. It returns nil unless the set is past the work budget.
func (c *BudgetCheck) failure(s snapshot, id setID) *BudgetError {
	_, err := c.expand(s, id, c.opt)
	return asBudgetError(err)
}

// sameMembers reports whether two versions of a set expand alike. Either may be nil.
func sameMembers(a, b *set) bool {
	if a == nil || b == nil {
		return a == b
	}
	sameListed := slices.Equal(a.asns, b.asns) && slices.Equal(a.sets, b.sets) && slices.Equal(a.ranges, b.ranges)
	sameExcluded := slices.Equal(a.exclASNs, b.exclASNs) && slices.Equal(a.exclSets, b.exclSets)
	return sameListed && sameExcluded && maps.Equal(a.mbrsByRef, b.mbrsByRef)
}
