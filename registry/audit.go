package registry

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"routebook/registry/internal/rules"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/schema"
	"routebook/schema/value"
)

// applyWithReference stores a change, so that its version says which message made it, and why.
func (rd *round) applyWithReference(change store.Change, it *item) (serial store.Serial, err error) {
	if rd.reference == 0 {
		rd.reference, err = rd.tx.NextAuditID()
		if err != nil {
			return 0, err
		}
	}
	if change.Object == nil {
		it.pieceLinks, err = rd.tx.PieceLinks(change.Source, change.ID)
		if err != nil {
			return 0, err
		}
	}
	change.Message = rd.reference
	change.Why = it.change.Entry.Reason
	return rd.tx.Apply(change)
}

// writeAudit records who sent the message, with which credentials, and what became of each object.
func (rd *round) writeAudit() (id int64, err error) {
	var lines []string
	for _, result := range rd.report.Results {
		lines = append(lines, result.headline()+" ("+string(result.Source)+")")
	}
	var changes []byte
	if changed := rd.changedObjects(); len(changed) > 0 {
		changes, err = json.Marshal(changed)
		if err != nil {
			return 0, err
		}
	}
	m := rd.message
	return rd.tx.Audit(store.AuditRecord{
		ID:          rd.reference,
		At:          rd.now,
		Channel:     string(m.From.Channel),
		Client:      m.From.String(),
		Keywords:    auditedKeywords(m),
		Credentials: strings.Join(rd.auditedCredentials(), ", "),
		Outcome:     string(rd.report.Outcome),
		Objects:     strings.Join(lines, "\n"),
		Reasons:     rd.deletionReasons(),
		Changes:     string(changes),
	})
}

// auditedKeywords marks a revert too, as in "ATOMIC REVERT=12".
func auditedKeywords(m *submission.Message) string {
	if m.Revert == nil {
		return m.Keywords.String()
	}
	return fmt.Sprintf("%s REVERT=%d", m.Keywords, m.Revert.Of)
}

// auditedCredentials lists the consents, the operator, and every key whose signature verified.
func (rd *round) auditedCredentials() []string {
	listed := map[string]bool{}
	signers := rd.credentials.Signers()
	for _, it := range rd.items {
		for _, consent := range it.plan().Consents {
			listed[consent.String()] = true
			delete(signers, consent.KeyCert)
		}
	}
	for keyCert, accepted := range signers {
		signature := "signed by " + string(keyCert)
		if !accepted {
			signature += " (not accepted)"
		}
		listed[signature] = true
	}
	if operator := rd.credentials.Operator(); operator != "" {
		delete(listed, "override")
		listed["override ("+operator+")"] = true
	}
	return slices.Sorted(maps.Keys(listed))
}

// deletionReasons returns a line for each object, or nothing if no deletion has a reason.
func (rd *round) deletionReasons() string {
	if !slices.ContainsFunc(rd.items, func(it *item) bool { return it.change.Entry.Reason != "" }) {
		return ""
	}
	reasons := make([]string, len(rd.items))
	for i, it := range rd.items {
		reasons[i] = it.change.Entry.Reason
	}
	return strings.Join(reasons, "\n")
}

// changedObjects lists each object that the message has changed, once.
func (rd *round) changedObjects() []store.ChangedObject {
	if rd.hasKeyword(DryRun) {
		return nil
	}
	type firstChange struct {
		place  int // in changed
		before *schema.Object
	}
	var changed []store.ChangedObject
	firsts := map[sourcedID]firstChange{}
	for _, it := range rd.items {
		plan := it.plan()
		if !it.is(rules.Accepted) || plan.Action == NoOperation {
			continue
		}
		n := sourcedID{source: plan.Source, id: plan.ID}
		first, seen := firsts[n]
		if !seen {
			first = firstChange{place: len(changed), before: plan.Stored}
			firsts[n] = first
			changed = append(changed, store.ChangedObject{
				Source: plan.Source, Class: plan.ID.Class, Key: plan.ID.Key, Created: plan.Action == Create,
			})
		}
		object := &changed[first.place]
		object.Suspension = object.Suspension || it.change.Entry.Suspension != ""
		if !object.Created {
			object.PieceLinks = append(object.PieceLinks, it.pieceLinks...)
		}
		object.KeptAuth = keptAuth(first.before, plan.Next)
	}
	return changed
}

// keptAuth returns a store.ChangedObject's KeptAuth. Either version is nil if the object did not exist.
func keptAuth(before, after *schema.Object) []int {
	if before == nil || after == nil {
		return nil
	}
	places := map[value.Auth]int{}
	for place, line := range slices.Collect(after.All(schema.AttrAuth)) {
		places[value.LooseAuth(line.Value())] = place
	}
	var kept []int
	for line := range before.All(schema.AttrAuth) {
		place, found := places[value.LooseAuth(line.Value())]
		if !found {
			place = -1
		}
		kept = append(kept, place)
	}
	return kept
}

func (r *Registry) expireAudit(ctx context.Context) error {
	if r.settings.AuditRetention == 0 {
		return nil
	}
	before := r.Now().Add(-r.settings.AuditRetention)
	return r.store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) { return tx.ExpireAudit(before) })
}
