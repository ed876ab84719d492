package hide

import (
	"context"
	"fmt"
	"strings"

	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// validatedWith names the ROAs that all routes of a source agree with. It is
// emptied when other ROAs come into force, and set when their walk ends, so an
// interrupted walk is made again.
const validatedWith store.StateKey[rpki.Digest] = "rpki"

// ROAs returns the table in force, or nil.
func (c *Criteria) ROAs() *rpki.Table { return c.roas.Load() }

// UsesROAs reports whether RPKI applies to the source.
func (f Filter) UsesROAs() bool { return f.validates }

// LacksROAs reports whether RPKI applies to the source, but no ROAs are loaded.
func (f Filter) LacksROAs() bool { return f.validates && f.roas == nil }

// rpkiReason returns RPKIInvalid or nothing. While ROAs are lacking, a route keeps what it had before.
func (f Filter) rpkiReason(r route, before store.Reasons) store.Reasons {
	switch {
	case !f.validates:
		return 0
	case f.roas == nil:
		return before & store.RPKIInvalid
	case f.roas.State(r.prefix, r.origin) == rpki.Invalid:
		return store.RPKIInvalid
	default:
		return 0
	}
}

// agreesWithROAs reports whether a walk of the source would find no route that RPKI must hide or show.
func (f Filter) agreesWithROAs(v *store.View, source value.Source) (bool, error) {
	if !f.validates {
		counts, err := v.CountHidden(source)
		return counts.Of(store.RPKIInvalid) == 0, err
	}
	digest, err := validatedWith.Load(v, source)
	return f.LacksROAs() || digest == f.roas.Digest(), err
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

// UseROAs puts a table in force. Whatever was checked against the old one is
// committed by the time it returns, so a walk that starts then misses nothing.
func (w *Walker) UseROAs(ctx context.Context, table *rpki.Table) error {
	return w.inTurn(ctx, func() error {
		return w.db.Write(ctx, func(tx *store.Tx) error {
			tx.AfterCommit(func() { w.criteria.roas.Store(table) })
			return w.markUnvalidated(tx, table)
		})
	})
}

// markUnvalidated empties validatedWith for each source whose routes may not agree with the table.
func (w *Walker) markUnvalidated(tx *store.Tx, table *rpki.Table) error {
	for _, source := range w.settings.SourceNames() {
		digest, err := validatedWith.Load(tx.View, source)
		if err != nil {
			return err
		}
		stillTrue := digest == table.Digest() && w.criteria.Filter(source).validates
		if digest == "" || stillTrue {
			continue
		}
		if err := validatedWith.Save(tx, source, ""); err != nil {
			return err
		}
	}
	return nil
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
