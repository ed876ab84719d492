package auth

import (
	"errors"
	"fmt"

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
)

// Holder is a visible object that holds addresses or AS numbers.
type Holder struct {
	ID   schema.ID
	Span value.Span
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

// Rules builds the Tree for each change to one source. Its errors are those of Facts.
type Rules struct {
	Facts
	Hierarchy Hierarchy
	// OpenRegistration lets a maintainer be created without a referrer.
	OpenRegistration bool
}

func owner(id schema.ID, o *schema.Object) *Tree {
	return oneOf(Owner, id, schema.AttrMntBy, o.Names(schema.AttrMntBy))
}

// Modify returns who must consent to a change of the stored object.
func (r Rules) Modify(id schema.ID, stored *schema.Object) (*Tree, error) {
	if id.Class != schema.MemberOfASSet {
		return all(owner(id, stored)), nil
	}
	as, err := r.speaker(id)
	return all(as, owner(id, stored)), err
}

// Delete returns who must consent to the deletion of the stored object.
func (r Rules) Delete(id schema.ID, stored *schema.Object) (*Tree, error) {
	if id.Class != schema.MemberOfASSet {
		return all(owner(id, stored)), nil
	}
	// The AS alone may withdraw a declaration, as it must after a transfer.
	as, err := r.speaker(id)
	return &Tree{Op: Any, Children: []*Tree{owner(id, stored), as}}, err
}

// Create returns who must consent to a new object. extended asks for the
// extended rules, and matters only to a route or route6.
func (r Rules) Create(id schema.ID, o *schema.Object, extended bool) (*Tree, error) {
	var (
		other *Tree
		err   error
	)
	switch class := id.Class; {
	case class.IsRoute():
		return r.route(id, o, extended)
	case class == schema.Mntner:
		return r.maintainer(id, o)
	case class == schema.MemberOfASSet:
		return r.Modify(id, o)
	case class == schema.Inetnum || class == schema.Inet6num || class == schema.ASBlock:
		other, err = r.enclosing(id)
	case class == schema.AutNum:
		other, err = r.block(id)
	case class.IsSet():
		other, err = r.nameParent(id)
	case class.IsContact() || class == schema.KeyCert:
		other, err = r.claim(id)
	}
	return all(owner(id, o), other), err
}

// speaker asks the AS that a member-of-as-set speaks for. No setting lifts this:
// anyone could otherwise prune another's AS from all filters.
func (r Rules) speaker(id schema.ID) (*Tree, error) {
	as := schema.ID{Class: schema.AutNum, Key: id.Key}
	o, err := r.Object(as)
	if o == nil {
		return nobody(Origin, fmt.Sprintf("The aut-num %s does not exist", id.Key)), err
	}
	return oneOf(Origin, as, schema.AttrMntBy, o.Names(schema.AttrMntBy)), nil
}

// missing is the branch for a parent that does not exist.
func (r Rules) missing(p Party, why string) *Tree {
	if r.Hierarchy == IfPresent {
		return nil
	}
	return nobody(p, why)
}

// below asks a parent for leave to create beneath it, RFC 2725 section 9.1. It returns nil if there is no such object.
func (r Rules) below(parent schema.ID) (*Tree, error) {
	o, err := r.Object(parent)
	if o == nil {
		return nil, err
	}
	attr := schema.AttrMntBy
	if o.Has(schema.AttrMntLower) {
		attr = schema.AttrMntLower
	}
	return oneOf(Parent, parent, attr, o.Names(attr)), nil
}

// enclosing asks the smallest range around a new inetnum, inet6num or as-block.
func (r Rules) enclosing(id schema.ID) (*Tree, error) {
	span, _ := id.Span()
	around, err := r.Covering(id.Class, span)
	if len(around) == 0 {
		// Under every setting: whoever took a root first would lock its holders out.
		return nobody(Parent, fmt.Sprintf("Interval %s must have exactly one parent: no %s encloses it, and only the override creates a root", id.Key, id.Class)), err
	}
	return r.below(around[len(around)-1].ID)
}

// block asks the smallest as-block around a new aut-num.
func (r Rules) block(id schema.ID) (*Tree, error) {
	n, err := value.LooseASN(string(id.Key))
	if err != nil {
		return nil, err
	}
	around, err := r.Covering(schema.ASBlock, value.ASNSpan(n, n))
	if len(around) == 0 {
		return r.missing(Parent, "No parent as-block found for "+n.String()), err
	}
	return r.below(around[len(around)-1].ID)
}

// nameParent asks the object named left of a set's last colon, RFC 2725 section 9.7.
func (r Rules) nameParent(id schema.ID) (*Tree, error) {
	for name, ok := value.SetName(id.Key).Parent(); ok; name, ok = value.SetName(name).Parent() {
		parent := schema.ID{Class: id.Class, Key: schema.Key(name)}
		if value.LooksLikeASN(name) {
			parent.Class = schema.AutNum
		} else if value.SetName(name).Kind() == value.NoSet {
			continue // AS1:AS2 can name no object
		}
		if t, err := r.below(parent); t != nil || err != nil {
			return t, err
		}
		// Where a missing parent is no obstacle, the walk goes on, so that
		// AS1:AS-A:AS-B does not slip past AS1.
		if t := r.missing(Parent, fmt.Sprintf("Parent object %s not found", name)); t != nil {
			return t, nil
		}
	}
	return nil, nil
}

// maintainer asks a new maintainer's own credentials and its referrer, RFC 2725 section 10.1.
func (r Rules) maintainer(id schema.ID, o *schema.Object) (*Tree, error) {
	self := value.Name(id.Key)
	var itself *Tree
	if owners := o.Names(schema.AttrMntBy); len(owners) != 1 || owners[0] != self {
		itself = oneOf(Owner, id, schema.AttrAuth, []value.Name{self})
	}
	claim, err := r.claim(id)
	if err != nil {
		return nil, err
	}
	referrer, err := r.referrer(id, o)
	return all(owner(id, o), itself, referrer, claim), err
}

func (r Rules) referrer(id schema.ID, o *schema.Object) (*Tree, error) {
	names := o.Names(schema.AttrReferralBy)
	if len(names) == 0 || len(names) == 1 && names[0] == value.Name(id.Key) {
		if r.OpenRegistration {
			return nil, nil
		}
		return nobody(Referrer, "A new maintainer needs an existing one in referral-by, or the override"), nil
	}
	for _, name := range names {
		if ok, err := r.Established(name); !ok {
			return nobody(Referrer, fmt.Sprintf("The maintainer %s in referral-by must be stored before this message", name)), err
		}
	}
	return oneOf(Referrer, id, schema.AttrReferralBy, names), nil
}

// claim keeps a stranger from a name that others still cite or once trusted.
func (r Rules) claim(id schema.ID) (*Tree, error) {
	if by, cited, err := r.Citing(id); cited || err != nil {
		return nobody(Former, fmt.Sprintf("%s already refers to %s, so only the override can create it", by, id.Key)), err
	}
	if id.Class == schema.KeyCert {
		return nil, nil
	}
	old, err := r.Deleted(id)
	switch {
	case old == nil:
		return nil, err
	case id.Class == schema.Mntner:
		// Its hashes went with it, so its holder cannot be told from a stranger.
		return nobody(Former, fmt.Sprintf("The name %s belonged to a deleted maintainer, so only the override can use it again", id.Key)), nil
	default:
		t := oneOf(Former, schema.ID{Class: old.Class(), Key: id.Key}, schema.AttrMntBy, old.Names(schema.AttrMntBy))
		t.Note = fmt.Sprintf("The nic-hdl %q is not available to others, since it belonged to a deleted contact", id.Key)
		return t, nil
	}
}
