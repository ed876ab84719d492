package submission

import (
	"fmt"

	"routebook/registry/internal/config"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Revert says which earlier message a Message undoes.
type Revert struct {
	// Of is the ID of that message's audit record.
	Of int64

	objects map[revertKey]store.ChangedObject
}

type revertKey struct {
	source value.Source
	id     schema.ID
}

// Undoes returns what the earlier message did to an object, and whether the revert undoes that.
func (r *Revert) Undoes(source value.Source, id schema.ID) (store.ChangedObject, bool) {
	changed, found := r.objects[revertKey{source: source, id: id}]
	return changed, found
}

// NewRevert starts the operator's message that undoes the one with the reference. AddUndo gives it its entries.
func NewRevert(settings *config.Settings, reference int64, dryRun bool) *Message {
	keywords := Keywords{Atomic}
	if dryRun {
		keywords = keywords.With(DryRun)
	}
	m := Read(settings, Submission{Keywords: keywords, From: Sender{Channel: ByOperator}})
	m.Revert = &Revert{Of: reference, objects: map[revertKey]store.ChangedObject{}}
	return m
}

// AddUndo adds the entry that undoes the change of one object. The text is the masked version to bring
// back or, if the object was created, the one to delete. It is nil if the history no longer has it.
// The text is not held to today's syntax.
func (m *Message) AddUndo(settings *config.Settings, changed store.ChangedObject, text *schema.Object) {
	e := &Entry{ID: changed.ID(), Submitted: text, Checked: text, Deleting: changed.Created}
	if e.Deleting {
		e.Reason = fmt.Sprintf("revert of message %d", m.Revert.Of)
	}
	if source, known := settings.Source(string(changed.Source)); known && source.Authoritative {
		e.Source = source
	} else {
		e.add(wording.Error("This instance is no longer authoritative for source "+string(changed.Source), ""))
	}
	m.Revert.objects[revertKey{source: changed.Source, id: e.ID}] = changed
	m.Entries = append(m.Entries, e)
}
