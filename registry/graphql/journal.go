package graphql

import (
	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// journalDenied is the one error that leaves the rest of an answer standing, as in IRRd. Its field is null.
type journalDenied struct{ source value.Source }

func (e journalDenied) Error() string {
	return "Access to journal denied for source " + string(e.source)
}

// errorBytes is about the memory that the library takes for an error.
const errorBytes = 500

// journalEntry is an RPSLJournalEntry.
type journalEntry struct {
	run    *run
	source value.Source
	entry  query.JournalEntry
}

func (e *journalEntry) RpslPk() string      { return e.run.text(irrdKey(e.entry.Key)) }
func (e *journalEntry) Source() string      { return e.run.text(string(e.source)) }
func (e *journalEntry) ObjectClass() string { return e.run.text(string(e.entry.Class)) }
func (e *journalEntry) ObjectText() string  { return e.run.text(e.entry.Text) }
func (e *journalEntry) Timestamp() string   { return e.run.text(e.entry.Changed.Format(objectTime)) }
func (e *journalEntry) SerialNRTM() int32   { return e.run.integer(int64(e.entry.Serial)) }

// Origin is null, because the journal does not record what caused a change.
func (e *journalEntry) Origin() *string { return nil }

func (e *journalEntry) Operation() string {
	if e.entry.Deleted {
		return "delete"
	}
	return "add_or_update"
}

// Journal gives the object's entries as a mirror at the client's address would get them.
func (o *object) Journal() (*[]*journalEntry, error) {
	r := o.run
	source := o.found.Source
	publish, allowed := r.Publisher.JournalFilter(source, o.found.Class, r.client)
	if !allowed {
		if !r.ok(r.countAnswer(errorBytes)) {
			return nil, nil
		}
		return nil, journalDenied{source: source}
	}

	return resolveList(r, func() (list []*journalEntry, err error) {
		journals, err := o.siblings.readJournals(source)
		if err != nil {
			return nil, err
		}
		for _, entry := range journals[o.found.ID] {
			entry.Text = publish(entry.Text)
			list = append(list, &journalEntry{run: r, source: source, entry: entry})
			if err := r.countEntry(len(entry.Text)); err != nil {
				return nil, err
			}
		}
		return list, nil
	}), nil
}

// readJournals returns the entries of all the list's objects in a source. It reads the journal only once.
func (l *objectList) readJournals(source value.Source) (objectJournals, error) {
	if journals, read := l.journals[source]; read {
		return journals, nil
	}
	var ids []schema.ID
	for _, o := range l.objects {
		if o.found.Source == source {
			ids = append(ids, o.found.ID)
		}
	}

	journals := objectJournals{}
	err := l.run.finder(nil, nil).Journal(source, ids, func(entry query.JournalEntry) error {
		journals[entry.ID] = append(journals[entry.ID], entry)
		return l.run.countRead(len(entry.Text))
	})
	if l.journals == nil {
		l.journals = map[value.Source]objectJournals{}
	}
	l.journals[source] = journals
	return journals, err
}

// objectJournals has the entries of each object, oldest first.
type objectJournals map[schema.ID][]query.JournalEntry
