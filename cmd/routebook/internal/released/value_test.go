package released

import (
	"net/netip"
	"testing"

	"routebook/schema/value"
)

// Functions
var _ func(value.ASN, value.ASN) value.Span = value.ASNSpan
var _ func(string) error = value.CheckDNSName
var _ func(netip.Prefix) value.PrefixRange = value.Exactly
var _ func(netip.Addr) value.Family = value.FamilyOf
var _ func(string) bool = value.LooksLikeASN
var _ func(string) (value.ASN, error) = value.LooseASN
var _ func(string) (value.Span, error) = value.LooseAddrSpan
var _ func(string) value.Auth = value.LooseAuth
var _ func(string) (value.Member, error) = value.LooseMember
var _ func(string) (netip.Prefix, error) = value.LoosePrefix
var _ func(string) (value.SetName, error) = value.LooseSetName
var _ func(string) (value.ASN, error) = value.ParseASN
var _ func(string) (value.Span, error) = value.ParseASNSpan
var _ func(string) (netip.Addr, error) = value.ParseAddr
var _ func(string) (value.Span, error) = value.ParseAddrSpan
var _ func(string) (value.Member, error) = value.ParseMember
var _ func(string) (value.MntRoutes, error) = value.ParseMntRoutes
var _ func(string) (value.Name, error) = value.ParseName
var _ func(string) (netip.Prefix, error) = value.ParsePrefix
var _ func(string) (value.PrefixRange, error) = value.ParsePrefixRange
var _ func(string) (value.RangeOp, error) = value.ParseRangeOp
var _ func(string) (value.SetName, error) = value.ParseSetName
var _ func(string) (value.Source, error) = value.ParseSource
var _ func(netip.Prefix) value.Span = value.PrefixSpan
var _ func(string) string = value.Printable
var _ func(string) string = value.Quote
var _ func(string) []string = value.SplitList
var _ func(string) string = value.Upper

// value.ASN
var _ = (*uint32)(new(value.ASN))
var _ func(value.ASN) string = value.ASN.String

// value.Auth
var _ = value.Auth{}
var _ *value.Scheme = &new(value.Auth).Scheme
var _ *string = &new(value.Auth).Hash
var _ *value.Name = &new(value.Auth).KeyCert
var _ = isComparable[value.Auth]
var _ func(value.Auth) bool = value.Auth.IsPassword
var _ func(value.Auth) bool = value.Auth.Masked

// value.Family
var _ = (*uint8)(new(value.Family))
var _ func(value.Family, netip.Addr, string) error = value.Family.Require
var _ func(value.Family) string = value.Family.String

// value.Member
var _ = value.Member{}
var _ *value.MemberKind = &new(value.Member).Kind
var _ *value.ASN = &new(value.Member).ASN
var _ *value.SetName = &new(value.Member).Set
var _ *value.Source = &new(value.Member).Scope
var _ *value.RangeOp = &new(value.Member).Op
var _ *value.PrefixRange = &new(value.Member).Range
var _ = isComparable[value.Member]
var _ func(value.Member) value.Member = value.Member.PrimaryKey
var _ func(value.Member) string = value.Member.String
var _ func(value.Member) value.Member = value.Member.Unscoped

// value.MemberKind
var _ = (*uint8)(new(value.MemberKind))

// value.MntRoutes
var _ = value.MntRoutes{}
var _ *[]value.Name = &new(value.MntRoutes).Maintainers
var _ *bool = &new(value.MntRoutes).Any
var _ *[]value.PrefixRange = &new(value.MntRoutes).Ranges
var _ func(value.MntRoutes, netip.Prefix) bool = value.MntRoutes.Admits

// value.Name
var _ = (*string)(new(value.Name))
var _ func(value.Name) bool = value.Name.Reserved

// value.OpKind
var _ = (*uint8)(new(value.OpKind))

// value.PrefixRange
var _ = value.PrefixRange{}
var _ *netip.Prefix = &new(value.PrefixRange).Prefix
var _ *uint8 = &new(value.PrefixRange).Min
var _ *uint8 = &new(value.PrefixRange).Max
var _ = isComparable[value.PrefixRange]
var _ func(value.PrefixRange, value.RangeOp) value.PrefixRange = value.PrefixRange.Apply
var _ func(value.PrefixRange, netip.Prefix) bool = value.PrefixRange.Contains
var _ func(value.PrefixRange) bool = value.PrefixRange.Empty
var _ func(value.PrefixRange) string = value.PrefixRange.String

// value.RangeOp
var _ = value.RangeOp{}
var _ *value.OpKind = &new(value.RangeOp).Kind
var _ *uint8 = &new(value.RangeOp).Min
var _ *uint8 = &new(value.RangeOp).Max
var _ = isComparable[value.RangeOp]
var _ func(value.RangeOp) string = value.RangeOp.String

// value.Scheme
var _ = (*string)(new(value.Scheme))

// value.SetKind
var _ = (*string)(new(value.SetKind))

// value.SetName
var _ = (*string)(new(value.SetName))
var _ func(value.SetName) value.SetKind = value.SetName.Kind
var _ func(value.SetName) (string, bool) = value.SetName.Parent

// value.Source
var _ = (*string)(new(value.Source))

// value.Span
var _ = value.Span{}
var _ *netip.Addr = &new(value.Span).First
var _ *netip.Addr = &new(value.Span).Last
var _ *bool = &new(value.Span).ASNs
var _ = isComparable[value.Span]
var _ func(value.Span, value.Span) int = value.Span.Compare
var _ func(value.Span, value.Span) bool = value.Span.Contains
var _ func(value.Span) bool = value.Span.IsValid
var _ func(value.Span) ([]byte, error) = value.Span.MarshalText
var _ func(value.Span) (netip.Prefix, bool) = value.Span.Prefix
var _ func(value.Span) []netip.Prefix = value.Span.Prefixes
var _ func(value.Span) string = value.Span.String
var _ func(*value.Span, []byte) error = (*value.Span).UnmarshalText

// Constants
const _ value.Family = value.IPv4
const _ value.Family = value.IPv6
const _ value.Family = value.AnyFamily
const _ value.MemberKind = value.MemberASN
const _ value.MemberKind = value.MemberSet
const _ value.MemberKind = value.MemberPrefix
const _ value.OpKind = value.OpNone
const _ value.OpKind = value.OpInclusive
const _ value.OpKind = value.OpExclusive
const _ value.OpKind = value.OpLengths
const _ value.Scheme = value.BcryptPW
const _ value.Scheme = value.CryptPW
const _ value.Scheme = value.MD5PW
const _ value.Scheme = value.MailFrom
const _ value.Scheme = value.NoAuth
const _ value.Scheme = value.PGPKey
const _ value.SetKind = value.ASSet
const _ value.SetKind = value.FilterSet
const _ value.SetKind = value.NoSet
const _ value.SetKind = value.PeeringSet
const _ value.SetKind = value.RouteSet
const _ value.SetKind = value.RtrSet
const _ untypedString = value.MaskedHash

func TestConstantsOfValueKeepTheirValues(t *testing.T) {
	hasValue(t, value.IPv4, 1)
	hasValue(t, value.IPv6, 2)
	hasValue(t, value.AnyFamily, 3)
	hasValue(t, value.MemberASN, 1)
	hasValue(t, value.MemberSet, 2)
	hasValue(t, value.MemberPrefix, 3)
	hasValue(t, value.OpNone, 0)
	hasValue(t, value.OpInclusive, 1)
	hasValue(t, value.OpExclusive, 2)
	hasValue(t, value.OpLengths, 3)
	hasValue(t, value.BcryptPW, "BCRYPT-PW")
	hasValue(t, value.CryptPW, "CRYPT-PW")
	hasValue(t, value.MD5PW, "MD5-PW")
	hasValue(t, value.MailFrom, "MAIL-FROM")
	hasValue(t, value.NoAuth, "NONE")
	hasValue(t, value.PGPKey, "PGPKEY")
	hasValue(t, value.ASSet, "AS-")
	hasValue(t, value.FilterSet, "FLTR-")
	hasValue(t, value.NoSet, "")
	hasValue(t, value.PeeringSet, "PRNG-")
	hasValue(t, value.RouteSet, "RS-")
	hasValue(t, value.RtrSet, "RTRS-")
	hasValue(t, value.MaskedHash, "DummyValue")
}
