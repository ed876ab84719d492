package released

import (
	"io"
	"iter"
	"net/netip"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func(string) (int, string, bool) = schema.AutoHandle
var _ func(*schema.Object) (*schema.Object, []schema.Problem) = schema.Check
var _ func(*schema.Object) []schema.Problem = schema.CheckNew
var _ func(*schema.Object, schema.Severity) []schema.Problem = schema.CheckSrcMembers
var _ func() []schema.Class = schema.Classes
var _ func([]byte, string) string = schema.Decode
var _ func(string, string) string = schema.Diff
var _ func(*schema.Object, *schema.Object) bool = schema.Equal
var _ func([]schema.Problem) bool = schema.HasError
var _ func(*schema.Object) (schema.ID, error) = schema.Lenient
var _ func(string) string = schema.Mask
var _ func(io.Reader, schema.Mode) *schema.Reader = schema.NewReader
var _ func(string) (*schema.Object, error) = schema.Parse
var _ func(schema.Class, string) (schema.ID, error) = schema.ParseID
var _ func(schema.AttrName, string) (schema.Lookup, error) = schema.ParseLookup
var _ func(string, schema.Mode, int) []schema.Paragraph = schema.ReadText
var _ func(string) string = schema.Redact
var _ func(schema.Class, schema.AttrName, schema.Class) bool = schema.Refers
var _ func(netip.Prefix, value.ASN) schema.ID = schema.RouteID
var _ func(string) bool = schema.StartsAttribute
var _ func(schema.Class) (schema.Template, bool) = schema.TemplateOf

// schema.Attr
var _ = schema.Attr{}
var _ *schema.AttrName = &new(schema.Attr).Name
var _ *string = &new(schema.Attr).Raw
var _ *int = &new(schema.Attr).Line
var _ = isComparable[schema.Attr]
var _ func(schema.Attr) []string = schema.Attr.Items
var _ func(schema.Attr) iter.Seq[string] = schema.Attr.Lines
var _ func(schema.Attr, schema.Severity, string, string) schema.Problem = schema.Attr.Problem
var _ func(schema.Attr) string = schema.Attr.String
var _ func(schema.Attr) string = schema.Attr.Value

// schema.AttrName
var _ = (*string)(new(schema.AttrName))

// schema.Class
var _ = (*string)(new(schema.Class))
var _ func(schema.Class) value.Family = schema.Class.Family
var _ func(schema.Class) bool = schema.Class.IsContact
var _ func(schema.Class) bool = schema.Class.IsRoute
var _ func(schema.Class) bool = schema.Class.IsSet
var _ func(schema.Class) []schema.AttrName = schema.Class.KeyAttrs

// schema.Directive
var _ = schema.Directive{}
var _ *schema.DirectiveKind = &new(schema.Directive).Kind
var _ *string = &new(schema.Directive).Value
var _ *int = &new(schema.Directive).Line
var _ = isComparable[schema.Directive]

// schema.DirectiveKind
var _ = (*string)(new(schema.DirectiveKind))

// schema.ID
var _ = schema.ID{}
var _ *schema.Class = &new(schema.ID).Class
var _ *schema.Key = &new(schema.ID).Key
var _ = isComparable[schema.ID]
var _ func(schema.ID) (netip.Prefix, value.ASN, bool) = schema.ID.Route
var _ func(schema.ID) (value.Span, bool) = schema.ID.Span
var _ func(schema.ID) string = schema.ID.String

// schema.Key
var _ = (*string)(new(schema.Key))

// schema.Lookup
var _ = schema.Lookup{}
var _ *schema.AttrName = &new(schema.Lookup).Attr
var _ *schema.Key = &new(schema.Lookup).Value
var _ = isComparable[schema.Lookup]

// schema.Mode
var _ = (*int)(new(schema.Mode))

// schema.Object
var _ = schema.Object{}
var _ *[]schema.Attr = &new(schema.Object).Attrs
var _ func(*schema.Object, ...schema.AttrName) iter.Seq[schema.Attr] = (*schema.Object).All
var _ func(*schema.Object) []value.Auth = (*schema.Object).Auths
var _ func(*schema.Object) schema.Class = (*schema.Object).Class
var _ func(*schema.Object) *schema.Object = (*schema.Object).Clone
var _ func(*schema.Object, schema.AttrName) (schema.Attr, bool) = (*schema.Object).First
var _ func(*schema.Object, schema.AttrName) bool = (*schema.Object).Has
var _ func(*schema.Object) (schema.ID, error) = (*schema.Object).ID
var _ func(*schema.Object, ...schema.AttrName) []string = (*schema.Object).Items
var _ func(*schema.Object) []schema.Lookup = (*schema.Object).Lookups
var _ func(*schema.Object, schema.AttrName) []value.Name = (*schema.Object).Names
var _ func(*schema.Object) []schema.Reference = (*schema.Object).References
var _ func(*schema.Object, ...schema.AttrName) = (*schema.Object).Remove
var _ func(*schema.Object, schema.AttrName, ...string) = (*schema.Object).Set
var _ func(*schema.Object) value.Source = (*schema.Object).Source
var _ func(*schema.Object) string = (*schema.Object).String
var _ func(*schema.Object, schema.AttrName) string = (*schema.Object).Value

// schema.Paragraph
var _ = schema.Paragraph{}
var _ *int = &new(schema.Paragraph).Line
var _ **schema.Object = &new(schema.Paragraph).Object
var _ *bool = &new(schema.Paragraph).Truncated
var _ *string = &new(schema.Paragraph).Text
var _ *[]schema.Problem = &new(schema.Paragraph).Problems
var _ *[]schema.Directive = &new(schema.Paragraph).Directives

// schema.Problem
var _ = schema.Problem{}
var _ *schema.Severity = &new(schema.Problem).Severity
var _ *int = &new(schema.Problem).Line
var _ *schema.AttrName = &new(schema.Problem).Attr
var _ *string = &new(schema.Problem).Text
var _ *string = &new(schema.Problem).Cause
var _ = isComparable[schema.Problem]
var _ func(schema.Problem) string = schema.Problem.Detail

// schema.Reader
var _ = schema.Reader{}
var _ func(*schema.Reader) (schema.Paragraph, error) = (*schema.Reader).Next
var _ func(*schema.Reader, int) = (*schema.Reader).StartAt

// schema.Reference
var _ = schema.Reference{}
var _ *schema.Attr = &new(schema.Reference).Attr
var _ *schema.Key = &new(schema.Reference).Key
var _ *[]schema.Class = &new(schema.Reference).Classes

// schema.Severity
var _ = (*string)(new(schema.Severity))

// schema.Template
var _ = schema.Template{}
var _ func(schema.Template) string = schema.Template.String

// Constants
const _ schema.AttrName = schema.AttrAdminC
const _ schema.AttrName = schema.AttrAuth
const _ schema.AttrName = schema.AttrCertif
const _ schema.AttrName = schema.AttrCreated
const _ schema.AttrName = schema.AttrExclMembers
const _ schema.AttrName = schema.AttrFingerpr
const _ schema.AttrName = schema.AttrLastModified
const _ schema.AttrName = schema.AttrMPMembers
const _ schema.AttrName = schema.AttrMbrsByRef
const _ schema.AttrName = schema.AttrMemberOf
const _ schema.AttrName = schema.AttrMembers
const _ schema.AttrName = schema.AttrMethod
const _ schema.AttrName = schema.AttrMntBy
const _ schema.AttrName = schema.AttrMntLower
const _ schema.AttrName = schema.AttrMntNfy
const _ schema.AttrName = schema.AttrMntRoutes
const _ schema.AttrName = schema.AttrNicHdl
const _ schema.AttrName = schema.AttrNotify
const _ schema.AttrName = schema.AttrOrigin
const _ schema.AttrName = schema.AttrOwner
const _ schema.AttrName = schema.AttrRPKIState
const _ schema.AttrName = schema.AttrReferralBy
const _ schema.AttrName = schema.AttrSource
const _ schema.AttrName = schema.AttrSrcMembers
const _ schema.AttrName = schema.AttrTechC
const _ schema.AttrName = schema.AttrUpdTo
const _ schema.Class = schema.ASBlock
const _ schema.Class = schema.ASSet
const _ schema.Class = schema.AutNum
const _ schema.Class = schema.FilterSet
const _ schema.Class = schema.Inet6num
const _ schema.Class = schema.InetRtr
const _ schema.Class = schema.Inetnum
const _ schema.Class = schema.KeyCert
const _ schema.Class = schema.MemberOfASSet
const _ schema.Class = schema.Mntner
const _ schema.Class = schema.PeeringSet
const _ schema.Class = schema.Person
const _ schema.Class = schema.Role
const _ schema.Class = schema.Route
const _ schema.Class = schema.Route6
const _ schema.Class = schema.RouteSet
const _ schema.Class = schema.RtrSet
const _ schema.DirectiveKind = schema.DirectiveAPIKey
const _ schema.DirectiveKind = schema.DirectiveDelete
const _ schema.DirectiveKind = schema.DirectiveDryRun
const _ schema.DirectiveKind = schema.DirectiveOverride
const _ schema.DirectiveKind = schema.DirectivePassword
const _ schema.Mode = schema.Submission
const _ schema.Mode = schema.Dump
const _ schema.Severity = schema.Error
const _ schema.Severity = schema.Info
const _ schema.Severity = schema.Warning
const _ untypedInt = schema.MaxObjectBytes

func TestConstantsOfSchemaKeepTheirValues(t *testing.T) {
	hasValue(t, schema.AttrAdminC, "admin-c")
	hasValue(t, schema.AttrAuth, "auth")
	hasValue(t, schema.AttrCertif, "certif")
	hasValue(t, schema.AttrCreated, "created")
	hasValue(t, schema.AttrExclMembers, "excl-members")
	hasValue(t, schema.AttrFingerpr, "fingerpr")
	hasValue(t, schema.AttrLastModified, "last-modified")
	hasValue(t, schema.AttrMPMembers, "mp-members")
	hasValue(t, schema.AttrMbrsByRef, "mbrs-by-ref")
	hasValue(t, schema.AttrMemberOf, "member-of")
	hasValue(t, schema.AttrMembers, "members")
	hasValue(t, schema.AttrMethod, "method")
	hasValue(t, schema.AttrMntBy, "mnt-by")
	hasValue(t, schema.AttrMntLower, "mnt-lower")
	hasValue(t, schema.AttrMntNfy, "mnt-nfy")
	hasValue(t, schema.AttrMntRoutes, "mnt-routes")
	hasValue(t, schema.AttrNicHdl, "nic-hdl")
	hasValue(t, schema.AttrNotify, "notify")
	hasValue(t, schema.AttrOrigin, "origin")
	hasValue(t, schema.AttrOwner, "owner")
	hasValue(t, schema.AttrRPKIState, "rpki-ov-state")
	hasValue(t, schema.AttrReferralBy, "referral-by")
	hasValue(t, schema.AttrSource, "source")
	hasValue(t, schema.AttrSrcMembers, "src-members")
	hasValue(t, schema.AttrTechC, "tech-c")
	hasValue(t, schema.AttrUpdTo, "upd-to")
	hasValue(t, schema.ASBlock, "as-block")
	hasValue(t, schema.ASSet, "as-set")
	hasValue(t, schema.AutNum, "aut-num")
	hasValue(t, schema.FilterSet, "filter-set")
	hasValue(t, schema.Inet6num, "inet6num")
	hasValue(t, schema.InetRtr, "inet-rtr")
	hasValue(t, schema.Inetnum, "inetnum")
	hasValue(t, schema.KeyCert, "key-cert")
	hasValue(t, schema.MemberOfASSet, "member-of-as-set")
	hasValue(t, schema.Mntner, "mntner")
	hasValue(t, schema.PeeringSet, "peering-set")
	hasValue(t, schema.Person, "person")
	hasValue(t, schema.Role, "role")
	hasValue(t, schema.Route, "route")
	hasValue(t, schema.Route6, "route6")
	hasValue(t, schema.RouteSet, "route-set")
	hasValue(t, schema.RtrSet, "rtr-set")
	hasValue(t, schema.DirectiveAPIKey, "api-key")
	hasValue(t, schema.DirectiveDelete, "delete")
	hasValue(t, schema.DirectiveDryRun, "dry-run")
	hasValue(t, schema.DirectiveOverride, "override")
	hasValue(t, schema.DirectivePassword, "password")
	hasValue(t, schema.Submission, 0)
	hasValue(t, schema.Dump, 1)
	hasValue(t, schema.Error, "error")
	hasValue(t, schema.Info, "info")
	hasValue(t, schema.Warning, "warning")
	hasValue(t, schema.MaxObjectBytes, 8388608)
}
