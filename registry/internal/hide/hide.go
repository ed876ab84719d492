// Package hide decides why an object is hidden, and hides and shows stored objects
// when that changes. A hidden object stays stored, but queries and mirrors do not see it.
//
// Each reason has a file: rpki.go, scope.go, preference.go and suspension.go. Filter.Reasons
// puts them together. An object is judged when it is stored, and again by a walk (walk.go)
// when the ROAs or the settings change. All its reasons are judged at once, so an object
// that loses one reason and gains another is never shown in between.
package hide

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"sync/atomic"

	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// Criteria are what objects are hidden by. They are an objects.Hider, and are safe for concurrent use.
type Criteria struct {
	settings *config.Settings
	// filters has the sources that any filter applies to. The filters lack their ROAs.
	filters map[value.Source]Filter
	// roas is nil while there are none. It changes only between two commits,
	// so a transaction sees one table throughout.
	roas atomic.Pointer[rpki.Table]
	// walkWanted holds a token when a commit has left work for a walk.
	walkWanted chan struct{}
}

// NewCriteria returns Criteria that have no ROAs yet. Walker.UseROAs gives them some.
func NewCriteria(settings *config.Settings) *Criteria {
	c := &Criteria{settings: settings, filters: map[value.Source]Filter{}, walkWanted: make(chan struct{}, 1)}
	scope := newScope(settings.Scope)
	for _, source := range settings.Sources {
		f := Filter{validates: settings.RPKI.ROAs != nil && !source.IgnoreRPKI}
		if !source.IgnoreScope {
			f.scope = scope
		}
		f.higher, f.lower = rank(source, settings.Sources)
		if f.validates || f.scope != nil || len(f.higher) > 0 || len(f.lower) > 0 {
			c.filters[source.Name] = f
		}
	}
	return c
}

// Filter returns the criteria of one source as they are now.
func (c *Criteria) Filter(name value.Source) Filter {
	f := c.filters[name]
	if f.validates {
		f.roas = c.roas.Load()
	}
	return f
}

// HidesAcceptedObjects reports whether a scope filter or a route preference is
// in force. Unlike RPKI, those let a submission store an object that they hide.
func (c *Criteria) HidesAcceptedObjects() bool {
	for _, f := range c.filters {
		if f.scope != nil || len(f.higher) > 0 {
			return true
		}
	}
	return false
}

// ReasonsFor returns the reasons to hide the object that a change stores. The store itself keeps a suspension.
func (c *Criteria) ReasonsFor(v *store.View, change store.Change) (store.Reasons, error) {
	if change.Object == nil || len(c.filters) == 0 {
		return 0, nil
	}
	filter := c.Filter(change.Source)
	var before store.Reasons
	if filter.LacksROAs() && change.ID.Class.IsRoute() {
		stored, _, err := v.Object(change.Source, change.ID)
		if err != nil {
			return 0, err
		}
		before = stored.Reasons
	}
	return filter.judge(v, change.ID, before)
}

// Filter decides which objects of one source are hidden. It never changes. The zero Filter hides nothing.
type Filter struct {
	validates bool        // RPKI applies to the source
	roas      *rpki.Table // nil if it does not, or none are loaded

	scope *scope // nil if no scope filter applies

	higher, lower []value.Source // the sources with a higher and with a lower route preference
	outranking    *spanSet       // the routes of the higher sources; nil until WithOutranking
}

// route is the key of a route or route6.
type route struct {
	prefix netip.Prefix
	origin value.ASN
}

// Same reports whether the two filters of a source are sure to judge every object alike.
func (f Filter) Same(other Filter) bool {
	return f.roas.Digest() == other.roas.Digest() && f.outranking.equal(other.outranking)
}

// Reasons returns the reasons to hide an object. It keeps those from before that it
// cannot judge: a suspension, RPKI while ROAs are lacking, and preference until WithOutranking.
func (f Filter) Reasons(id schema.ID, before store.Reasons) store.Reasons {
	reasons := before & store.Suspended
	if !f.validates && f.scope == nil && len(f.higher) == 0 {
		return reasons
	}
	if id.Class == schema.AutNum {
		return reasons | f.scope.autNumReason(id.Key)
	}
	prefix, origin, isRoute := id.Route()
	if !isRoute {
		return reasons
	}
	r := route{prefix: prefix, origin: origin}
	return reasons | f.rpkiReason(r, before) | f.scope.routeReason(r) | f.preferenceReason(r, before)
}

// judge is Reasons with the routes of the higher sources as the view has them.
func (f Filter) judge(v *store.View, id schema.ID, before store.Reasons) (store.Reasons, error) {
	reasons := f.Reasons(id, before) &^ store.Outranked
	_, outranked, err := f.OutrankedBy(v, id)
	if outranked {
		reasons |= store.Outranked
	}
	return reasons, err
}

// Outdated is an object whose stored reasons are not those that it should have.
type Outdated struct {
	store.Indexed
	Stored, Wanted store.Reasons
}

// Outdated lists the outdated objects of a dataset. They come in the order of
// their rows, so that one step of a walk writes to few pages.
func (f Filter) Outdated(ctx context.Context, v *store.View, d store.Dataset) ([]Outdated, error) {
	hidden, err := v.HiddenIDs(d, store.AnyReason)
	if err != nil {
		return nil, err
	}
	var outdated []Outdated
	for o, err := range v.RoutesAndAutNums(d) {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		stored := hidden[o.ID]
		if wanted := f.Reasons(o.ID, stored); wanted != stored {
			outdated = append(outdated, Outdated{Indexed: o, Stored: stored, Wanted: wanted})
		}
	}
	slices.SortFunc(outdated, func(a, b Outdated) int { return cmp.Compare(a.Row, b.Row) })
	return outdated, nil
}

// editor changes the reasons of one source's objects, within one transaction.
type editor struct {
	settings *config.Settings
	tx       *objects.Tx
	facts    *facts.Source
	filter   Filter
}

func (c *Criteria) editor(tx *objects.Tx, source value.Source) editor {
	return editor{settings: c.settings, tx: tx, facts: facts.New(tx.View).Of(source), filter: c.Filter(source)}
}

// rejudge gives an object the reasons that it should have now. It reads the
// object afresh, since that may have been changed or deleted after it was listed.
func (e editor) rejudge(id schema.ID) (before, after store.Reasons, err error) {
	o, exists, err := e.facts.Row(id)
	if err != nil || !exists {
		return 0, 0, err
	}
	after, err = e.filter.judge(e.tx.View, id, o.Reasons)
	if err != nil {
		return 0, 0, err
	}
	return o.Reasons, after, e.set(o, after)
}

// set stores an object's new reasons.
func (e editor) set(o store.Object, reasons store.Reasons) error {
	if reasons == o.Reasons {
		return nil
	}
	if err := e.updateNotices(o, reasons); err != nil {
		return err
	}
	e.facts.ReasonsChanged(o.ID)
	return e.tx.SetReasons(e.facts.Name(), o, reasons, e.settings.Now())
}
