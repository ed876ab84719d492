package load

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"

	"routebook/registry/internal/config"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// maxROAEdits bounds the ROAs that may go, and those that may come, in one commit to
// the objects that are being served. With more, the source is loaded afresh beside them.
const maxROAEdits = 2500

// roaContents records which ROAs a source's objects were made from.
const roaContents store.StateKey[roaState] = "roas"

type roaState struct {
	Digest rpki.Digest
	// Epoch is the source's at the time. Another one means that an import or a restore has come since.
	Epoch store.Epoch
}

// ROASource keeps a route or route6 in one source for each ROA in force. Queries
// see the objects of one table or of the next, never a mixture. It is safe for concurrent use.
type ROASource struct {
	target Target
	source config.Source

	mu     sync.Mutex  // held for a whole update
	stored *rpki.Table // what the source's objects were made from; nil if that is not known
}

// NewROASource fails if the source holds other objects, since the first update would destroy them.
func NewROASource(ctx context.Context, target Target, source config.Source) (*ROASource, error) {
	if source.Authoritative || target.Settings.RPKI.ROAs == nil {
		return nil, fmt.Errorf("the source %s is made from ROAs: it needs RPKI, and no submissions", source.Name)
	}
	err := target.Store.Read(ctx, func(v *store.View) error {
		// Its objects are all of one kind, so the first one tells.
		for first, err := range v.Objects(source.Name, schema.ID{}) {
			if _, _, isROA := first.ROA(); isROA || err != nil {
				return err
			}
			return fmt.Errorf(`the source %s holds objects that "roas = true" would destroy: `+
				`give the ROAs another name, or remove the source and run "routebook purge" first`, source.Name)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &ROASource{target: target, source: source}, nil
}

// Update makes the source agree with the ROAs in force. It writes nothing if it does already, or if there are none.
func (s *ROASource) Update(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	table := s.target.Walker.Criteria().ROAs()
	if table == nil || table == s.stored {
		return nil
	}
	if err := s.update(ctx, table); err != nil {
		s.stored = nil // the failure may have come after the commit
		return fmt.Errorf("update the source %s: %w", s.source.Name, err)
	}
	s.stored = table
	return nil
}

func (s *ROASource) update(ctx context.Context, table *rpki.Table) error {
	if s.stored == nil {
		upToDate, err := s.holds(ctx, table)
		if upToDate || err != nil {
			return err
		}
		return s.reload(ctx, table)
	}

	gone, fewGone := collectFew(s.stored.Except(table))
	come, fewCome := collectFew(table.Except(s.stored))
	switch {
	case !fewGone || !fewCome:
		return s.reload(ctx, table)
	case len(gone) == 0 && len(come) == 0:
		return nil
	default:
		return s.edit(ctx, table, gone, come)
	}
}

// collectFew reports false if there are more than maxROAEdits.
func collectFew(all iter.Seq[rpki.ROA]) (roas []rpki.ROA, few bool) {
	for roa := range all {
		if len(roas) == maxROAEdits {
			return nil, false
		}
		roas = append(roas, roa)
	}
	return roas, true
}

// holds reports whether the stored objects were made from the table.
func (s *ROASource) holds(ctx context.Context, table *rpki.Table) (holds bool, err error) {
	err = s.target.Store.Read(ctx, func(v *store.View) error {
		source, sourceErr := v.Source(s.source.Name)
		state, stateErr := roaContents.Load(v, s.source.Name)
		holds = state == roaState{Digest: table.Digest(), Epoch: source.Epoch}
		return errors.Join(sourceErr, stateErr)
	})
	return holds, err
}

// record notes, in the transaction that makes it so, that the objects are made from the table.
func (s *ROASource) record(tx *store.Tx, table *rpki.Table) error {
	source, err := tx.Source(s.source.Name)
	if err != nil {
		return err
	}
	return roaContents.Save(tx, s.source.Name, roaState{Digest: table.Digest(), Epoch: source.Epoch})
}

// edit applies a small difference in one commit. An hour changes few of a million ROAs.
func (s *ROASource) edit(ctx context.Context, table *rpki.Table, gone, come []rpki.ROA) error {
	now := s.target.Settings.Now()
	var changes []store.Change
	add := func(roa rpki.ROA, o *schema.Object) {
		change := store.Change{Source: s.source.Name, ID: roaID(roa), Object: o, NoHistory: true, At: now}
		changes = append(changes, change)
	}
	for _, roa := range gone {
		add(roa, nil)
		// The set index knows a route by its prefix and origin, so this deletion takes
		// out the ROAs of other maximum lengths too. Storing one of them again brings the route back.
		if others := table.For(roa.Prefix, roa.ASN); len(others) > 0 {
			come = append(come, others[0])
		}
	}
	for _, roa := range come {
		o, err := roaObject(roa, s.source.Name)
		if err != nil {
			return err
		}
		add(roa, o)
	}

	return s.target.Objects.Write(ctx, func(tx *objects.Tx) error {
		for _, change := range changes {
			if _, err := tx.Apply(change); err != nil {
				return err
			}
		}
		return s.record(tx.Tx, table)
	})
}

// reload replaces all the objects, as an import does.
func (s *ROASource) reload(ctx context.Context, table *rpki.Table) (err error) {
	loader, err := New(ctx, s.target, s.source, Options{Source: s.source.Name, Replace: true, AllowEmpty: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, loader.Close(ctx)) }()

	for roa := range table.Except(nil) {
		o, err := roaObject(roa, s.source.Name)
		if err != nil {
			return err
		}
		if err := loader.addAdmitted(ctx, o, origin{id: roaID(roa)}); err != nil {
			return err
		}
	}
	loaded, err := loader.Commit(ctx, func(tx *store.Tx) error { return s.record(tx, table) })
	if err != nil {
		return err
	}
	s.target.Settings.Log.Info("source made from the ROAs", "source", s.source.Name, "objects", loaded.Objects)
	return nil
}

func roaID(roa rpki.ROA) schema.ID { return schema.ROAID(roa.Prefix, roa.ASN, roa.MaxLength) }

// roaText has the attributes that clients of IRRd's source RPKI read.
const roaText = `%-15[1]s %[2]s
descr:          RPKI ROA for %[2]s / %[3]s
remarks:        Made from a ROA, not registered.
max-length:     %[4]d
origin:         %[3]s
source:         %[5]s  # Trust Anchor: %[6]s
`

func roaObject(roa rpki.ROA, source value.Source) (*schema.Object, error) {
	class := "route6:"
	if roa.Prefix.Addr().Is4() {
		class = "route:"
	}
	anchor := roa.TA
	switch anchor {
	case "":
		anchor = "unknown"
	case "SLURM":
		anchor = "SLURM file"
	}
	return schema.Parse(fmt.Sprintf(roaText, class, roa.Prefix, roa.ASN, roa.MaxLength, source, anchor))
}
