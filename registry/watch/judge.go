package watch

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/wording"
	"routebook/registry/sets"
	"routebook/schema"
)

// maxNamed is how many members, prefixes or causes one list of an alert names.
const maxNamed = 20

const unknownCauses = "The causes are not known. A source was imported, its journal does not reach back " +
	"to the last check, the settings have changed, or the set was failing."

// alert is one sharp move of one set.
type alert struct {
	set     sets.Ref
	to      []string
	summary string   // one line
	details []string // sentences
	causes  []string
}

// move is how the members of a set, or its prefixes, have changed.
type move struct {
	noun          string
	before, after int
	// likely and most are how many entered or left. They differ only in an estimate.
	likely, most int
	// entered and left name the first few. They are empty in an estimate.
	entered, left string
}

// judge decides whether a set has moved sharply from one record to the next, and if so describes that.
func (c *check) judge(ctx context.Context, root sets.Ref, old, next record, failure error) (a alert, isSharp bool) {
	if old.State == unseen {
		return alert{}, false
	}
	a = alert{set: next.Set, to: slices.Concat(old.Notify, next.Notify)}
	if c.Notify != nil {
		a.to = c.Notify
	}
	if next.State == failing {
		a.summary = "can no longer be resolved: " + failure.Error()
		return a, old.State != failing
	}
	if next.State == resolves && next.sameContents(old) {
		return alert{}, false
	}

	moves, isExact := c.measure(ctx, root, old, next)
	if next.State != missing && !slices.ContainsFunc(moves, c.exceedsShare) {
		return alert{}, false
	}
	a.describe(moves, old.State, next.State)
	if isExact {
		c.addCauses(ctx, root, &a)
	} else {
		a.details = append(a.details, unknownCauses)
	}
	return a, true
}

func (c *check) exceedsShare(m move) bool { return float64(m.most)*100 > c.Percent*float64(m.before) }

// measure compares the set with its earlier state if that can be had, and otherwise the records' samples.
func (c *check) measure(ctx context.Context, root sets.Ref, old, next record) (moves []move, isExact bool) {
	d, err := c.difference(ctx, root)
	isExact = err == nil && leadsTo(d, old, next)
	switch {
	case isExact && next.Class == schema.ASSet:
		moves = []move{exactMove("members", d.ASNs), exactMove("prefixes", d.Prefixes)}
	case isExact:
		moves = []move{exactMove("members", d.Ranges)}
	default:
		moves = []move{
			estimatedMove("members", old.Members, next.Members),
			estimatedMove("prefixes", old.Prefixes, next.Prefixes),
		}
	}
	return slices.DeleteFunc(moves, func(m move) bool { return m.most == 0 }), isExact
}

func (c *check) difference(ctx context.Context, root sets.Ref) (sets.Difference, error) {
	earlier, err := c.earlierSets(ctx)
	if err != nil {
		return sets.Difference{}, err
	}
	comparison := sets.Comparison{
		Before:   earlier,
		After:    c.present.Sets,
		Root:     root,
		Options:  c.options,
		Prefixes: true,
	}
	return comparison.Difference()
}

// earlierSets returns the sets as they were at the last check. After a restart it asks the journals, once.
func (c *check) earlierSets(ctx context.Context) (*sets.Index, error) {
	if c.earlier == nil && c.earlierErr == nil {
		c.earlier, c.earlierErr = c.reg.SetsAt(ctx, c.options, c.progress.Position, c.present)
	}
	return c.earlier, c.earlierErr
}

// leadsTo reports whether the difference is all that lies between two records. It is not if the settings have changed.
func leadsTo(d sets.Difference, old, next record) bool {
	members := old.Members.Sum + changeOfSum(d.ASNs, hashASN) + changeOfSum(d.Ranges, hashRange)
	prefixes := old.Prefixes.Sum + changeOfSum(d.Prefixes, hashPrefix)
	return members == next.Members.Sum && prefixes == next.Prefixes.Sum
}

func changeOfSum[T any](m sets.Moved[T], hash func(T) uint64) (change uint64) {
	for _, item := range m.Added {
		change += hash(item)
	}
	for _, item := range m.Removed {
		change -= hash(item)
	}
	return change
}

func exactMove[T fmt.Stringer](noun string, m sets.Moved[T]) move {
	return move{
		noun:    noun,
		before:  m.Before,
		after:   m.After,
		likely:  m.Count(),
		most:    m.Count(),
		entered: firstFew(m.Added),
		left:    firstFew(m.Removed),
	}
}

func estimatedMove(noun string, before, after sample) move {
	m := move{noun: noun, before: before.Count, after: after.Count}
	m.likely, m.most = estimateMoved(before, after)
	return m
}

func firstFew[T fmt.Stringer](items []T) string {
	var names []string
	for _, item := range items[:min(len(items), maxNamed)] {
		names = append(names, item.String())
	}
	if more := len(items) - len(names); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), more)
	}
	return strings.Join(names, ", ")
}

func (m move) String() string {
	moved := fmt.Sprint(m.likely)
	if m.most != m.likely {
		moved = fmt.Sprintf("about %d, perhaps %d,", m.likely, m.most)
	}
	return fmt.Sprintf("went from %d to %d %s (%s entered or left)", m.before, m.after, m.noun, moved)
}

func (a *alert) describe(moves []move, before, after state) {
	var parts []string
	if after == missing {
		parts = append(parts, "no longer exists")
	} else if before == missing {
		parts = append(parts, "exists again")
	}
	for _, m := range moves {
		parts = append(parts, m.String())
		if m.entered != "" {
			a.details = append(a.details, fmt.Sprintf("These %s entered: %s", m.noun, m.entered))
		}
		if m.left != "" {
			a.details = append(a.details, fmt.Sprintf("These %s left: %s", m.noun, m.left))
		}
	}
	a.summary = strings.Join(parts, ", and ")
}

// addCauses names the changes that made the difference. The alert goes out whether or not they can be found.
func (c *check) addCauses(ctx context.Context, root sets.Ref, a *alert) {
	q := registry.SetQuery{Root: root, Options: c.options, Prefixes: true}
	changes, err := c.reg.SetChangesUntil(ctx, q, c.progress.Position, c.present)
	if err != nil {
		a.details = append(a.details, "The causes are not known, because "+wording.OneLine(err.Error())+".")
		return
	}

	// One change of a set can move thousands of prefixes, so it must not be crowded out by routes.
	var ofSets, ofRoutes []string
	for _, cause := range changes.Causes {
		id := schema.ID{Class: cause.Class, Key: cause.Key}
		at := cause.Time.Format(time.RFC3339)
		line := fmt.Sprintf("%s in %s, serial %d, at %s", id, cause.Source, cause.Serial, at)
		if cause.Class.IsRoute() {
			ofRoutes = append(ofRoutes, line)
		} else {
			ofSets = append(ofSets, line)
		}
	}
	a.causes = slices.Concat(ofSets, ofRoutes)
	if more := len(a.causes) - maxNamed; more > 0 {
		a.causes = append(slices.Clone(a.causes[:maxNamed]), fmt.Sprintf("and %d more", more))
	}
	if changes.Incomplete {
		a.details = append(a.details, "The search for causes stopped at its limit, so there may be others.")
	}
}
