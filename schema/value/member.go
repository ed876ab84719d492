package value

import (
	"fmt"
	"strings"
)

// MemberKind tells what a Member names.
type MemberKind uint8

// The kinds of member.
const (
	MemberASN MemberKind = iota + 1
	MemberSet
	MemberPrefix
)

// Member is one item of members, mp-members, src-members or excl-members in an
// as-set or route-set. Equal members compare equal with ==.
type Member struct {
	Kind  MemberKind
	ASN   ASN         // for MemberASN
	Set   SetName     // for MemberSet
	Scope Source      // for MemberSet: the registry in RIPE::AS-EXAMPLE, if any
	Op    RangeOp     // for MemberASN and MemberSet
	Range PrefixRange // for MemberPrefix, with its operator applied
}

// ParseMember reads a member. Which kinds an attribute allows is the caller's to check.
func ParseMember(s string) (Member, error) {
	return parseMember(s, ParseASN, ParseSetName, ParsePrefixRange)
}

// LooseMember is ParseMember with the Loose forms of numbers, names and prefixes.
func LooseMember(s string) (Member, error) {
	return parseMember(s, LooseASN, LooseSetName, loosePrefixRange)
}

func loosePrefixRange(s string) (PrefixRange, error) {
	text, op, err := cutRangeOp(s)
	if err != nil {
		return PrefixRange{}, err
	}
	prefix, err := LoosePrefix(text)
	if err != nil {
		return PrefixRange{}, err
	}
	return Exactly(prefix).Apply(op), nil
}

// parseMember reads a member with the given parsers, which are all strict or all loose.
func parseMember(
	s string,
	parseASN func(string) (ASN, error),
	parseSet func(string) (SetName, error),
	parseRange func(string) (PrefixRange, error),
) (Member, error) {
	// Only a slash tells the prefix face::/16 from the scoped set CAFE::RS-X.
	if strings.Contains(s, "/") {
		r, err := parseRange(s)
		return Member{Kind: MemberPrefix, Range: r}, err
	}

	name, op, err := cutRangeOp(s)
	if err != nil {
		return Member{}, err
	}
	member := Member{Kind: MemberSet, Op: op}
	if scope, rest, ok := strings.Cut(name, "::"); ok {
		member.Scope, err = ParseSource(scope)
		if err != nil {
			return Member{}, fmt.Errorf("%s does not start with a registry name: %w", Quote(s), err)
		}
		if LooksLikeASN(rest) {
			bare := Quote(Upper(rest))
			return Member{}, fmt.Errorf("%s: an AS number takes no registry name, write %s", Quote(s), bare)
		}
		name = rest
	}

	if LooksLikeASN(name) {
		member.Kind = MemberASN
		member.ASN, err = parseASN(name)
	} else {
		member.Set, err = parseSet(name)
	}
	return member, err
}

// Unscoped returns m without its registry name.
func (m Member) Unscoped() Member {
	m.Scope = ""
	return m
}

// PrimaryKey returns the set or AS that m names, without scope or operator.
// A prefix range is its own key.
func (m Member) PrimaryKey() Member {
	m.Scope = ""
	m.Op = RangeOp{}
	return m
}

func (m Member) String() string {
	switch {
	case m.Kind == MemberPrefix:
		return m.Range.String()
	case m.Kind == MemberASN:
		return m.ASN.String() + m.Op.String()
	case m.Scope != "":
		return string(m.Scope) + "::" + string(m.Set) + m.Op.String()
	default:
		return string(m.Set) + m.Op.String()
	}
}
