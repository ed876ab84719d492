package sets

import (
	"iter"
	"slices"
	"strings"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// Names are interned: they compare and hash as one word, do not keep an
// object's text alive, and are freed with their last use.
type (
	setName    = unique.Handle[value.SetName]
	sourceName = unique.Handle[value.Source]
	maintainer = unique.Handle[value.Name]
)

var noScope = unique.Make[value.Source]("")

func intern(name value.SetName) setName { return unique.Make(name) }

// set is an as-set or route-set as its object states it. It never changes.
type set struct {
	name     setName
	ofRoutes bool // a route-set
	asns     []asMember
	sets     []setMember
	ranges   []value.PrefixRange
	// joined is how many of the last asns, or in a route-set ranges, came through mbrs-by-ref.
	joined int

	exclASNs   []value.ASN // sorted
	exclSets   []scopedName
	admits     map[maintainer]bool // mbrs-by-ref
	unreadable []string
}

type asMember struct {
	asn value.ASN
	op  value.RangeOp
}

type scopedName struct {
	scope sourceName
	name  setName
}

type setMember struct {
	scopedName
	op     value.RangeOp
	pinned bool // from src-members
}

func (s *set) class() schema.Class {
	if s.ofRoutes {
		return schema.RouteSet
	}
	return schema.ASSet
}

func (m asMember) member() value.Member {
	return value.Member{Kind: value.MemberASN, ASN: m.asn, Op: m.op}
}

func (n scopedName) String() string {
	return Ref{Source: n.scope.Value(), Name: n.name.Value()}.String()
}

func rangeMember(r value.PrefixRange) value.Member {
	return value.Member{Kind: value.MemberPrefix, Range: r}
}

func (m setMember) member() value.Member {
	return value.Member{Kind: value.MemberSet, Set: m.name.Value(), Scope: m.scope.Value(), Op: m.op}
}

// key returns what an exclusion must match. The scope counts against
// src-members only (draft-bensley-rpsl-exclude-members section 3.1).
func (m setMember) key() scopedName {
	if m.pinned {
		return m.scopedName
	}
	return scopedName{noScope, m.name}
}

// excludedKeys returns the keys of the set members that s excludes.
func (s *set) excludedKeys() map[scopedName]bool {
	if len(s.exclSets) == 0 {
		return nil
	}
	keys := map[scopedName]bool{}
	for _, x := range s.exclSets {
		keys[x], keys[scopedName{noScope, x.name}] = true, true
	}
	return keys
}

func (s *set) excludesAS(asn value.ASN) bool {
	_, found := slices.BinarySearch(s.exclASNs, asn)
	return found
}

func parseSet(class schema.Class, name setName, o *schema.Object) *set {
	s := &set{name: name, ofRoutes: class == schema.RouteSet}

	// What src-members lists hides the same primary key in (mp-)members
	// (draft-ietf-grow-rpsl-registry-scoped-members section 2.3).
	pinned := map[value.Member]bool{}
	for m := range s.read(o, schema.AttrSrcMembers) {
		pinned[m.PrimaryKey()] = true
		s.add(m, true)
	}
	for m := range s.read(o, schema.AttrMembers, schema.AttrMPMembers) {
		if !pinned[m.PrimaryKey()] {
			s.add(m, false)
		}
	}
	s.asns, s.sets, s.ranges = slices.Clone(s.asns), slices.Clone(s.sets), slices.Clone(s.ranges) // drop the spare room

	for _, item := range o.Items(schema.AttrExclMembers) {
		switch m, err := value.LooseMember(item); {
		case err != nil || m.Kind == value.MemberPrefix:
			s.unreadable = append(s.unreadable, strings.Clone(item))
		case m.Kind == value.MemberASN:
			s.exclASNs = append(s.exclASNs, m.ASN)
		default:
			s.exclSets = append(s.exclSets, scopedName{unique.Make(m.Scope), intern(m.Set)})
		}
	}
	slices.Sort(s.exclASNs)
	s.exclASNs = slices.Compact(s.exclASNs)

	if names := maintainers(o, schema.AttrMbrsByRef); len(names) > 0 {
		s.admits = map[maintainer]bool{}
		for _, m := range names {
			s.admits[m] = true
		}
	}
	return s
}

// read yields the distinct members in the attributes, and notes those that a set of this class cannot have.
func (s *set) read(o *schema.Object, attrs ...schema.AttrName) iter.Seq[value.Member] {
	return func(yield func(value.Member) bool) {
		items := o.Items(attrs...)
		seen := make(map[string]bool, len(items))
		for _, item := range items {
			if seen[value.Upper(item)] {
				continue
			}
			seen[value.Upper(item)] = true
			m, err := value.LooseMember(item)
			isPrefix := m.Kind == value.MemberPrefix
			if err != nil || isPrefix && m.Range.Empty() || !s.ofRoutes && (isPrefix || m.Op.Kind != value.OpNone) {
				s.unreadable = append(s.unreadable, strings.Clone(item))
			} else if !yield(m) {
				return
			}
		}
	}
}

func (s *set) add(m value.Member, pinned bool) {
	switch m.Kind {
	case value.MemberASN:
		s.asns = append(s.asns, asMember{asn: m.ASN, op: m.Op})
	case value.MemberSet:
		s.sets = append(s.sets, setMember{scopedName{unique.Make(m.Scope), intern(m.Set)}, m.Op, pinned})
	case value.MemberPrefix:
		s.ranges = append(s.ranges, m.Range)
	}
}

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
