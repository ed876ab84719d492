package auth

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// This file has the branches of the IRRd hierarchy. IRRd asks at most one parent, and only for its mnt-by.

// SetAutNum says how a new set depends on the aut-num that its name starts with, under the IRRd hierarchy.
type SetAutNum string

// The settings of SetAutNum, named as in IRRd. Empty means SetAutNumOpportunistic.
const (
	SetAutNumOpportunistic SetAutNum = "opportunistic" // the aut-num must consent if it exists
	SetAutNumRequired      SetAutNum = "required"      // it must exist, and consent
	SetAutNumDisabled      SetAutNum = "disabled"      // it is not asked
)

// SubmittedAuth stands in a Tree for the auth lines of a submitted maintainer, where they
// must be told from the stored ones. No maintainer can have this name.
const SubmittedAuth value.Name = "<submitted auth>"

// ModifyTo is Modify for a caller that has the submitted text, which the IRRd hierarchy asks too.
// Only ModifyTo can see that a maintainer of the Registrar is added.
func (r Rules) ModifyTo(id schema.ID, stored, submitted *schema.Object) (*Tree, error) {
	tree, err := r.Modify(id, stored)
	tree.Children = append(tree.Children, r.submittedConsents(id, stored, submitted)...)
	tree.Children = append(tree.Children, r.registryConsents(id, stored, submitted)...)
	return tree, err
}

// DeleteAs is Delete for a caller that has the submitted text, which the IRRd hierarchy asks too.
func (r Rules) DeleteAs(id schema.ID, stored, submitted *schema.Object) (*Tree, error) {
	tree, err := r.Delete(id, stored)
	if tree.Op == All { // a member-of-as-set, which IRRd lacks, has alternatives instead
		tree.Children = append(tree.Children, r.submittedConsents(id, stored, submitted)...)
	}
	return tree, err
}

// submittedConsents asks one mnt-by of the submitted text and, of a maintainer, one of its submitted auth lines.
func (r Rules) submittedConsents(id schema.ID, stored, submitted *schema.Object) []*Tree {
	if r.Hierarchy != IRRd {
		return nil
	}
	var branches []*Tree
	// A deletion may leave mnt-by out. If every stored maintainer stays, the owner's branch already asks for one.
	if submitted.Has(schema.AttrMntBy) && dropsMaintainer(stored, submitted) {
		branch := ownerConsent(id, submitted)
		branch.Note = "as submitted"
		branches = append(branches, branch)
	}
	// Masked hashes cannot be checked, and IRRd does not ask for them either.
	if lines := submitted.Auths(); id.Class == schema.Mntner && len(lines) > 0 {
		if !slices.ContainsFunc(lines, value.Auth.Masked) {
			branches = append(branches, oneOf(Owner, id, schema.AttrAuth, []value.Name{SubmittedAuth}))
		}
	}
	return branches
}

// dropsMaintainer reports whether the submitted text lacks one of the stored mnt-by.
func dropsMaintainer(stored, submitted *schema.Object) bool {
	kept := map[value.Name]bool{}
	for _, name := range submitted.Names(schema.AttrMntBy) {
		kept[name] = true
	}
	return slices.ContainsFunc(stored.Names(schema.AttrMntBy), func(name value.Name) bool { return !kept[name] })
}

// createAsIRRd returns who must consent to a new object. Ranges and aut-nums have no parent.
func (r Rules) createAsIRRd(id schema.ID, o *schema.Object) (*Tree, error) {
	var (
		besidesOwner *Tree // nil if the owner alone decides
		err          error
	)
	switch class := id.Class; {
	case class.IsRoute():
		besidesOwner, err = r.irrdRouteParentConsent(id)
	case class.IsSet():
		besidesOwner, err = r.irrdSetParentConsent(id)
	case class == schema.Mntner:
		besidesOwner = nobody(Referrer, "Only the override can create a maintainer here")
	case class == schema.MemberOfASSet:
		return r.Modify(id, o)
	case class.IsContact() || class == schema.KeyCert:
		besidesOwner, err = r.formerHolderConsent(id)
	}
	return all(ownerConsent(id, o), besidesOwner), err
}

// irrdRouteParentConsent asks the smallest inetnum that holds a new route. If there is none, it asks
// the longest route that is less specific. The result is nil if there is no such route either.
func (r Rules) irrdRouteParentConsent(id schema.ID) (*Tree, error) {
	if r.IgnoreRouteParents {
		return nil, nil
	}
	span, _ := id.Span()
	holders, err := r.Covering(inetnumClassOf(id.Class), span)
	if err != nil {
		return nil, err
	}
	if len(holders) == 0 {
		holders, err = r.Covering(id.Class, span)
		holders = slices.DeleteFunc(holders, func(h Holder) bool { return h.Span == span })
	}
	if len(holders) == 0 || err != nil {
		return nil, err
	}

	parent := slices.MinFunc(holders, byIRRdPrecedence)
	object, err := r.load(parent)
	if err != nil {
		return nil, err
	}
	return oneOf(Space, parent.ID, schema.AttrMntBy, object.Names(schema.AttrMntBy)), nil
}

// byIRRdPrecedence orders holders by size, then by first address, then by origin.
// Ranges may overlap, so the smallest need not lie inside the others.
func byIRRdPrecedence(a, b Holder) int {
	_, originA, _ := a.ID.Route()
	_, originB, _ := b.ID.Route()
	return cmp.Or(
		size(a.Span).Cmp(size(b.Span)),
		a.Span.First.Compare(b.Span.First),
		cmp.Compare(originA, originB),
	)
}

// size returns the number of addresses in the span, less one.
func size(span value.Span) *big.Int {
	first := new(big.Int).SetBytes(span.First.AsSlice())
	last := new(big.Int).SetBytes(span.Last.AsSlice())
	return last.Sub(last, first)
}

// irrdSetParentConsent asks the aut-num that a new set's name starts with. No set is ever a parent.
func (r Rules) irrdSetParentConsent(id schema.ID) (*Tree, error) {
	first, _, _ := strings.Cut(string(id.Key), ":")
	if r.SetAutNum == SetAutNumDisabled || !value.LooksLikeASN(first) {
		return nil, nil
	}
	autNumID := schema.ID{Class: schema.AutNum, Key: schema.Key(first)}
	autNum, err := r.Object(autNumID)
	switch {
	case autNum != nil:
		return oneOf(Parent, autNumID, schema.AttrMntBy, autNum.Names(schema.AttrMntBy)), nil
	case r.SetAutNum == SetAutNumRequired:
		return nobody(Parent, fmt.Sprintf("The aut-num %s must be stored before this message", first)), err
	default:
		return nil, err
	}
}
