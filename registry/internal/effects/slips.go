package effects

import (
	"fmt"
	"slices"

	"routebook/registry/internal/wording"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

func (d Describer) describeSlips(r *remarks, set sets.SetOutcome) {
	slips := set.Slips
	describeStillListed(r, set.Class, slips.StillListed)
	r.info("The set no longer lists these, but still gets them through a member set or mbrs-by-ref",
		list(slips.StillIn))
	r.warn("These new members add nothing, because the set's own excl-members keeps them out",
		list(slips.ListedButExcluded))

	d.describeExclusions(r, slips)
	for _, name := range slips.Ambiguous[:min(len(slips.Ambiguous), wording.MaxListed)] {
		r.warn(fmt.Sprintf("The member %s is in several sources", name.Used.Name),
			whoWins(name)+"; name the one that you mean in src-members")
	}
	if more := len(slips.Ambiguous) - wording.MaxListed; more > 0 {
		r.warn("Other new members are in several sources too", comma(more)+" more")
	}
	describeNameChange(r, set)
}

func describeStillListed(r *remarks, class schema.Class, members []value.Member) {
	if len(members) == 0 {
		return
	}
	lists := "members"
	if class == schema.RouteSet {
		lists = "members and mp-members"
	}
	cause := list(members)
	if slices.ContainsFunc(members, func(m value.Member) bool { return m.Kind == value.MemberSet }) {
		cause += "\nA set among them has lost its scope, and now comes from the first source that has it."
	}
	cause += fmt.Sprintf("\nTo remove one, take it out of %s too, or send only src-members.", lists)
	r.warn("These were taken out of src-members, but are still members", cause)
}

func (d Describer) describeExclusions(r *remarks, slips sets.Slips) {
	var unknown []sets.Ref
	for _, excluded := range slips.NewExclusions {
		if excluded.Source != "" && !slices.Contains(d.Known, excluded.Source) {
			unknown = append(unknown, excluded)
		}
	}
	r.warn("These exclusions name a registry that is unknown here", list(unknown))
	if len(d.Unloaded) == 0 {
		r.warn("These exclusions keep nothing out, because nothing in or beneath the set lists them",
			list(slips.UnusedExclusions))
	}
}

// describeNameChange tells what creating or deleting the set does to those who use its name.
func describeNameChange(r *remarks, set sets.SetOutcome) {
	slips := set.Slips
	r.warn("These sets still list the deleted set, which now adds nothing to them", list(slips.Orphaned))
	if slips.Namesakes == nil {
		return
	}
	used := slips.Namesakes.Used
	if set.After.Exists {
		r.warn(fmt.Sprintf("Another source has a set called %s too", used.Name), whoWins(*slips.Namesakes))
	} else {
		r.warn(fmt.Sprintf("Another source has a set called %s", used.Name),
			fmt.Sprintf("without a scope the name now means %s", used))
	}
	r.warn(fmt.Sprintf("These sets list %s without a scope, and now get %s instead", used.Name, used),
		list(slips.Redirected))
}

func whoWins(name sets.Ambiguity) string {
	return fmt.Sprintf("without a scope the name means the set in %s, and not that in %s",
		name.Used.Source, wording.Join(name.Others, ", "))
}
