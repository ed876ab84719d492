package auth

import (
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// This file has the rules that apply once a source names the registry's own maintainers.

// Registrar is the organisation that issues a source's addresses and AS numbers.
type Registrar struct {
	// Maintainers are its own.
	Maintainers []value.Name
}

// isRegistry reports whether the maintainer is one of the registry's own.
func (r Rules) isRegistry(name value.Name) bool {
	return r.Registrar != nil && slices.Contains(r.Registrar.Maintainers, name)
}

func (r Rules) isNotRegistry(name value.Name) bool { return !r.isRegistry(name) }

// registryConsents asks each registry maintainer that the submitted text adds to mnt-by. Anyone could otherwise
// make a range count as issued, or shield a route from its holder. For a creation, stored is nil.
func (r Rules) registryConsents(id schema.ID, stored, submitted *schema.Object) []*Tree {
	if r.Registrar == nil || r.Hierarchy == IRRd {
		return nil
	}
	var before []value.Name
	if stored != nil {
		before = stored.Names(schema.AttrMntBy)
	}
	after := submitted.Names(schema.AttrMntBy)

	var branches []*Tree
	for _, name := range r.Registrar.Maintainers {
		if slices.Contains(after, name) && !slices.Contains(before, name) {
			branch := oneOf(Registry, id, schema.AttrMntBy, []value.Name{name})
			branch.Note = "a maintainer of the registry is added only with its consent"
			branches = append(branches, branch)
		}
	}
	return branches
}

// admissionConsent asks one of the registry's maintainers among a new maintainer's referrers.
func (r Rules) admissionConsent(id schema.ID, referrers []value.Name) *Tree {
	admitting := slices.DeleteFunc(slices.Clone(referrers), r.isNotRegistry)
	if len(admitting) > 0 {
		return oneOf(Referrer, id, schema.AttrReferralBy, admitting)
	}
	var names []string
	for _, name := range r.Registrar.Maintainers {
		names = append(names, string(name))
	}
	why := "Only the registry admits new maintainers, so referral-by must name " + strings.Join(names, " or ")
	return nobody(Referrer, why)
}

// forceDeleteConsents asks the holder of each issued resource that the object lies beneath.
// Any one of them may delete it, unless the registry maintains it.
func (r Rules) forceDeleteConsents(id schema.ID, stored *schema.Object) ([]*Tree, error) {
	// Under these two hierarchies anybody may have created a resource.
	isLax := r.Hierarchy == IfPresent || r.Hierarchy == IRRd
	if r.Registrar == nil || isLax || slices.ContainsFunc(stored.Names(schema.AttrMntBy), r.isRegistry) {
		return nil, nil
	}

	span, _ := id.Span()
	switch class := id.Class; {
	case class.IsRoute():
		branches, err := r.issuedRangeConsents(id, inetnumClassOf(class), span)
		if err != nil {
			return nil, err
		}
		_, origin, _ := id.Route()
		byOrigin, err := r.issuedAutNumConsents(origin)
		return append(branches, byOrigin...), err
	case class == schema.Inetnum || class == schema.Inet6num:
		return r.issuedRangeConsents(id, class, span)
	case class.IsSet():
		if asn, named := asnAbove(id.Key); named {
			return r.issuedAutNumConsents(asn)
		}
	}
	return nil, nil
}

// asnAbove returns the AS number that a set's name starts with, as in AS64496:AS-ALL.
func asnAbove(set schema.Key) (asn value.ASN, found bool) {
	first, _, hierarchical := strings.Cut(string(set), ":")
	if !hierarchical || !value.LooksLikeASN(first) {
		return 0, false
	}
	asn, err := value.LooseASN(first)
	return asn, err == nil
}

// issuedRangeConsents asks each issued range that holds the span, the smallest first, apart from the subject itself.
func (r Rules) issuedRangeConsents(subject schema.ID, class schema.Class, span value.Span) ([]*Tree, error) {
	if !span.IsValid() {
		return nil, nil
	}
	ranges, err := r.Holdings.AllCovering(class, span)
	if err != nil {
		return nil, err
	}
	var branches []*Tree
	for i, candidate := range slices.Backward(ranges) {
		if candidate.ID == subject {
			continue
		}
		// Imported ranges may overlap, so an earlier one need not hold the candidate.
		around := slices.DeleteFunc(slices.Clone(ranges[:i]), func(h Holder) bool {
			return !h.Span.Contains(candidate.Span)
		})
		branch, err := r.consentIfIssued(candidate.ID, around)
		if err != nil {
			return nil, err
		}
		branches = append(branches, branch...)
	}
	return branches, nil
}

func (r Rules) issuedAutNumConsents(asn value.ASN) ([]*Tree, error) {
	blocks, err := r.Holdings.AllCovering(schema.ASBlock, value.ASNSpan(asn, asn))
	if err != nil {
		return nil, err
	}
	return r.consentIfIssued(schema.ID{Class: schema.AutNum, Key: schema.Key(asn.String())}, blocks)
}

// consentIfIssued returns the one branch that asks a resource's mnt-by, or none if the resource is not issued.
// It is issued if the registry maintains it, or alone maintains the smallest of the ranges around it.
func (r Rules) consentIfIssued(id schema.ID, around []Holder) ([]*Tree, error) {
	resource, err := r.Object(id)
	if resource == nil {
		return nil, err
	}
	holders := resource.Names(schema.AttrMntBy)
	issued := slices.ContainsFunc(holders, r.isRegistry)
	if !issued && len(around) > 0 {
		issued, err = r.maintainedByRegistryAlone(smallest(around).ID)
	}
	if !issued || err != nil {
		return nil, err
	}
	return []*Tree{oneOf(ResourceHolder, id, schema.AttrMntBy, holders)}, nil
}

// maintainedByRegistryAlone is false for a suspended range: to suspend a holder gives its customers no right.
func (r Rules) maintainedByRegistryAlone(id schema.ID) (bool, error) {
	object, err := r.Object(id)
	if object == nil {
		return false, err
	}
	names := object.Names(schema.AttrMntBy)
	return len(names) > 0 && !slices.ContainsFunc(names, r.isNotRegistry), nil
}
