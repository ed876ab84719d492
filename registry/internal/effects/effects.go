// Package effects puts into words what a change does to filters, for its acknowledgement.
// Package sets works that out. A Warning is only for what is likely to be a mistake.
package effects

import (
	"fmt"
	"strings"

	"routebook/registry/internal/wording"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Describer words the outcomes of one message.
type Describer struct {
	// Known are all the sources that the registry has.
	Known []value.Source
	// Unloaded are the selected mirrors that have never loaded. While there
	// are any, nothing is called missing or unused: it may be in one of them.
	Unloaded []value.Source
}

// Describe returns the remarks on one change to an object of the class.
func (d Describer) Describe(class schema.Class, outcome sets.Outcome, budget sets.Above) []schema.Problem {
	var r remarks
	for _, set := range outcome.Sets {
		if set.Class == class {
			d.describeSet(&r, set)
		} else {
			describeMembership(&r, set)
		}
	}
	if outcome.Declaration != nil {
		d.describeDeclaration(&r, outcome.Declaration)
	}
	describeAbove(&r, outcome)
	describeBudget(&r, budget)

	if len(r) > 0 && len(d.Unloaded) > 0 {
		r.add(wording.Info("The effect on filters may be larger than this says",
			"it was worked out without "+wording.Join(d.Unloaded, ", ")+", which has not been loaded yet"))
	}
	return r
}

func (d Describer) describeSet(r *remarks, set sets.SetOutcome) {
	if set.After.Exists {
		r.add(describeSize("The set", "The expansion", set))
	}
	describeMoves(r, "the set", set)
	if len(set.Missing) > 0 && len(d.Unloaded) == 0 {
		const text = "These member sets are missing from the sources held here, and add nothing"
		r.add(wording.Warning(text, wording.List(set.Missing)))
	}
	for _, loop := range set.NewLoops {
		r.add(wording.Warning("The set is now part of a loop", describeLoop(loop)))
	}
	d.describeSlips(r, set)
}

// describeMembership tells of a set that an aut-num or a route joins or leaves.
func describeMembership(r *remarks, set sets.SetOutcome) {
	name := set.Set.String()
	if set.After.Exists {
		r.add(describeSize(name, "The expansion of "+name, set))
	}
	describeMoves(r, name, set)
}

// describeSize starts its sentence with one of the two subjects.
func describeSize(theSet, theExpansion string, set sets.SetOutcome) schema.Problem {
	after := countMembers(set.Class, set.After.Count)
	switch {
	case set.After.TooComplex != nil:
		return wording.Warning("Queries for this set will fail", set.After.TooComplex.Error())
	case !set.Before.Exists || set.Before.TooComplex != nil:
		return wording.Info(theSet+" expands to "+after, "")
	case set.ASNs.Count()+set.Ranges.Count() == 0:
		return wording.Info(theSet+" still expands to "+after, "")
	case set.Before.Count == set.After.Count:
		return wording.Info(theSet+" expands to "+after+", as many as before but not the same", "")
	default:
		return wording.Info(fmt.Sprintf("%s goes from %s to %s", theExpansion, comma(set.Before.Count), after), "")
	}
}

func describeMoves(r *remarks, name string, set sets.SetOutcome) {
	// One of the two kinds of member is always empty.
	r.info("Entering "+name, list(set.ASNs.Added)+list(set.Ranges.Added))
	r.info("Leaving "+name, list(set.ASNs.Removed)+list(set.Ranges.Removed))
	r.warn(fmt.Sprintf("Verification prunes these new members from %s, because their member-of-as-set does not name %s",
		name, set.Set.Name), list(set.Pruned))
}

func (d Describer) describeDeclaration(r *remarks, o *sets.DeclarationOutcome) {
	if len(d.Unloaded) == 0 {
		r.warn("The declaration names as-sets that do not exist in the sources held here", list(o.Unknown))
	}
	for _, aside := range o.SetAside {
		text := fmt.Sprintf("Verification does not count the member-of-as-set of %s in %s", o.ASN, aside.Source)
		r.warn(text, fmt.Sprintf("that source does not check holders, and the aut-num has no declaration in %s",
			wording.Join(aside.Without, ", ")))
	}

	r.warn(fmt.Sprintf("Verification now prunes %s from these sets, which contain it but are not declared", o.ASN),
		list(o.NowPruned))
	r.info(fmt.Sprintf("Verification no longer prunes %s from these sets", o.ASN), list(o.NoLongerPruned))
	r.info(fmt.Sprintf("Verification still prunes %s from these sets", o.ASN), list(o.StillPruned))
	r.info(fmt.Sprintf("Verification keeps %s in these sets", o.ASN), list(o.Kept))
	if !o.Complete {
		r.info(fmt.Sprintf("Not all sets that contain %s were found", o.ASN), tooLong)
	}
}

const tooLong = "that would take too long; query those that matter to you"

func describeAbove(r *remarks, outcome sets.Outcome) {
	var lines []string
	for _, above := range outcome.Above[:min(len(outcome.Above), wording.MaxListed)] {
		var moves []string
		if above.Entered > 0 {
			moves = append(moves, "gains "+countMembers(above.Class, above.Entered))
		}
		if above.Left > 0 {
			moves = append(moves, "loses "+countMembers(above.Class, above.Left))
		}
		lines = append(lines, above.Set.String()+" "+strings.Join(moves, " and "))
	}
	if more := len(outcome.Above) - len(lines); more > 0 {
		lines = append(lines, "and "+comma(more)+" more")
	}
	r.info("These sets above change too", strings.Join(lines, "\n"))

	r.info("These sets above may change too, but comparing them would take too long", list(outcome.Unsettled))
	if outcome.StoppedShort {
		r.info("Not all of the effect on filters was worked out", tooLong)
	}
}

func describeBudget(r *remarks, above sets.Above) {
	for _, failure := range above.Failing {
		r.warn(fmt.Sprintf("Queries for %s, a set above this one, will now fail", failure.Root), failure.Error())
	}
	if above.StoppedShort {
		r.info("Not all sets above this one were checked against the work budget", tooLong)
	}
}
