package registry

import (
	"fmt"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/fetch"
	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// RPKIConfig says where ROAs come from.
type RPKIConfig struct {
	// ROAs is a validator's JSON, plain or gzip. Nil turns RPKI off.
	ROAs *url.URL
	// SLURM, if not nil, is a file of exceptions (RFC 8416).
	SLURM *url.URL
	// Refresh is the time between loads. Zero means an hour.
	Refresh time.Duration
}

// ParseRPKIURL reads a URL for RPKIConfig: https, file, or http to this machine.
func ParseRPKIURL(text string) (*url.URL, error) { return fetch.Parse(text) }

// ROAStatus describes the ROAs in force.
type ROAStatus struct {
	// Enabled is false, and the rest zero, if RPKI is off.
	Enabled bool
	Count   int
	// Loaded is the time of the last good load, even of an unchanged file. It is zero before the first.
	Loaded time.Time
	// Error says why the last refresh failed, at the time Failed. It is empty if that one succeeded.
	Error  string
	Failed time.Time
}

// roaState is a Registry's part of RPKI.
type roaState struct {
	// table is nil while there are no ROAs. It changes only between two commits,
	// on the writer's goroutine, so a transaction sees one table throughout.
	table atomic.Pointer[rpki.Table]

	// refreshing is held for a whole refresh, and guards inputs, which the table was made from.
	refreshing *semaphore.Weighted
	inputs     inputDigest
	// walking is held to change the table, to walk routes, and to activate a load.
	walking *semaphore.Weighted

	mu     sync.Mutex // guards status
	status ROAStatus
}

// ROAStatus reports on the ROAs. A registry in Beside mode loads none.
func (r *Registry) ROAStatus() ROAStatus {
	r.roas.mu.Lock()
	defer r.roas.mu.Unlock()
	status := r.roas.status
	status.Enabled, status.Count = r.cfg.RPKI.ROAs != nil, r.roas.table.Load().Len()
	return status
}

func (s *roaState) report(edit func(*ROAStatus)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit(&s.status)
}

// RouteState validates a route, stored or not, against the ROAs in force. It
// reports false if the ID is not a route's, or RPKI is off for the source.
func (r *Registry) RouteState(source value.Source, id schema.ID) (rpki.Verdict, bool) {
	if !r.validates(source) {
		return rpki.Verdict{}, false
	}
	prefix, origin, ok := id.Route()
	if !ok {
		return rpki.Verdict{}, false
	}
	return r.roas.table.Load().Validate(prefix, origin), true
}

func (r *Registry) validates(source value.Source) bool {
	if r.cfg.RPKI.ROAs == nil {
		return false
	}
	s, ok := r.Source(string(source))
	return ok && !s.IgnoreRPKI
}

// routeFilter decides which objects of one source are hidden.
type routeFilter struct {
	on    bool
	table *rpki.Table
}

func (r *Registry) filterOf(source value.Source) routeFilter {
	if !r.validates(source) {
		return routeFilter{}
	}
	return routeFilter{on: true, table: r.roas.table.Load()}
}

// blind reports whether ROAs are wanted and missing. Then what is hidden stays so.
func (f routeFilter) blind() bool { return f.on && f.table == nil }

func (f routeFilter) hides(id schema.ID, wasHidden bool) bool {
	if f.table == nil {
		return f.on && wasHidden
	}
	prefix, origin, ok := id.Route()
	return ok && f.table.State(prefix, origin) == rpki.Invalid
}

// reasons is hides in the store's terms.
func (f routeFilter) reasons(id schema.ID, before store.Reasons) store.Reasons {
	if f.hides(id, before != 0) {
		return store.RPKIInvalid
	}
	return 0
}

// reasons says why the route that the change stores must be hidden, if it must.
func (t *txn) reasons(c store.Change) (_ store.Reasons, err error) {
	if c.Object == nil || !c.ID.Class.IsRoute() {
		return 0, nil
	}
	var old store.Object
	filter := t.registry.filterOf(c.Source)
	if filter.blind() {
		old, _, err = t.Object(c.Source, c.ID)
	}
	return filter.reasons(c.ID, old.Reasons), err
}

// checkROAs refuses an invalid route, whoever sends it and even if it is unchanged.
func (x *run) checkROAs(f *facts, p *plan) error {
	verdict, on := x.RouteState(p.Source, p.ID)
	if !on {
		return nil
	}
	stored, err := f.lookUp(p.ID)
	if err != nil {
		return err
	}
	switch hidden := stored.row.Hidden(); verdict.State {
	case rpki.Invalid:
		advice := "Publish a ROA for this prefix and origin, and send the object again; ROAs are read every " + x.cfg.RPKI.every() + "."
		if stored.exists {
			advice = "The stored object is hidden until a ROA allows it. It can be deleted, but not changed."
		}
		p.add(failure("RPKI ROAs were found that conflict with this object", conflicts(p.ID, verdict, maxListed)+advice))
	case rpki.Unknown:
		cause := "no ROAs have been loaded yet; it will be hidden if they conflict with it"
		if hidden {
			cause = "no ROAs are loaded; it was invalid when last checked, and stays hidden until they are"
		}
		p.add(warning("This route could not be validated against RPKI", cause))
	default:
	}
	return nil
}

// conflicts names at most so many of the ROAs that make a route invalid, one to a line.
func conflicts(id schema.ID, v rpki.Verdict, most int) string {
	_, origin, _ := id.Route()
	var b strings.Builder
	shown := v.ROAs[:min(len(v.ROAs), most)]
	for _, roa := range shown {
		why := "the route is too specific"
		if roa.ASN == 0 {
			why = "allows no origin"
		} else if roa.ASN != origin {
			why = "another origin"
		}
		fmt.Fprintf(&b, "ROA %s: %s\n", roa, why)
	}
	if more := len(v.ROAs) - len(shown) + v.More; more > 0 {
		fmt.Fprintf(&b, "and %d more ROA(s)\n", more)
	}
	return b.String()
}
