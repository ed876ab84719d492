// Package config holds the settings in force, and finds sources by name.
//
// Package registry publishes the types of this file under the same names, so
// their fields and methods are released API. Helpers belong on Settings.
package config

import (
	"log/slog"
	"net/netip"
	"net/url"
	"time"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// Config is everything that a registry is told. Only Dir and Sources are required.
type Config struct {
	// Dir holds the database.
	Dir string
	// Sources are in order of precedence.
	Sources []Source
	// Aliases are names that a query may give for several sources. All names are in upper case.
	Aliases map[value.Source][]value.Source

	// OverrideHash is the hash of the password that replaces all maintainer checks. Zero turns it off.
	OverrideHash value.Auth
	// Operators each have an override password of their own.
	Operators []Operator
	// OverrideFrom lists the clients, besides local ones, that may use the override.
	OverrideFrom []netip.Prefix
	// Signatures says which PGP keys and signatures are acceptable.
	Signatures auth.Policy
	// AllowCryptPW lets imported CRYPT-PW hashes authenticate. New ones are refused all the same.
	AllowCryptPW bool
	// Guesses limits wrong passwords.
	Guesses GuessLimit

	// Classes has, for an authoritative source, the only classes that it takes changes to. Without any, it takes all.
	Classes map[value.Source][]schema.Class

	// RegistryMaintainers has, for an authoritative source, the registry's own maintainers, in upper case. Only they
	// admit new maintainers, and the holders of what they have issued may delete the objects beneath it.
	RegistryMaintainers map[value.Source][]value.Name

	// RequireSrcMembers says when a set must have src-members.
	RequireSrcMembers SrcMembersRule
	// RequireHierarchicalNames makes the name of a new set start with an AS number.
	RequireHierarchicalNames bool
	// VerifyMembership is the default for member-of-as-set verification.
	VerifyMembership bool

	// RPKI says where ROAs come from.
	RPKI RPKIConfig
	// Scope lists the addresses and AS numbers whose routes and aut-nums are refused and hidden.
	Scope Scope

	// JournalRetention is how long journal entries are kept. Zero keeps them all.
	JournalRetention time.Duration
	// AuditRetention is how long audit records are kept. Zero keeps them all.
	AuditRetention time.Duration

	// Now is the clock; nil means time.Now.
	Now func() time.Time
	// Log may be nil.
	Log *slog.Logger
}

// Source is one registry that this server holds. Callers compare it with ==, so it can hold no list.
type Source struct {
	Name value.Source
	// Authoritative sources take submissions.
	Authoritative bool
	// Hierarchy is auth.Strict if empty.
	Hierarchy auth.Hierarchy
	// OpenRegistration lets anyone create a maintainer.
	OpenRegistration bool
	// IgnoreRouteParents and SetAutNum adjust the hierarchy auth.IRRd. See auth.Rules.
	IgnoreRouteParents bool
	SetAutNum          auth.SetAutNum
	// IgnoreRPKI takes and shows the source's routes whatever the ROAs say.
	IgnoreRPKI bool
	// RequireROA refuses a new route unless a ROA makes it valid.
	RequireROA bool
	// IgnoreScope takes and shows the source's objects whatever Config.Scope says.
	IgnoreScope bool
	// RoutePreference makes the source's routes hide those that they overlap in
	// sources with a lower one. A source with 0 neither hides nor is hidden.
	RoutePreference int
	// FromROAs makes the source hold a route or route6 for each ROA, and nothing else. It needs Config.RPKI.
	FromROAs bool
	// UncheckedHolders says that anybody may have created the source's aut-nums, so its member-of-as-set
	// objects may be strangers'. That is taken for granted of an authoritative source with a lax Hierarchy.
	UncheckedHolders bool
	// OnlyWhenNamed leaves the source out of queries that name no sources.
	OnlyWhenNamed bool
}

// Operator is a person who uses the override as "name,password". The audit records the name.
type Operator struct {
	// Name must hold no comma, space or parenthesis. Its letter case does not matter.
	Name string
	Hash value.Auth
}

// SrcMembersRule says when an as-set or route-set must have src-members.
type SrcMembersRule string

// The settings of SrcMembersRule. Empty means SrcMembersWarn.
const (
	SrcMembersWarn   SrcMembersRule = "warn"   // never, but warn when a new set names another without it
	SrcMembersNew    SrcMembersRule = "new"    // on creation
	SrcMembersAlways SrcMembersRule = "always" // on creation and change
)

// GuessLimit limits wrong passwords: per client over HTTP, per maintainer by mail.
type GuessLimit struct {
	// Burst is how many may come at once. Zero means 20.
	Burst int
	// Interval is the time in which one is forgiven. Zero means a minute.
	Interval time.Duration
	// Local applies the limit to local clients too.
	Local bool
}

// RPKIConfig says where ROAs come from.
type RPKIConfig struct {
	// ROAs is a validator's JSON, plain or gzip. Nil turns RPKI off.
	ROAs *url.URL
	// SLURM, if not nil, is a file of exceptions (RFC 8416).
	SLURM *url.URL
	// AllowInsecure lets both be http or ftp to other machines, which nothing protects on the way.
	AllowInsecure bool
	// Refresh is the time between loads. Zero means an hour.
	Refresh time.Duration
	// Quiet sends no mail about the routes that RPKI hides.
	Quiet bool
}

// Scope is the scope filter. The zero Scope filters nothing.
type Scope struct {
	// Prefixes put out of scope the routes that overlap them, more specific or less.
	Prefixes []netip.Prefix
	// ASNs put out of scope their aut-nums, and the routes that they originate.
	ASNs []ASNRange
}

// ASNRange is the AS numbers from First to Last, both included.
type ASNRange struct{ First, Last value.ASN }

// Mode says what a process will do with a registry.
type Mode int

// The modes. Only one process at a time can have a registry in Serving or Loading mode.
const (
	Serving Mode = iota // everything
	Loading             // changes without queries: sets are not indexed
	Beside              // reading and queueing mail, while a server may be running
)
