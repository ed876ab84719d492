package sets

import (
	"slices"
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
	name       setName
	isRouteSet bool

	// The members, by kind.
	asns   []asMember
	sets   []setMember
	ranges []value.PrefixRange
	// srcASNs and srcRanges are how many of asns and ranges, the first ones, come from src-members.
	srcASNs, srcRanges int32
	// joined is how many members came through mbrs-by-ref. They are the last of
	// asns in an as-set, and the last of ranges in a route-set.
	joined int

	exclASNs   []value.ASN // sorted
	exclSets   []scopedName
	mbrsByRef  map[maintainer]bool
	unreadable []string // items that were left out, kept for Explain
}

// asMember is a member such as AS64496 or AS64496^+.
type asMember struct {
	asn value.ASN
	op  value.RangeOp
}

// scopedName is RIPE::AS-EXAMPLE, or with noScope the bare name AS-EXAMPLE.
type scopedName struct {
	scope sourceName
	name  setName
}

func bareName(name setName) scopedName { return scopedName{scope: noScope, name: name} }

// setMember is a member that names another set.
type setMember struct {
	scopedName
	op           value.RangeOp
	inSrcMembers bool
}

func (s *set) class() schema.Class { return s.key().class() }

func (m asMember) member() value.Member {
	return value.Member{Kind: value.MemberASN, ASN: m.asn, Op: m.op}
}

func (n scopedName) ref() Ref { return Ref{Source: n.scope.Value(), Name: n.name.Value()} }

func (n scopedName) String() string { return n.ref().String() }

func rangeMember(r value.PrefixRange) value.Member {
	return value.Member{Kind: value.MemberPrefix, Range: r}
}

func (m setMember) member() value.Member {
	return value.Member{Kind: value.MemberSet, Set: m.name.Value(), Scope: m.scope.Value(), Op: m.op}
}

// exclusionKey returns what an exclusion must match. The scope counts against
// src-members only (draft-bensley-rpsl-exclude-members section 3.1).
func (m setMember) exclusionKey() scopedName {
	if m.inSrcMembers {
		return m.scopedName
	}
	return bareName(m.name)
}

// excludedKeys returns the exclusion keys that s excludes. RIPE::AS-X in
// excl-members gives two: RIPE::AS-X for src-members, and AS-X for (mp-)members.
func (s *set) excludedKeys() map[scopedName]bool {
	if len(s.exclSets) == 0 {
		return nil
	}
	keys := map[scopedName]bool{}
	for _, excluded := range s.exclSets {
		keys[excluded] = true
		keys[bareName(excluded.name)] = true
	}
	return keys
}

func (s *set) hasExclusions() bool { return len(s.exclASNs) > 0 || len(s.exclSets) > 0 }

func (s *set) excludesAS(asn value.ASN) bool {
	_, found := slices.BinarySearch(s.exclASNs, asn)
	return found
}
