package sets

import (
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// DeclarationOutcome is what a change does to the verification of one AS.
type DeclarationOutcome struct {
	ASN value.ASN
	// The as-sets that contain the AS, by whether verification prunes it before and after the change.
	NowPruned, StillPruned, NoLongerPruned, Kept []Ref
	// Complete is false if those lists may lack some sets.
	Complete bool
	// Unknown are the as-sets that the declaration newly names, and that no selected source has.
	Unknown []value.SetName
	// SetAside are the declarations of the AS that do not count, if the change made or altered them.
	SetAside []SetAside
}

// maySetAside reports whether the change creates or deletes the aut-num of an
// AS that has a declaration. That can decide whether the declaration counts.
func (s snapshot) maySetAside(c Change) bool {
	if c.ID.Class != schema.AutNum {
		return false
	}
	who, _ := claimantOf(c.ID)
	existed, declares := false, false
	for name, src := range s {
		if _, has := src.autNums.get(who.asn); has && name == c.Source {
			existed = true
		}
		if _, has := src.declaredSets.get(who.asn); has {
			declares = true
		}
	}
	return declares && existed != (c.Object != nil)
}

// declarationOutcome is for a change to a declaration or an aut-num. It
// returns nil if the change to an aut-num turns out not to matter.
func (rv *review) declarationOutcome(c Change) *DeclarationOutcome {
	asn, err := value.LooseASN(string(c.ID.Key))
	if err != nil {
		return nil //nolint:nilerr // the index ignores such an object too
	}
	before, after := rv.before.selection(rv.opt), rv.after.selection(rv.opt)
	isDeclaration := c.ID.Class == schema.MemberOfASSet
	_, asideBefore := before.declarationsOf(asn)
	_, asideAfter := after.declarationsOf(asn)
	if !isDeclaration && len(asideBefore) == len(asideAfter) {
		return nil
	}

	containment := rv.after.containingAS(asn, rv.opt, &rv.own)
	outcome := &DeclarationOutcome{ASN: asn, Complete: containment.Complete}
	for _, set := range containment.Sets {
		if set.Name.Kind() != value.RouteSet {
			outcome.add(set, before.prunesFrom(intern(set.Name), asn))
		}
	}
	for _, aside := range after.setAsideFor([]value.ASN{asn}) {
		if !isDeclaration || aside.Source == c.Source {
			outcome.SetAside = append(outcome.SetAside, aside)
		}
	}
	if isDeclaration {
		outcome.Unknown = rv.unknownDeclared(c.Source, asn)
	}
	return outcome
}

func (o *DeclarationOutcome) add(set Container, wasPruned bool) {
	switch {
	case set.Pruned && wasPruned:
		o.StillPruned = append(o.StillPruned, set.Ref)
	case set.Pruned:
		o.NowPruned = append(o.NowPruned, set.Ref)
	case wasPruned:
		o.NoLongerPruned = append(o.NoLongerPruned, set.Ref)
	default:
		o.Kept = append(o.Kept, set.Ref)
	}
}

func (rv *review) unknownDeclared(source value.Source, asn value.ASN) []value.SetName {
	var oldNames []setName
	if src := rv.before[source]; src != nil {
		oldNames, _ = src.declaredSets.get(asn)
	}
	names, _ := rv.after[source].declaredSets.get(asn)
	sources := rv.after.appendSources(nil, append(slices.Clip(rv.opt.Sources), source))

	var unknown []value.SetName
	for _, name := range onlyIn(names, oldNames) {
		if found, _ := findSet(sources, asSetsOnly, bareName(name)); found == nil {
			unknown = append(unknown, name.Value())
		}
	}
	return unknown
}

// onlyIn returns the distinct items that the other list lacks, in their order.
func onlyIn[T comparable](items, other []T) []T {
	seen := make(map[T]bool, len(other))
	for _, item := range other {
		seen[item] = true
	}
	var only []T
	for _, item := range items {
		if !seen[item] {
			seen[item] = true
			only = append(only, item)
		}
	}
	return only
}
