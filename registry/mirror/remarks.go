package mirror

import (
	"fmt"
	"log/slog"

	"routebook/registry"
	"routebook/registry/internal/load"
	"routebook/schema"
)

// maxRemarksLogged is how many remarks on single objects one poll logs. The rest are only counted.
const maxRemarksLogged = 100

// remarkLog counts a remark on one object, and returns the logger for it.
func (m *Mirror) remarkLog() *slog.Logger {
	m.remarks++
	if m.remarks > maxRemarksLogged {
		return slog.New(slog.DiscardHandler)
	}
	return m.log
}

// skip reports an upstream object that cannot be read. An earlier version of the object stays.
func (m *Mirror) skip(where, reason string) {
	m.status.Skipped++
	m.remarkLog().Warn("skipped an object of the upstream's", "at", where, "reason", reason)
}

// unmatchedDeletion reports that the upstream has deleted an object that we did not hold.
func (m *Mirror) unmatchedDeletion(id schema.ID) {
	m.status.UnmatchedDeletions++
	m.remarkLog().Warn("a deletion of the upstream's matched no object", "object", id.String())
}

// collision reports an object that may have taken the place of another of the upstream's.
func (m *Mirror) collision(object, reason string) {
	m.status.KeyCollisions++
	m.remarkLog().Warn("a collision of keys: the upstream may hold two objects where we hold one",
		"object", object, "reason", reason)
}

// checkNotation reports a change whose key is a prefix where we write a range, or the reverse.
func (m *Mirror) checkNotation(change registry.Mirrored) {
	if change.OtherNotation == "" {
		return
	}
	m.collision(change.ID.String(), "the upstream writes it as "+quote(change.OtherNotation))
	if change.Object == nil {
		m.warning = fmt.Sprintf("a collision of keys: the upstream has deleted %s, and may still hold %s",
			quote(change.OtherNotation), change.ID)
	}
}

// hearNotice reports what a loader says of one object.
func (m *Mirror) hearNotice(n registry.Notice) {
	switch {
	case n.Skipped:
		m.skip(fmt.Sprintf("%s:%d", n.File, n.Line), n.Object+": "+n.Reason)
	case n.Reason == load.RepeatedKey:
		m.collision(n.Object, n.Reason)
	}
}
