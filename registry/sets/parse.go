package sets

import (
	"iter"
	"slices"
	"strings"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// parseSet reads a set from its object. It cannot fail, because imported and
// mirrored objects may hold anything: what it cannot use goes to set.unreadable.
func parseSet(class schema.Class, name setName, o *schema.Object) *set {
	s := &set{name: name, isRouteSet: class == schema.RouteSet}
	s.readMembers(o)
	s.readExclusions(o)
	if names := maintainers(o, schema.AttrMbrsByRef); len(names) > 0 {
		s.mbrsByRef = map[maintainer]bool{}
		for _, m := range names {
			s.mbrsByRef[m] = true
		}
	}
	return s
}

func (s *set) readMembers(o *schema.Object) {
	// What src-members lists hides the same primary key in (mp-)members
	// (draft-ietf-grow-rpsl-registry-scoped-members section 2.3).
	inSrcMembers := map[value.Member]bool{}
	for m := range s.membersIn(o, schema.AttrSrcMembers) {
		inSrcMembers[m.PrimaryKey()] = true
		s.add(m, true)
	}
	s.srcASNs = int32(len(s.asns))
	s.srcRanges = int32(len(s.ranges))
	for m := range s.membersIn(o, schema.AttrMembers, schema.AttrMPMembers) {
		if !inSrcMembers[m.PrimaryKey()] {
			s.add(m, false)
		}
	}

	// The index keeps the set for long, so drop the spare capacity that append left.
	s.asns = slices.Clone(s.asns)
	s.sets = slices.Clone(s.sets)
	s.ranges = slices.Clone(s.ranges)
}

// membersIn yields the distinct members in the attributes. It adds to
// s.unreadable the items that are no member, or none that s can have.
func (s *set) membersIn(o *schema.Object, attrs ...schema.AttrName) iter.Seq[value.Member] {
	return func(yield func(value.Member) bool) {
		items := o.Items(attrs...)
		seen := make(map[string]bool, len(items))
		for _, item := range items {
			upper := value.Upper(item)
			if seen[upper] {
				continue
			}
			seen[upper] = true

			m, err := value.LooseMember(item)
			if err != nil || !s.canHave(m) {
				s.unreadable = append(s.unreadable, strings.Clone(item))
				continue
			}
			if !yield(m) {
				return
			}
		}
	}
}

// canHave reports whether the member makes sense in a set of this class. Only a
// route-set has prefixes and range operators.
func (s *set) canHave(m value.Member) bool {
	if m.Kind == value.MemberPrefix {
		return s.isRouteSet && !m.Range.Empty()
	}
	return s.isRouteSet || m.Op.Kind == value.OpNone
}

func (s *set) add(m value.Member, inSrcMembers bool) {
	switch m.Kind {
	case value.MemberASN:
		s.asns = append(s.asns, asMember{asn: m.ASN, op: m.Op})
	case value.MemberSet:
		s.sets = append(s.sets, setMember{scopedName: scopedNameOf(m), op: m.Op, inSrcMembers: inSrcMembers})
	case value.MemberPrefix:
		s.ranges = append(s.ranges, m.Range)
	}
}

func (s *set) readExclusions(o *schema.Object) {
	for _, item := range o.Items(schema.AttrExclMembers) {
		m, err := value.LooseMember(item)
		switch {
		case err != nil || m.Kind == value.MemberPrefix:
			s.unreadable = append(s.unreadable, strings.Clone(item))
		case m.Kind == value.MemberASN:
			s.exclASNs = append(s.exclASNs, m.ASN)
		default:
			s.exclSets = append(s.exclSets, scopedNameOf(m))
		}
	}
	slices.Sort(s.exclASNs)
	s.exclASNs = slices.Compact(s.exclASNs)
}

func scopedNameOf(m value.Member) scopedName {
	return scopedName{scope: unique.Make(m.Scope), name: intern(m.Set)}
}

// setNames returns the set names in an attribute, without those that do not parse.
func setNames(o *schema.Object, attr schema.AttrName) []setName {
	var names []setName
	for _, item := range o.Items(attr) {
		if name, err := value.LooseSetName(item); err == nil {
			names = append(names, intern(name))
		}
	}
	return names
}

func maintainers(o *schema.Object, attr schema.AttrName) []maintainer {
	var names []maintainer
	for _, name := range o.Names(attr) {
		names = append(names, unique.Make(name))
	}
	return names
}
