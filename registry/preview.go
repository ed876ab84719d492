package registry

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"routebook/registry/internal/rules"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/registry/sets"
	"routebook/schema"
)

// maxPreviews bounds the sets of one message whose expansions are compared.
const maxPreviews = 100

// indexChange is what one object of a message does to the set index.
type indexChange struct {
	place int // of the object in the message
	sets.Change
}

func (c indexChange) isExpandableSet() bool {
	return c.ID.Class == schema.ASSet || c.ID.Class == schema.RouteSet
}

// previews say how a message's sets would expand if certain of its objects were
// applied. Expanding is slow, so they are made away from the writer. If other objects
// than those turn out to be accepted, the round is rolled back and they are made again.
type previews struct {
	places  []int               // of the objects that were taken to be applied
	effects map[int]sets.Effect // by the place of the set
	above   map[int]sets.Above  // likewise
}

// likelyChanges takes every well-formed object to be accepted.
func likelyChanges(m *submission.Message) []indexChange {
	if m.Refused {
		return nil
	}
	var changes []indexChange
	for place, e := range m.Entries {
		if !e.WellFormed() {
			continue
		}
		change := sets.Change{Source: e.Source.Name, ID: e.ID}
		if !e.Deleting {
			change.Object = e.Checked
		}
		changes = append(changes, indexChange{place: place, Change: change})
	}
	return changes
}

func (rd *round) acceptedChanges() []indexChange {
	var changes []indexChange
	for place, it := range rd.items {
		if plan := it.plan(); plan.Decision == rules.Accepted {
			change := sets.Change{Source: plan.Source, ID: plan.ID, Object: plan.Next}
			changes = append(changes, indexChange{place: place, Change: change})
		}
	}
	return changes
}

func (r *Registry) preview(ctx context.Context, changes []indexChange) previews {
	if !slices.ContainsFunc(changes, indexChange.isExpandableSet) {
		return previews{}
	}
	p := previews{effects: map[int]sets.Effect{}, above: map[int]sets.Above{}}
	identified := make([]sets.Change, 0, len(changes))
	for _, c := range changes {
		p.places = append(p.places, c.place)
		if c.ID.Key != "" {
			identified = append(identified, c.Change)
		}
	}
	if r.Sets() == nil {
		return p
	}
	if err := r.leaveOutHidden(ctx, identified); err != nil {
		return p // without effects: the write will meet the same fault, and report it
	}
	preview := r.Sets().Preview(identified)
	options := r.SetOptions()
	budgetCheck := preview.NewBudgetCheck(options)
	for _, c := range changes {
		if !c.isExpandableSet() {
			continue
		}
		if c.Object != nil && len(p.effects) < maxPreviews {
			p.effects[c.place] = preview.Effect(c.Source, c.ID, options)
		}
		p.above[c.place] = budgetCheck.Above(c.Source, c.ID)
	}
	return p
}

// cover reports whether the previews were made for just these changes, or none are needed.
func (p previews) cover(changes []indexChange) bool {
	if !slices.ContainsFunc(changes, indexChange.isExpandableSet) {
		return true
	}
	return slices.EqualFunc(p.places, changes, func(place int, c indexChange) bool { return place == c.place })
}

// describe adds each set's effect to its plan, if the previews were made for the changes that were accepted.
func (p previews) describe(items []*item, accepted []indexChange) {
	if !p.cover(accepted) {
		return
	}
	for place, above := range p.above {
		plan := items[place].plan()
		if plan.Decision != rules.Accepted || plan.Action == NoOperation {
			continue
		}
		if effect, compared := p.effects[place]; compared {
			plan.Add(describeEffect(plan.ID.Class, effect)...)
		}
		plan.Add(describeAbove(above)...)
	}
}

func describeAbove(above sets.Above) []schema.Problem {
	var problems []schema.Problem
	for _, failure := range above.Failing {
		text := fmt.Sprintf("Queries for %s, a set above this one, will now fail", failure.Root)
		problems = append(problems, wording.Warning(text, failure.Error()))
	}
	if above.StoppedShort {
		problems = append(problems, wording.Info("Not all sets above this one were checked against the work budget",
			"that would take too long; query those that matter to you"))
	}
	return problems
}

func describeEffect(class schema.Class, e sets.Effect) []schema.Problem {
	problems := []schema.Problem{describeSize(class, e)}
	if len(e.Missing) > 0 {
		const text = "These member sets are missing from the sources held here, and add nothing"
		problems = append(problems, wording.Warning(text, wording.List(e.Missing)))
	}
	for _, loop := range e.NewLoops {
		problems = append(problems, wording.Warning("The set is now part of a loop", describeLoop(loop)))
	}
	return problems
}

func describeSize(class schema.Class, e sets.Effect) schema.Problem {
	after := countMembers(class, e.After.Count)
	switch {
	case e.After.TooComplex != nil:
		return wording.Warning("Queries for this set will fail", e.After.TooComplex.Error())
	case !e.Before.Exists || e.Before.TooComplex != nil:
		return wording.Info("The set expands to "+after, "")
	case e.Before.Count == e.After.Count:
		return wording.Info("The set still expands to "+after, "")
	default:
		before := humanize.Comma(int64(e.Before.Count))
		return wording.Info(fmt.Sprintf("The expansion goes from %s to %s", before, after), "")
	}
}

// countMembers writes a number with its unit, as in "1 AS" or "1,200 prefixes".
func countMembers(class schema.Class, n int) string {
	unit := "AS"
	if class == schema.RouteSet {
		unit = "prefix"
	}
	if n != 1 {
		unit += "es"
	}
	return humanize.Comma(int64(n)) + " " + unit
}

// describeLoop leaves out the middle of a long loop.
func describeLoop[Set fmt.Stringer](loop []Set) string {
	names := make([]string, len(loop))
	for i, set := range loop {
		names[i] = set.String()
	}
	if len(names) > wording.MaxListed {
		names = append(names[:wording.MaxListed-2], "...", names[len(names)-1])
	}
	return strings.Join(names, " -> ")
}
