package registry

import (
	"fmt"
	"maps"
	"slices"

	"github.com/dustin/go-humanize"

	"routebook/registry/sets"
	"routebook/schema"
)

// maxPreviews bounds the sets of one message whose expansions are compared.
const maxPreviews = 100

// change is what one entry does to the index.
type change struct {
	entry int // its place in the message
	sets.Change
}

// previews holds how the message's sets would expand if certain entries were
// applied. It is worked out away from the writer.
type previews struct {
	entries []int
	effects map[int]sets.Effect
}

func expands(c change) bool { return c.ID.Class == schema.ASSet || c.ID.Class == schema.RouteSet }

// likelyChanges supposes that every well-formed object passes.
func likelyChanges(m *message) (changes []change) {
	for i, e := range m.entries {
		if e.source.Name == "" || m.refused || schema.HasError(e.problems) {
			continue
		}
		c := change{entry: i, Change: sets.Change{Source: e.source.Name, ID: e.id}}
		if !e.deleting {
			c.Object = e.checked
		}
		changes = append(changes, c)
	}
	return changes
}

// setChanges returns the changes of the objects that passed.
func (x *run) setChanges() (changes []change) {
	for i, it := range x.items {
		if p := it.plan; p.Status == Succeeded {
			changes = append(changes, change{entry: i, Change: sets.Change{Source: p.Source, ID: p.ID, Object: p.next}})
		}
	}
	return changes
}

func (r *Registry) preview(changes []change) previews {
	p := previews{effects: map[int]sets.Effect{}}
	if !slices.ContainsFunc(changes, expands) {
		return p
	}
	plain := make([]sets.Change, 0, len(changes))
	for _, c := range changes {
		if p.entries = append(p.entries, c.entry); c.ID.Key != "" {
			plain = append(plain, c.Change)
		}
	}
	if r.index == nil {
		return p
	}
	preview := r.index.Preview(plain)
	for _, c := range changes {
		if expands(c) && c.Object != nil && len(p.effects) < maxPreviews {
			p.effects[c.entry] = preview.Effect(c.Source, c.ID, r.SetOptions())
		}
	}
	return p
}

// cover reports whether the previews were made for just these changes, or none are needed.
func (p previews) cover(changes []change) bool {
	return !slices.ContainsFunc(changes, expands) ||
		slices.EqualFunc(p.entries, changes, func(entry int, c change) bool { return entry == c.entry })
}

func (p previews) annotate(items []*item, changes []change) {
	if !p.cover(changes) {
		return
	}
	for _, i := range slices.Sorted(maps.Keys(p.effects)) {
		if plan := items[i].plan; plan.Status == Succeeded && plan.Action != NoOperation {
			plan.add(describeEffect(plan.Class, p.effects[i])...)
		}
	}
}

func describeEffect(class schema.Class, e sets.Effect) (problems []schema.Problem) {
	unit := map[schema.Class][2]string{schema.ASSet: {"AS", "ASes"}, schema.RouteSet: {"prefix", "prefixes"}}[class]
	after := thousands(e.After.Count) + " " + unit[1]
	if e.After.Count == 1 {
		after = "1 " + unit[0]
	}
	switch {
	case e.After.TooComplex != nil:
		problems = append(problems, warning("Queries for this set will fail", e.After.TooComplex.Error()))
	case !e.Before.Exists || e.Before.TooComplex != nil:
		problems = append(problems, info("The set expands to "+after, ""))
	case e.Before.Count == e.After.Count:
		problems = append(problems, info("The set still expands to "+after, ""))
	default:
		problems = append(problems, info(fmt.Sprintf("The expansion goes from %s to %s", thousands(e.Before.Count), after), ""))
	}
	if len(e.Missing) > 0 {
		problems = append(problems, warning("These member sets are missing from the sources held here, and add nothing", listing(e.Missing)))
	}
	for _, loop := range e.NewLoops {
		names := make([]string, len(loop))
		for i, ref := range loop {
			names[i] = ref.String()
		}
		if len(names) > maxListed {
			names = append(names[:maxListed-2], "...", names[len(names)-1])
		}
		problems = append(problems, warning("The set is now part of a loop", join(names, " -> ")))
	}
	return problems
}

func thousands(n int) string { return humanize.Comma(int64(n)) }
