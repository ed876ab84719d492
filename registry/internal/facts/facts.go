// Package facts reads stored objects for the rules. It cannot write.
//
// It remembers what it has read, since a thousand routes of one message ask for
// the same few objects. It also counts the work, since anyone can send a message
// and the rules run while they hold the only writer.
package facts

import (
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Snapshot gives the facts of every source, as one store.View sees them. It serves one goroutine.
type Snapshot struct {
	view    *store.View
	sources map[value.Source]*Source

	firstRow int // how many rows the view had read before this Snapshot was made
	charged  int // work other than reading rows
}

// New returns a Snapshot that has read nothing yet.
func New(v *store.View) *Snapshot {
	return &Snapshot{view: v, sources: map[value.Source]*Source{}, firstRow: v.RowsRead()}
}

// Of returns the facts of one source.
func (s *Snapshot) Of(name value.Source) *Source {
	source := s.sources[name]
	if source == nil {
		source = &Source{
			name:        name,
			view:        s.view,
			snapshot:    s,
			objects:     map[schema.ID]*cached{},
			maintainers: map[value.Name]*Maintainer{},
			created:     map[schema.ID]bool{},
		}
		s.sources[name] = source
	}
	return source
}

// Source gives the facts of one source. It is an auth.Facts.
type Source struct {
	name     value.Source
	view     *store.View
	snapshot *Snapshot

	objects     map[schema.ID]*cached
	maintainers map[value.Name]*Maintainer
	created     map[schema.ID]bool // by this message

	assumed  map[schema.ID]*schema.Object // see AssumeCreated
	deleting map[schema.ID]bool           // see AssumeDeleted
	before   *Before                      // nil until Before is called

	endedRequests map[schema.ID]bool // see EndRequest
}

// cached is what has been read of one object. The parsed forms are made when they are first needed.
type cached struct {
	exists bool
	row    store.Object
	parsed *schema.Object

	abridged     *schema.Object
	abridgedWork int // charged each time that the abridged object is handed out
}

// Name returns the name of the source.
func (f *Source) Name() value.Source { return f.name }

func (f *Source) read(id schema.ID) (*cached, error) {
	if c := f.objects[id]; c != nil {
		return c, nil
	}
	row, exists, err := f.view.Object(f.name, id)
	if err != nil {
		return nil, err
	}
	return f.remember(id, row, exists), nil
}

func (f *Source) remember(id schema.ID, row store.Object, exists bool) *cached {
	f.ChargeBytes(row.Size())
	if !exists {
		f.Charge(1) // the view counts rows, and this probe read none
	}
	c := f.objects[id]
	if c == nil {
		c = &cached{exists: exists, row: row}
		f.objects[id] = c
	}
	return c
}

// Row returns a stored object without parsing it.
func (f *Source) Row(id schema.ID) (row store.Object, exists bool, err error) {
	c, err := f.read(id)
	if err != nil {
		return store.Object{}, false, err
	}
	return c.row, c.exists, nil
}

// Has reports whether an object is stored, without reading its text.
func (f *Source) Has(id schema.ID) (bool, error) { return f.view.Has(f.name, id) }

// Stored returns the whole stored object, or nil. Callers must not change it.
func (f *Source) Stored(id schema.ID) (*schema.Object, error) {
	c, err := f.read(id)
	if err != nil || !c.exists {
		return nil, err
	}
	if c.parsed == nil {
		c.parsed, err = c.row.Unmasked()
		if err != nil {
			return nil, err
		}
		f.ChargeBytes(c.row.Size())
		f.Charge(len(c.parsed.Attrs) / attrsPerRow)
	}
	return c.parsed, nil
}

// storedAbridged is Stored for an object that has a say over another one. It may lack the bulkAttrs.
// A suspended object has no say, so it is nil.
func (f *Source) storedAbridged(id schema.ID) (*schema.Object, error) {
	if active, err := f.Active(id); !active {
		return nil, err
	}
	o, err := f.Stored(id)
	if o == nil {
		return nil, err
	}
	c := f.objects[id]
	if c.abridged == nil {
		c.abridged, c.abridgedWork = abridge(o)
	}
	f.Charge(c.abridgedWork)
	return c.abridged, nil
}

// Object returns a stored or assumed object that has a say over another one, or nil.
// It may lack attributes that no rule reads from such an object, such as policy.
func (f *Source) Object(id schema.ID) (*schema.Object, error) {
	if o := f.assumed[id]; o != nil {
		return o, nil
	}
	return f.storedAbridged(id)
}

// Exists reports whether an object is Active or assumed.
func (f *Source) Exists(id schema.ID) (bool, error) {
	if f.Assumes(id) {
		return true, nil
	}
	return f.Active(id)
}

// Active reports whether an object is stored, and not suspended.
func (f *Source) Active(id schema.ID) (bool, error) {
	row, exists, err := f.Row(id)
	return exists && !row.Reasons.Has(store.Suspended), err
}

// Suspended reports whether an object is stored, and suspended.
func (f *Source) Suspended(id schema.ID) (bool, error) {
	row, _, err := f.Row(id)
	return row.Reasons.Has(store.Suspended), err
}

// Size returns the length of a stored object that has been read, or 0.
func (f *Source) Size(id schema.ID) int {
	if c := f.objects[id]; c != nil {
		return c.row.Size()
	}
	return 0
}

// Changed drops what is remembered of an object. Whoever writes one must call it.
func (f *Source) Changed(id schema.ID, created bool) {
	if f.before != nil {
		f.before.keep(id, f.objects[id])
	}
	delete(f.objects, id)
	if created {
		f.created[id] = true
	}
	if id.Class == schema.Mntner || id.Class == schema.KeyCert {
		clear(f.maintainers)
	}
}

// ReasonsChanged drops what is remembered of an object that has been hidden or shown. Unlike
// a change of its text, that also counts for Before: a suspension takes effect at once.
func (f *Source) ReasonsChanged(id schema.ID) {
	delete(f.objects, id)
	clear(f.maintainers)
	if f.before != nil && !f.before.changed[id] {
		f.before.ReasonsChanged(id)
	}
}

// AssumeCreated makes Object, Exists and Maintainer answer as if the objects were
// stored. It is for objects that will be created together. Nil ends the assumption.
func (f *Source) AssumeCreated(objects map[schema.ID]*schema.Object) {
	f.assumed = objects
	clear(f.maintainers)
}

// Assumes reports whether AssumeCreated has been given the object.
func (f *Source) Assumes(id schema.ID) bool { return f.assumed[id] != nil }

// AssumeDeleted makes Referrers leave out the objects. It is for objects that will
// be deleted together. Nil ends the assumption.
func (f *Source) AssumeDeleted(ids map[schema.ID]bool) { f.deleting = ids }
