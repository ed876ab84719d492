// Package hygiene finds what needs attention in a source: stale, foreign and conflicting routes, maintainers that
// are locked out, keys about to expire, sets with faults, and unused objects. docs/hostmaster.md defines each kind.
//
// [Examine] reads every object once, and keeps only what the checks need (survey.go). The checks then run in
// memory: routes.go, credentials.go, sets.go and unused.go. That takes seconds in a large registry, so whoever
// shows one maintainer's problems should keep a [Report] for a while, and call [Report.Concerning].
package hygiene

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// Kind says what a finding is about.
type Kind string

// The kinds of findings.
const (
	NoAutNum          Kind = "no-aut-num"
	NoAddressSpace    Kind = "no-address-space"
	ForeignRoute      Kind = "foreign-route"
	RPKIInvalid       Kind = "rpki-invalid"
	ConflictingOrigin Kind = "conflicting-origin"
	LockedOut         Kind = "locked-out"
	KeyExpiring       Kind = "key-expiring"
	MissingMember     Kind = "missing-member"
	AmbiguousMember   Kind = "ambiguous-member"
	Loop              Kind = "loop"
	UselessExclusion  Kind = "useless-exclusion"
	Unused            Kind = "unused"

	// Incomplete is about no object. It says which checks could not be made, and why.
	Incomplete Kind = "incomplete"
)

// Finding is one thing that needs attention.
type Finding struct {
	Kind  Kind         `json:"kind"`
	Class schema.Class `json:"class"`
	Key   schema.Key   `json:"key"`
	Text  string       `json:"text"`
	// Maintainers are those whom it concerns. The list is never nil, and must not be changed.
	Maintainers []value.Name `json:"maintainers"`
}

func newFinding(kind Kind, id schema.ID, maintainers []value.Name, format string, args ...any) Finding {
	if maintainers == nil {
		maintainers = []value.Name{}
	}
	text := fmt.Sprintf(format, args...)
	return Finding{Kind: kind, Class: id.Class, Key: id.Key, Text: text, Maintainers: maintainers}
}

// Report is the result of Examine. It holds no snapshot, and is safe for concurrent use.
type Report struct {
	gaps []Finding
	// The findings on routes may be millions, so they are worked out each time that they are asked for.
	routes *routeCheck
	others []Finding
}

// Examine checks one source, as it is at one moment. The registry may be open in any mode.
func Examine(ctx context.Context, reg *registry.Registry, name string) (*Report, error) {
	source, known := reg.Source(name)
	if !known {
		return nil, fmt.Errorf("the source %s is not configured", value.Quote(name))
	}
	if source.FromROAs {
		return nil, fmt.Errorf("%s is made from the ROAs, so it has no objects to look after", source.Name)
	}

	s := newSurvey(reg.Settings(), source)
	if err := query.Read(ctx, reg, func(snapshot query.Snapshot) error { return s.read(ctx, snapshot) }); err != nil {
		return nil, err
	}
	onSets, err := s.checkSets(ctx)
	if err != nil {
		return nil, err
	}
	report := &Report{routes: s.routes, others: slices.Concat(s.credentials.check(), onSets, s.usage.check())}
	report.routes.prepare(len(s.unloaded) == 0)

	for _, unloaded := range s.unloaded {
		report.addGap("The source %s has never loaded. So no-aut-num, no-address-space, foreign-route, missing-member "+
			"and useless-exclusion are not checked, and other findings on routes and sets may be missing.", unloaded)
	}
	if reg.Settings().RPKI.ROAs != nil && !source.IgnoreRPKI {
		report.useROAs(reg)
	}
	return report, nil
}

func (r *Report) useROAs(reg *registry.Registry) {
	const consequence = "So rpki-invalid lists only the routes that earlier ROAs have hidden."
	roas, err := reg.ROAs()
	switch {
	case err != nil:
		r.addGap("The saved ROAs cannot be read: %v. %s", err, consequence)
	case roas.Len() == 0:
		r.addGap("No ROAs have been loaded, or all have expired. %s", consequence)
	default:
		r.routes.roas = roas
	}
}

func (r *Report) addGap(format string, args ...any) {
	r.gaps = append(r.gaps, newFinding(Incomplete, schema.ID{}, nil, format, args...))
}

// All yields the findings: first any of the kind Incomplete, then those on routes by address, then the others.
func (r *Report) All() iter.Seq[Finding] {
	return func(yield func(Finding) bool) {
		for _, part := range []iter.Seq[Finding]{slices.Values(r.gaps), r.routes.findings, slices.Values(r.others)} {
			for finding := range part {
				if !yield(finding) {
					return
				}
			}
		}
	}
}

// Concerning yields the findings that concern one maintainer, after any of the kind Incomplete.
func (r *Report) Concerning(maintainer value.Name) iter.Seq[Finding] {
	return func(yield func(Finding) bool) {
		for finding := range r.All() {
			concerns := finding.Kind == Incomplete || slices.Contains(finding.Maintainers, maintainer)
			if concerns && !yield(finding) {
				return
			}
		}
	}
}
