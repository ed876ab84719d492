// Package hide decides why an object is hidden, and hides and shows stored objects
// when that changes. A hidden object stays stored, but queries and mirrors do not see it.
//
// The only reason so far is that RPKI contradicts a route.
package hide

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	"routebook/registry/internal/config"
	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// Criteria are what objects are hidden by. They are safe for concurrent use.
type Criteria struct {
	settings *config.Settings
	// roas is nil while there are none. It changes only between two commits,
	// so a transaction sees one table throughout.
	roas atomic.Pointer[rpki.Table]
}

// NewCriteria returns Criteria that have no ROAs yet. Walker.UseROAs gives them some.
func NewCriteria(settings *config.Settings) *Criteria { return &Criteria{settings: settings} }

// ROAs returns the table in force, or nil.
func (c *Criteria) ROAs() *rpki.Table { return c.roas.Load() }

// Filter returns the criteria of one source as they are now.
func (c *Criteria) Filter(name value.Source) Filter {
	if c.settings.RPKI.ROAs == nil {
		return Filter{}
	}
	source, known := c.settings.Source(string(name))
	if !known || source.IgnoreRPKI {
		return Filter{}
	}
	return Filter{validates: true, roas: c.roas.Load()}
}

// ReasonsFor returns the reasons to hide the object that a change stores. It is an objects.HideFunc.
func (c *Criteria) ReasonsFor(v *store.View, change store.Change) (store.Reasons, error) {
	if change.Object == nil || !change.ID.Class.IsRoute() {
		return 0, nil
	}
	filter := c.Filter(change.Source)
	if !filter.LacksROAs() {
		return filter.Reasons(change.ID, 0), nil
	}
	stored, _, err := v.Object(change.Source, change.ID)
	return filter.Reasons(change.ID, stored.Reasons), err
}

// Filter decides which objects of one source are hidden. It never changes. The zero Filter hides nothing.
type Filter struct {
	validates bool        // RPKI applies to the source
	roas      *rpki.Table // nil if it does not, or none are loaded
}

// UsesROAs reports whether RPKI applies to the source.
func (f Filter) UsesROAs() bool { return f.validates }

// LacksROAs reports whether RPKI applies to the source, but no ROAs are loaded.
func (f Filter) LacksROAs() bool { return f.validates && f.roas == nil }

// Same reports whether the two filters of a source have the same ROAs.
func (f Filter) Same(other Filter) bool { return f.roas.Digest() == other.roas.Digest() }

// Reasons returns the reasons to hide an object. While ROAs are lacking, a route keeps those that it had before.
func (f Filter) Reasons(id schema.ID, before store.Reasons) store.Reasons {
	if !f.validates {
		return 0
	}
	if f.roas == nil {
		return before
	}
	prefix, origin, isRoute := id.Route()
	if isRoute && f.roas.State(prefix, origin) == rpki.Invalid {
		return store.RPKIInvalid
	}
	return 0
}

// Validate validates a route, stored or not. It reports false if the ID is not a route's, or RPKI does not apply.
func (f Filter) Validate(id schema.ID) (rpki.Verdict, bool) {
	if !f.validates {
		return rpki.Verdict{}, false
	}
	prefix, origin, isRoute := id.Route()
	if !isRoute {
		return rpki.Verdict{}, false
	}
	return f.roas.Validate(prefix, origin), true
}

// Outdated lists the routes of a dataset that are hidden and should not be, or the reverse.
func (f Filter) Outdated(ctx context.Context, v *store.View, d store.Dataset) ([]schema.ID, error) {
	hidden, err := v.HiddenIDs(d)
	if err != nil {
		return nil, err
	}
	var outdated []schema.ID
	for id, err := range v.RouteIDs(d) {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		if stored := hidden[id]; f.Reasons(id, stored) != stored {
			outdated = append(outdated, id)
		}
	}
	return outdated, nil
}

// DescribeConflicts names up to most of the ROAs that make a route invalid, one on each line.
func DescribeConflicts(route schema.ID, verdict rpki.Verdict, most int) string {
	_, origin, _ := route.Route()
	shown := verdict.ROAs[:min(len(verdict.ROAs), most)]
	var b strings.Builder
	for _, roa := range shown {
		switch roa.ASN {
		case 0:
			fmt.Fprintf(&b, "ROA %s: allows no origin\n", roa)
		case origin:
			fmt.Fprintf(&b, "ROA %s: the route is too specific\n", roa)
		default:
			fmt.Fprintf(&b, "ROA %s: another origin\n", roa)
		}
	}
	if more := len(verdict.ROAs) - len(shown) + verdict.More; more > 0 {
		fmt.Fprintf(&b, "and %d more ROA(s)\n", more)
	}
	return b.String()
}
