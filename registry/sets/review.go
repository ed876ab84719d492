package sets

import (
	"cmp"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// MaxReviewed bounds the changes of one preview that Review describes.
const MaxReviewed = 100

// Outcome is what one change does to filters. It compares the states before and after all
// changes of the preview, since a query sees all of them or none.
type Outcome struct {
	// Sets holds the changed set, or the sets that an aut-num or a route joins or leaves.
	Sets []SetOutcome
	// Above are the sets above those whose members change, the nearest first.
	Above []ChangeAbove
	// Unsettled are the sets above that could not be compared within the allowance, the nearest first.
	Unsettled []Ref
	// Declaration is nil unless the change bears on the verification of an AS.
	Declaration *DeclarationOutcome
	// StoppedShort says that something is lacking, beyond what Unsettled names.
	StoppedShort bool
}

// SetOutcome is what a change does to the members of one set.
type SetOutcome struct {
	Effect
	Set   Ref
	Class schema.Class
	// ASNs are the members of an as-set, and Ranges those of a route-set. Both
	// are empty if the set is too complex on either side.
	ASNs   Moved[value.ASN]
	Ranges Moved[value.PrefixRange]
	// Pruned are the ASes that enter, but that verification takes out.
	Pruned []value.ASN
	// Slips is empty unless the change is to the set's own object.
	Slips Slips
}

// ChangeAbove counts the members that enter and leave a set above a change.
type ChangeAbove struct {
	Set           Ref
	Class         schema.Class
	Entered, Left int
}

// NeedsReview reports whether Review could have anything to say of the change. It takes constant time.
func (x *Index) NeedsReview(c Change) bool { return x.snapshot().needsReview(c) }

func (s snapshot) needsReview(c Change) bool {
	if slices.Contains(eitherClass, c.ID.Class) || c.ID.Class == schema.MemberOfASSet {
		return true
	}
	who, canClaim := claimantOf(c.ID)
	if !canClaim {
		return false
	}
	claimsNow := c.Object != nil && c.Object.Has(schema.AttrMemberOf)
	return claimsNow || len(s.setsClaimedBy(c.Source, who)) > 0 || s.maySetAside(c)
}

// claimantOf returns a route or an aut-num as a claimant.
func claimantOf(id schema.ID) (who claimant, ok bool) {
	if id.Class == schema.AutNum {
		asn, err := value.LooseASN(string(id.Key))
		return claimant{asn: asn}, err == nil
	}
	if !id.Class.IsRoute() {
		return claimant{}, false
	}
	prefix, origin, ok := id.Route()
	return claimant{prefix: prefix, asn: origin}, ok
}

func (s snapshot) setsClaimedBy(source value.Source, who claimant) []setName {
	if s[source] == nil {
		return nil
	}
	names, _ := s[source].setsByClaimant.get(who)
	return names
}

// review is the state of one call of Review.
type review struct {
	before, after snapshot
	opt           Options
	// The changed sets have an allowance of their own, so that those above cannot use it up.
	own, above allowance
}

// Review returns an Outcome for each change of the preview, in their order. opt.Skip plays no part.
func (p *Preview) Review(opt Options) []Outcome {
	opt.Skip = nil
	rv := &review{before: p.before, after: p.after(), opt: opt, own: newAllowance(), above: newAllowance()}
	outcomes := make([]Outcome, len(p.changes))
	altered := make([][]setID, len(p.changes))
	reviewed := 0
	for i, c := range p.changes {
		if !rv.before.needsReview(c) {
			continue
		}
		altered[i] = rv.alteredSets(c)
		reviewed++
		if reviewed > MaxReviewed || rv.own.isSpent() {
			outcomes[i].StoppedShort = true
		} else {
			outcomes[i] = rv.ownOutcome(c, altered[i])
		}
	}
	rv.addAbove(p.changes, altered, outcomes)
	return outcomes
}

// alteredSets returns the sets whose own members or exclusions the change alters.
func (rv *review) alteredSets(c Change) []setID {
	if slices.Contains(eitherClass, c.ID.Class) {
		id := setID{source: c.Source, setKey: setKeyOf(c.ID)}
		if sameMembers(rv.before.find(id), rv.after.find(id)) {
			return nil
		}
		return []setID{id}
	}

	who, canClaim := claimantOf(c.ID)
	if !canClaim {
		return nil
	}
	var ids []setID
	for _, name := range slices.Concat(rv.before.setsClaimedBy(c.Source, who), rv.after.setsClaimedBy(c.Source, who)) {
		id := setID{source: c.Source, setKey: setKey{name: name, isRouteSet: who.isRoute()}}
		if rv.before.hasJoined(who, id) != rv.after.hasJoined(who, id) {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, compareByName)
	return slices.Compact(ids)
}

func (s snapshot) hasJoined(who claimant, id setID) bool {
	set := s.find(id)
	return set != nil && s[id.source].joins(who, set)
}

// ownOutcome leaves out the sets above.
func (rv *review) ownOutcome(c Change, altered []setID) Outcome {
	var outcome Outcome
	if slices.Contains(eitherClass, c.ID.Class) {
		id := setID{source: c.Source, setKey: setKeyOf(c.ID)}
		compared := rv.compare(id, &rv.own)
		set := rv.setOutcome(id, compared)
		set.Slips = rv.slips(id, compared.after)
		outcome.Sets = []SetOutcome{set}
		return outcome
	}

	for _, id := range altered {
		if rv.own.isSpent() || len(outcome.Sets) == MaxReviewed {
			outcome.StoppedShort = true
			break
		}
		outcome.Sets = append(outcome.Sets, rv.setOutcome(id, rv.compare(id, &rv.own)))
	}
	if c.ID.Class == schema.MemberOfASSet || rv.before.maySetAside(c) {
		outcome.Declaration = rv.declarationOutcome(c)
	}
	return outcome
}

func (rv *review) compare(id setID, work *allowance) bothSides {
	return expandBothSides(rv.before, rv.after, id, rv.opt, work)
}

func (rv *review) setOutcome(id setID, sides bothSides) SetOutcome {
	outcome := SetOutcome{Effect: sides.effect(), Set: id.ref(), Class: id.class()}
	if sides.tooComplex() {
		return outcome
	}
	before, after := cmp.Or(sides.before, noMembers), cmp.Or(sides.after, noMembers)
	if id.isRouteSet {
		outcome.Ranges = movedBetween(before.ranges, after.ranges, compareRanges)
		return outcome
	}

	outcome.ASNs = movedBetween(before.asns, after.asns, cmp.Compare[value.ASN])
	unverified := movedBetween(before.unverifiedASNs(), after.unverifiedASNs(), cmp.Compare[value.ASN])
	for _, asn := range unverified.Added {
		if after.prunesFrom(id.name, asn) {
			outcome.Pruned = append(outcome.Pruned, asn)
		}
	}
	return outcome
}

// noMembers stands for a set that does not exist.
var noMembers = &resolution{}

// unverifiedASNs returns the ASes as they were before any was pruned.
func (r *resolution) unverifiedASNs() []value.ASN {
	if len(r.pruned) == 0 {
		return r.asns
	}
	return r.verifiedASNs()
}
