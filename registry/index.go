package registry

import (
	"context"
	"fmt"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
)

// Inverse keys of our own. No attribute can have these names.
const (
	lookupKeyID       schema.AttrName = ":key-id"         // a key-cert by the ID of its key or of a subkey
	lookupAutNumOwner schema.AttrName = ":aut-num-mnt-by" // an aut-num by its maintainer, without reading that maintainer's routes
)

// lookupsOf is the store's Indexer.
func lookupsOf(o *schema.Object) []schema.Lookup {
	lookups := o.Lookups()
	switch o.Class() {
	case schema.Route, schema.Route6:
		// The set index has routes by origin. A row here would add a page to each commit.
		lookups = slices.DeleteFunc(lookups, func(l schema.Lookup) bool { return l.Attr == schema.AttrOrigin })
	case schema.AutNum:
		for _, l := range lookups {
			if l.Attr == schema.AttrMntBy {
				lookups = append(lookups, schema.Lookup{Attr: lookupAutNumOwner, Value: l.Value})
			}
		}
	case schema.KeyCert:
		if key, err := auth.ParseKey(o); err == nil {
			for _, id := range key.IDs() {
				lookups = append(lookups, keyLookup(id))
			}
		}
	default:
	}
	return lookups
}

func keyLookup(id auth.KeyID) schema.Lookup {
	return schema.Lookup{Attr: lookupKeyID, Value: schema.Key(id.String())}
}

// Sets returns the index that resolves sets. It is nil unless the mode is Serving.
func (r *Registry) Sets() *sets.Index { return r.index }

// SetOptions returns the options that a query starts with: all sources, and the configured verification.
func (r *Registry) SetOptions() sets.Options {
	return sets.Options{Sources: r.SourceNames(), Verify: r.cfg.VerifyMembership}
}

func (r *Registry) loadIndex(ctx context.Context) error {
	r.index = sets.NewIndex()
	return r.store.Read(ctx, func(v *store.View) error {
		for _, s := range r.cfg.Sources {
			b := sets.NewBuilder()
			for in, err := range v.SetInputs(s.Name) {
				var o *schema.Object
				if err == nil && in.Text != "" {
					o, err = schema.Parse(in.Text)
				}
				if err != nil {
					return fmt.Errorf("index %s of %s: %w", in.ID, s.Name, err)
				}
				b.Add(in.ID, o)
			}
			r.index.Replace(s.Name, b)
		}
		return nil
	})
}

// txn is a write that keeps the index in step with the store.
type txn struct {
	*store.Tx
	registry *Registry
	changes  []sets.Change
}

// write is Store.Write for whatever changes objects. Queries see all of its changes at once, before it returns.
func (r *Registry) write(ctx context.Context, f func(*txn) error) error {
	return r.store.Write(ctx, func(tx *store.Tx) error {
		t := &txn{Tx: tx, registry: r}
		if err := f(t); err != nil || len(t.changes) == 0 {
			return err
		}
		tx.AfterCommit(func() {
			if r.index != nil {
				r.index.Apply(t.changes)
			}
			r.journaled.Raise()
		})
		return nil
	})
}

// apply is Tx.Apply. It sets c.Reasons, so that no way in can publish an invalid route.
func (t *txn) apply(c store.Change) (_ store.Serial, err error) {
	if c.Reasons, err = t.reasons(c); err != nil {
		return 0, err
	}
	change := sets.Change{Source: c.Source, ID: c.ID}
	if c.Reasons == 0 {
		change.Object = c.Object
	}
	t.changes = append(t.changes, change)
	return t.Apply(c)
}

// try is Tx.Try, which must not be called directly on a txn.
func (t *txn) try(f func() error) error {
	kept := len(t.changes)
	err := t.Try(f)
	if err != nil {
		t.changes = t.changes[:kept]
	}
	return err
}
