package registry

import "routebook/registry/internal/config"

// The settings of a registry.
type (
	// Config is everything that a Registry is told. Only Dir and Sources are required.
	Config = config.Config
	// Source is one registry that this server holds.
	Source = config.Source
	// SrcMembersRule says when an as-set or route-set must have src-members.
	SrcMembersRule = config.SrcMembersRule
	// Operator is a person with an override password of their own.
	Operator = config.Operator
	// GuessLimit limits wrong passwords: per client over HTTP, per maintainer by mail.
	GuessLimit = config.GuessLimit
	// RPKIConfig says where ROAs come from.
	RPKIConfig = config.RPKIConfig
	// Scope is the scope filter.
	Scope = config.Scope
	// ASNRange is the AS numbers from First to Last, both included.
	ASNRange = config.ASNRange
	// Mode says what a process will do with a registry.
	Mode = config.Mode
)

// The settings of SrcMembersRule. Empty means SrcMembersWarn.
const (
	SrcMembersWarn   = config.SrcMembersWarn   // never, but warn when a new set names another without it
	SrcMembersNew    = config.SrcMembersNew    // on creation
	SrcMembersAlways = config.SrcMembersAlways // on creation and change
)

// The modes. Only one process at a time can have a registry in Serving or Loading mode.
const (
	Serving = config.Serving // everything
	Loading = config.Loading // changes without queries: sets are not indexed
	Beside  = config.Beside  // reading and queueing mail, while a server may be running
)
