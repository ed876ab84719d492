package registry

import (
	"log/slog"
	"net/netip"
	"time"

	"routebook/auth"
	"routebook/schema/value"
)

// Config is everything that a Registry is told. Only Dir and Sources are required.
type Config struct {
	// Dir holds the database.
	Dir string
	// Sources are in order of precedence.
	Sources []Source

	// OverrideHash is the hash of the password that replaces all maintainer checks. Zero turns it off.
	OverrideHash value.Auth
	// OverrideFrom lists the clients, besides local ones, that may use the override.
	OverrideFrom []netip.Prefix
	Signatures   auth.Policy
	Guesses      GuessLimit

	RequireSrcMembers SrcMembersRule
	// RequireHierarchicalNames makes the name of a new set start with an AS number.
	RequireHierarchicalNames bool
	// VerifyMembership is the default for member-of-as-set verification.
	VerifyMembership bool

	RPKI RPKIConfig

	// JournalRetention is how long journal entries are kept. Zero keeps them all.
	JournalRetention time.Duration
	// AuditRetention is how long audit records are kept. Zero is for ever.
	AuditRetention time.Duration

	// Now is the clock; nil means time.Now.
	Now func() time.Time
	// Log may be nil.
	Log *slog.Logger
}

func (c Config) withDefaults() Config {
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Log == nil {
		c.Log = slog.New(slog.DiscardHandler)
	}
	return c
}

// Source is one registry that this server holds.
type Source struct {
	Name value.Source
	// Authoritative sources take submissions.
	Authoritative bool
	// Hierarchy is auth.Strict if empty.
	Hierarchy auth.Hierarchy
	// OpenRegistration lets anyone create a maintainer.
	OpenRegistration bool
	// IgnoreRPKI takes and shows the source's routes whatever the ROAs say.
	IgnoreRPKI bool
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
