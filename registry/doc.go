// Package registry is the engine: a Submission goes in, and a Report,
// notifications and journal entries come out. Every way in uses it, and no rule
// lives in a transport.
//
// This package opens a registry and runs each message: the order of its objects,
// the rounds, the writes, the mail and the audit. The parts that it runs are in
// the packages under internal, which docs/architecture.md describes. Start at
// Registry.Submit for the path of an update, and at internal/rules for the rules.
//
// Some types are declared in those packages and have an alias here. Their fields
// are described at the declaration, which go doc shows when it is given that name:
//
//	go doc routebook/registry/internal/config.Config
package registry
