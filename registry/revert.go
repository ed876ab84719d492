package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/schema"
)

// ErrCannotRevert is wrapped by the error for a message that is unknown, or has no changes that Revert can undo.
var ErrCannotRevert = errors.New("cannot revert")

// RevertOptions says which message to undo.
type RevertOptions struct {
	// ID is the reference of the message, as its acknowledgement and the audit give it.
	ID int64 `json:"id"`
	// DryRun checks everything and changes nothing.
	DryRun bool `json:"dry_run"`
}

// Revert undoes the changes of a message, all or none, by a new message with the operator's powers. That one
// is journaled, audited and notified like any other. If an object has changed since, the Report says so.
func (r *Registry) Revert(ctx context.Context, options RevertOptions) (*Report, error) {
	start := time.Now()
	message := submission.NewRevert(r.settings, options.ID, options.DryRun)
	if err := r.store.Read(ctx, func(v *store.View) error { return r.addUndos(v, message) }); err != nil {
		return nil, err
	}

	// One round is enough. There are no credentials to check, and effects on sets are not
	// worked out, so that the answer is the same in a process that has no set index.
	rd := &round{registry: r, message: message, credentials: r.credentials.For(message), last: true}
	err := r.objects.Write(ctx, rd.runRevert)
	var report *Report
	if err == nil {
		report = rd.report
	}
	r.observe(Observation{Channel: ByOperator, Report: report, Err: err, Took: time.Since(start)})
	return report, err
}

// runRevert is round.run for a revert. An aggregate that comes back must not lock out the holders
// of its pieces, so the links between them come back too.
func (rd *round) runRevert(tx *objects.Tx) error {
	if err := rd.run(tx); err != nil {
		return err
	}
	if rd.report.Outcome != OutcomeSuccess || rd.hasKeyword(DryRun) {
		return nil
	}
	revert := rd.message.Revert
	for _, it := range rd.items {
		changed, _ := revert.Undoes(it.plan().Source, it.plan().ID)
		for _, link := range changed.PieceLinks {
			if err := tx.RestorePieceLink(changed.Source, link, revert.Of); err != nil {
				return err
			}
		}
	}
	return nil
}

// addUndos gives a revert an entry for each object that the reverted message changed.
// The rules check again, inside the write, that nothing has changed since.
func (r *Registry) addUndos(v *store.View, message *submission.Message) error {
	reverted := message.Revert.Of
	changes, err := readChangedObjects(v, reverted)
	if err != nil {
		return err
	}
	slices.SortStableFunc(changes, undoOrder)
	for _, changed := range changes {
		versions, err := v.Versions(changed.Source, changed.ID())
		if err != nil {
			return err
		}
		if cameAndWent(changed, versions, reverted) {
			continue
		}
		text, err := textToUndo(v, changed, versions, reverted)
		if err != nil {
			return err
		}
		message.AddUndo(r.settings, changed, text)
	}
	if len(message.Entries) == 0 {
		return cannotRevert(reverted, "it deleted all that it created")
	}
	return nil
}

func cannotRevert(id int64, why string) error {
	return fmt.Errorf("%w message %d: %s", ErrCannotRevert, id, why)
}

// readChangedObjects returns the objects that a message changed, from its audit record.
func readChangedObjects(v *store.View, id int64) (changes []store.ChangedObject, err error) {
	for record, err := range v.AuditRecords(min(id, math.MaxInt64-1) + 1) {
		if err != nil {
			return nil, err
		}
		if record.ID != id {
			break
		}
		if record.Changes == "" {
			return nil, cannotRevert(id, "it changed no object, or is older than the upgrade to format 2")
		}
		if err := json.Unmarshal([]byte(record.Changes), &changes); err != nil {
			return nil, fmt.Errorf("read audit record %d: %w", id, err)
		}
		if slices.ContainsFunc(changes, func(o store.ChangedObject) bool { return o.Suspension }) {
			return nil, cannotRevert(id, "it suspended or reactivated a maintainer, so send the opposite request")
		}
		return changes, nil
	}
	return nil, cannotRevert(id, "the audit has no such record")
}

// undoOrder brings objects back parents first, and then deletes the created ones in reverse.
func undoOrder(a, b store.ChangedObject) int {
	switch {
	case a.Created && b.Created:
		return parentsFirst(b.ID(), a.ID())
	case a.Created:
		return 1
	case b.Created:
		return -1
	default:
		return parentsFirst(a.ID(), b.ID())
	}
}

// cameAndWent reports whether the message both created and deleted the object, and that was its last change.
func cameAndWent(changed store.ChangedObject, versions []store.Version, message int64) bool {
	if !changed.Created || len(versions) == 0 {
		return false
	}
	last := versions[len(versions)-1]
	return last.Deleted && last.Message == message
}

// textToUndo returns the version from before the message or, for an object that it created, the last
// one. It returns nil if an import has replaced the message's versions.
func textToUndo(
	v *store.View, changed store.ChangedObject, versions []store.Version, message int64,
) (*schema.Object, error) {
	first := slices.IndexFunc(versions, func(version store.Version) bool { return version.Message == message })
	place := first - 1
	if changed.Created {
		place = len(versions) - 1
	}
	if first < 0 || place < 0 {
		return nil, nil
	}
	text, err := v.VersionText(versions[place])
	if err != nil {
		return nil, err
	}
	return schema.Parse(text)
}
