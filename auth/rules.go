package auth

import (
	"errors"
	"fmt"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// Hierarchy says how far a source relies on parent objects.
type Hierarchy string

// The hierarchy settings.
const (
	Strict    Hierarchy = "strict"     // RFC 2725: a missing parent refuses
	NoOrigin  Hierarchy = "no-origin"  // as Strict, but a route does not need its aut-num
	IfPresent Hierarchy = "if-present" // a missing parent is no obstacle, and routes are never parents
	IRRd      Hierarchy = "irrd"       // the verdicts of IRRd 4: see rulesirrd.go
)

// Holder is a visible object that holds addresses or AS numbers.
type Holder struct {
	ID   schema.ID
	Span value.Span
	// Aggregate marks, among the results of Covering, a route that the extended rules made.
	Aggregate bool
}

// ErrTooManyPieces is returned by Facts.Children when it gives up.
var ErrTooManyPieces = errors.New("too many more specific objects")

// Facts is what the rules need to know of one source.
type Facts interface {
	// Object returns the object, or nil if there is none.
	Object(schema.ID) (*schema.Object, error)
	// Covering returns the holders that contain or equal the span, the largest first.
	Covering(schema.Class, value.Span) ([]Holder, error)
	// Children returns the holders one level more specific than the span, by address and origin.
	Children(schema.Class, value.Span) ([]Holder, error)
	// Established reports whether the maintainer was stored before this message.
	Established(value.Name) (bool, error)
	// Citing returns a stored object that names the ID although it does not exist.
	Citing(schema.ID) (schema.ID, bool, error)
	// Deleted returns the last object that had the ID's name and was deleted, or nil.
	Deleted(schema.ID) (*schema.Object, error)
}

// Holdings is what the rules need to know, besides Facts, to let a holder act on the objects of others.
type Holdings interface {
	// Pieces returns those pieces of an aggregate that have a say now. Other routes have none.
	Pieces(aggregate schema.ID) ([]Holder, error)
	// AllCovering is Facts.Covering with the hidden objects too.
	AllCovering(schema.Class, value.Span) ([]Holder, error)
}

// Rules builds the Tree for each change to one source. Its errors are those of Facts.
type Rules struct {
	Facts
	Hierarchy Hierarchy
	// OpenRegistration lets a maintainer be created without a referrer. The IRRd hierarchy ignores it.
	OpenRegistration bool
	// IgnoreRouteParents lets a route be created without any parent. Only the IRRd hierarchy reads it.
	IgnoreRouteParents bool
	// SetAutNum says whether a new set needs its aut-num. Only the IRRd hierarchy reads it.
	SetAutNum SetAutNum
	// Holdings may be nil. Then pieces have no rights, and nobody can force a deletion.
	Holdings Holdings
	// Registrar is nil if the source does not name the registry's own maintainers. The IRRd hierarchy ignores it.
	Registrar *Registrar
}

// ownerConsent asks for one of the object's own maintainers.
func ownerConsent(id schema.ID, object *schema.Object) *Tree {
	return oneOf(Owner, id, schema.AttrMntBy, object.Names(schema.AttrMntBy))
}

// Modify returns who must consent to a change of the stored object.
func (r Rules) Modify(id schema.ID, stored *schema.Object) (*Tree, error) {
	owner := ownerConsent(id, stored)
	if id.Class != schema.MemberOfASSet {
		return all(owner, defaultRouteRefusal(id)), nil
	}
	memberAS, err := r.memberASConsent(id)
	return all(memberAS, owner), err
}

// Delete returns who must consent to the deletion of the stored object.
func (r Rules) Delete(id schema.ID, stored *schema.Object) (*Tree, error) {
	owner := ownerConsent(id, stored)
	if id.Class == schema.MemberOfASSet {
		// The AS may delete the object without its owner, which the new holder must be able to do after a transfer.
		memberAS, err := r.memberASConsent(id)
		return &Tree{Op: Any, Children: []*Tree{owner, memberAS}}, err
	}
	if r.Holdings == nil || r.Hierarchy == IRRd {
		return all(owner), nil
	}

	resourceHolders, err := r.forceDeleteConsents(id, stored)
	if err != nil {
		return all(owner), err
	}
	pieces, err := r.pieceHolderConsents(id)
	if err != nil || len(resourceHolders)+len(pieces) == 0 {
		return all(owner), err
	}
	return &Tree{Op: Any, Children: slices.Concat([]*Tree{owner}, resourceHolders, pieces)}, nil
}

// Create returns who must consent to a new object. extended asks for the
// extended rules, and matters only to a route or route6.
func (r Rules) Create(id schema.ID, o *schema.Object, extended bool) (*Tree, error) {
	tree, err := r.createByClass(id, o, extended)
	if err != nil {
		return nil, err
	}
	tree.Children = append(tree.Children, r.registryConsents(id, nil, o)...)
	return tree, nil
}

func (r Rules) createByClass(id schema.ID, o *schema.Object, extended bool) (*Tree, error) {
	if refusal := defaultRouteRefusal(id); refusal != nil {
		return all(ownerConsent(id, o), refusal), nil
	}
	if r.Hierarchy == IRRd {
		return r.createAsIRRd(id, o)
	}

	var (
		besidesOwner *Tree // nil if the owner alone decides
		err          error
	)
	switch class := id.Class; {
	case class.IsRoute():
		return r.createRoute(id, o, extended)
	case class == schema.Mntner:
		return r.createMaintainer(id, o)
	case class == schema.MemberOfASSet:
		return r.Modify(id, o)
	case class == schema.Inetnum || class == schema.Inet6num || class == schema.ASBlock:
		besidesOwner, err = r.enclosingRangeConsent(id)
	case class == schema.AutNum:
		besidesOwner, err = r.asBlockConsent(id)
	case class.IsSet():
		besidesOwner, err = r.setParentConsent(id)
	case class.IsContact() || class == schema.KeyCert:
		besidesOwner, err = r.formerHolderConsent(id)
	}
	return all(ownerConsent(id, o), besidesOwner), err
}

// memberASConsent asks the aut-num that a member-of-as-set speaks for. No hierarchy
// setting lifts this rule: anyone could otherwise remove another's AS from all filters.
func (r Rules) memberASConsent(id schema.ID) (*Tree, error) {
	autNumID := schema.ID{Class: schema.AutNum, Key: id.Key}
	autNum, err := r.Object(autNumID)
	if autNum == nil {
		return nobody(Origin, fmt.Sprintf("The aut-num %s does not exist", id.Key)), err
	}
	return oneOf(Origin, autNumID, schema.AttrMntBy, autNum.Names(schema.AttrMntBy)), nil
}

// missingParent returns the branch for a parent that does not exist: a refusal, or
// nil where the hierarchy setting lets a parent be absent.
func (r Rules) missingParent(party Party, why string) *Tree {
	if r.Hierarchy == IfPresent {
		return nil
	}
	return nobody(party, why)
}

// parentConsent asks a parent to allow a new object beneath it. Its mnt-lower decides,
// or else its mnt-by (RFC 2725 section 9.1). The result is nil if the parent does not exist.
func (r Rules) parentConsent(parentID schema.ID) (*Tree, error) {
	parent, err := r.Object(parentID)
	if parent == nil {
		return nil, err
	}
	attr := schema.AttrMntBy
	if parent.Has(schema.AttrMntLower) {
		attr = schema.AttrMntLower
	}
	return oneOf(Parent, parentID, attr, parent.Names(attr)), nil
}

// smallest returns the most specific of the holders that Facts.Covering found. There must be one.
func smallest(covering []Holder) Holder { return covering[len(covering)-1] }

// enclosingRangeConsent asks the smallest range around a new inetnum, inet6num or as-block.
func (r Rules) enclosingRangeConsent(id schema.ID) (*Tree, error) {
	span, _ := id.Span()
	covering, err := r.Covering(id.Class, span)
	if len(covering) == 0 {
		// This holds under every hierarchy setting: whoever created a root first would lock the real holders out.
		why := fmt.Sprintf(
			"Interval %s must have exactly one parent: no %s encloses it, and only the override creates a root",
			id.Key, id.Class)
		return nobody(Parent, why), err
	}
	return r.parentConsent(smallest(covering).ID)
}

// asBlockConsent asks the smallest as-block around a new aut-num.
func (r Rules) asBlockConsent(id schema.ID) (*Tree, error) {
	asn, err := value.LooseASN(string(id.Key))
	if err != nil {
		return nil, err
	}
	blocks, err := r.Covering(schema.ASBlock, value.ASNSpan(asn, asn))
	if len(blocks) == 0 {
		return r.missingParent(Parent, "No parent as-block found for "+asn.String()), err
	}
	return r.parentConsent(smallest(blocks).ID)
}

// setParentConsent asks the object that is named left of a set's last colon (RFC 2725 section 9.7).
func (r Rules) setParentConsent(id schema.ID) (*Tree, error) {
	for name, ok := value.SetName(id.Key).Parent(); ok; name, ok = value.SetName(name).Parent() {
		parentID := schema.ID{Class: id.Class, Key: schema.Key(name)}
		if value.LooksLikeASN(name) {
			parentID.Class = schema.AutNum
		} else if value.SetName(name).Kind() == value.NoSet {
			continue // no object can have a name such as AS1:AS2
		}

		consent, err := r.parentConsent(parentID)
		if consent != nil || err != nil {
			return consent, err
		}
		if refusal := r.missingParent(Parent, fmt.Sprintf("Parent object %s not found", name)); refusal != nil {
			return refusal, nil
		}
		// This parent may be absent. Ask the next one up, so that AS1:AS-A:AS-B still needs AS1.
	}
	return nil, nil
}

// createMaintainer asks a new maintainer's owner, its own credentials and its referrer
// (RFC 2725 section 10.1). Its name must also be free.
func (r Rules) createMaintainer(id schema.ID, mntner *schema.Object) (*Tree, error) {
	// If the maintainer is its own only owner, the owner's branch already asks for its credentials.
	var ownCredentials *Tree
	self := value.Name(id.Key)
	if !isOnly(mntner.Names(schema.AttrMntBy), self) {
		ownCredentials = oneOf(Owner, id, schema.AttrAuth, []value.Name{self})
	}

	formerHolder, err := r.formerHolderConsent(id)
	if err != nil {
		return nil, err
	}
	referrer, err := r.referrerConsent(id, mntner)
	return all(ownerConsent(id, mntner), ownCredentials, referrer, formerHolder), err
}

// isOnly reports whether names holds the one name and nothing else.
func isOnly(names []value.Name, name value.Name) bool { return len(names) == 1 && names[0] == name }

// referrerConsent asks one of the maintainers in a new maintainer's referral-by.
// All of them must have been stored before this message.
func (r Rules) referrerConsent(id schema.ID, mntner *schema.Object) (*Tree, error) {
	referrers := mntner.Names(schema.AttrReferralBy)
	if len(referrers) == 0 || isOnly(referrers, value.Name(id.Key)) {
		if r.Registrar != nil {
			return r.admissionConsent(id, nil), nil
		}
		if r.OpenRegistration {
			return nil, nil
		}
		return nobody(Referrer, "A new maintainer needs an existing one in referral-by, or the override"), nil
	}

	for _, name := range referrers {
		if established, err := r.Established(name); !established {
			why := fmt.Sprintf("The maintainer %s in referral-by must be stored before this message", name)
			return nobody(Referrer, why), err
		}
	}
	if r.Registrar != nil {
		return r.admissionConsent(id, referrers), nil
	}
	return oneOf(Referrer, id, schema.AttrReferralBy, referrers), nil
}

// formerHolderConsent keeps a stranger from taking a name that other objects still refer
// to, or that belonged to a deleted object. The result is nil if the name is free.
func (r Rules) formerHolderConsent(id schema.ID) (*Tree, error) {
	citing, cited, err := r.Citing(id)
	if cited || err != nil {
		why := fmt.Sprintf("%s already refers to %s, so only the override can create it", citing, id.Key)
		return nobody(Former, why), err
	}
	if id.Class == schema.KeyCert {
		return nil, nil
	}

	deleted, err := r.Deleted(id)
	if deleted == nil {
		return nil, err
	}
	if id.Class == schema.Mntner {
		// Its password hashes were deleted with it, so its holder cannot be told from a stranger.
		why := fmt.Sprintf("The name %s belonged to a deleted maintainer, so only the override can use it again",
			id.Key)
		return nobody(Former, why), nil
	}

	if r.Hierarchy == IRRd {
		why := fmt.Sprintf("The nic-hdl %s belonged to a deleted contact, so only the override can use it again",
			id.Key)
		return nobody(Former, why), nil
	}

	// The maintainers of a deleted contact may use its nic-hdl again.
	deletedID := schema.ID{Class: deleted.Class(), Key: id.Key}
	consent := oneOf(Former, deletedID, schema.AttrMntBy, deleted.Names(schema.AttrMntBy))
	consent.Note = fmt.Sprintf("The nic-hdl %q is not available to others, since it belonged to a deleted contact",
		id.Key)
	return consent, nil
}
