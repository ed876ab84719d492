package registry

import (
	"errors"
	"fmt"
	"iter"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// maxPieces bounds the objects of one class that an extended creation may join.
const maxPieces = 4096

// sourceFacts gives the facts of each source, as one View sees them.
type sourceFacts struct {
	view    *store.View
	sources map[value.Source]*facts
	weight  int // a measure of the objects handled, in units of one row read
}

func newSourceFacts(v *store.View) *sourceFacts {
	return &sourceFacts{view: v, sources: map[value.Source]*facts{}}
}

func (s *sourceFacts) of(name value.Source) *facts {
	f := s.sources[name]
	if f == nil {
		f = &facts{sourceFacts: s, source: name, objects: map[schema.ID]*known{}, maintainers: map[value.Name]*maintainer{}, created: map[schema.ID]bool{}}
		s.sources[name] = f
	}
	return f
}

// facts reads one source for the rules. It remembers what it has read, since a
// thousand routes of one message ask for the same few objects. It is an auth.Facts.
type facts struct {
	*sourceFacts
	source      value.Source
	objects     map[schema.ID]*known
	maintainers map[value.Name]*maintainer
	created     map[schema.ID]bool // by this message

	// assumed are maintainers, contacts and key-certs that will be created together
	// with the object being checked; leaving are objects that will be deleted with it.
	assumed map[schema.ID]*schema.Object
	leaving map[schema.ID]bool
}

type known struct {
	exists bool
	row    store.Object
	parsed *schema.Object
	// abridged is what other objects' rules read of it, at a cost of work each time.
	abridged *schema.Object
	work     int
}

func (f *facts) lookUp(id schema.ID) (*known, error) {
	if k := f.objects[id]; k != nil {
		return k, nil
	}
	row, exists, err := f.view.Object(f.source, id)
	if err != nil {
		return nil, err
	}
	return f.remember(id, row, exists), nil
}

func (f *facts) remember(id schema.ID, row store.Object, exists bool) *known {
	if f.weight += row.Size() / bytesPerRow; !exists {
		f.weight++ // the probe read no row
	}
	k := f.objects[id]
	if k == nil {
		k = &known{exists: exists, row: row}
		f.objects[id] = k
	}
	return k
}

// stored returns the stored object, or nil. Callers must not change it.
func (f *facts) stored(id schema.ID) (*schema.Object, error) {
	k, err := f.lookUp(id)
	if err == nil && k.exists && k.parsed == nil {
		if k.parsed, err = k.row.Unmasked(); err == nil {
			f.weight += k.row.Size()/bytesPerRow + len(k.parsed.Attrs)/attrsPerRow
		}
	}
	if err != nil || !k.exists {
		return nil, err
	}
	return k.parsed, nil
}

// consult is stored for an object that has a say over another. It may lack the bulk attributes.
func (f *facts) consult(id schema.ID) (*schema.Object, error) {
	o, err := f.stored(id)
	if o == nil {
		return nil, err
	}
	k := f.objects[id]
	if k.abridged == nil {
		k.abridged, k.work = abridge(o)
	}
	f.weight += k.work
	return k.abridged, nil
}

// size returns the length of a stored object that has been read, or 0.
func (f *facts) size(id schema.ID) int {
	if k := f.objects[id]; k != nil {
		return k.row.Size()
	}
	return 0
}

// exists is Object without the parsing.
func (f *facts) exists(id schema.ID) (bool, error) {
	if f.assumed[id] != nil {
		return true, nil
	}
	k, err := f.lookUp(id)
	return err == nil && k.exists, err
}

// changed must follow each write.
func (f *facts) changed(id schema.ID, created bool) {
	delete(f.objects, id)
	f.created[id] = f.created[id] || created
	if id.Class == schema.Mntner || id.Class == schema.KeyCert {
		clear(f.maintainers)
	}
}

func (f *facts) assume(objects map[schema.ID]*schema.Object) {
	f.assumed = objects
	clear(f.maintainers)
}

func (f *facts) Object(id schema.ID) (*schema.Object, error) {
	if o := f.assumed[id]; o != nil {
		return o, nil
	}
	return f.consult(id)
}

func (f *facts) holders(found []store.Placed, err error) ([]auth.Holder, error) {
	if errors.Is(err, store.ErrTooMany) {
		return nil, auth.ErrTooManyPieces
	}
	var holders []auth.Holder
	for _, p := range found {
		f.remember(p.ID, p.Object, true)
		if !p.Hidden() { // a route that RPKI contradicts has no say over its addresses
			holders = append(holders, auth.Holder{ID: p.ID, Span: p.Span})
		}
	}
	return holders, err
}

func (f *facts) Covering(class schema.Class, span value.Span) ([]auth.Holder, error) {
	return f.holders(f.view.Covering(f.source, class, span))
}

func (f *facts) Children(class schema.Class, span value.Span) ([]auth.Holder, error) {
	return f.holders(f.view.Children(f.source, class, span, maxPieces))
}

func mntnerID(name value.Name) schema.ID {
	return schema.ID{Class: schema.Mntner, Key: schema.Key(name)}
}

func (f *facts) Established(name value.Name) (bool, error) {
	k, err := f.lookUp(mntnerID(name))
	return err == nil && k.exists && !f.created[mntnerID(name)], err
}

// referrers yields the other stored objects that hold a checked reference to id.
func (f *facts) referrers(id schema.ID) iter.Seq2[store.Referrer, error] {
	return func(yield func(store.Referrer, error) bool) {
		for r, err := range f.view.Referrers(f.source, id.Key) {
			if (err != nil || r.ID != id && !f.leaving[r.ID] && schema.Refers(r.Class, r.Attr, id.Class)) && !yield(r, err) {
				return
			}
		}
	}
}

func (f *facts) Citing(id schema.ID) (schema.ID, bool, error) {
	for _, other := range namesakes(id) {
		if k, err := f.lookUp(other); err != nil || k.exists {
			return schema.ID{}, false, err // the references are to that one
		}
	}
	for r, err := range f.referrers(id) {
		return r.ID, err == nil, err
	}
	return schema.ID{}, false, nil
}

// namesakes returns the IDs that share id's name: persons and roles have one space of handles.
func namesakes(id schema.ID) []schema.ID {
	if id.Class.IsContact() {
		return []schema.ID{{Class: schema.Person, Key: id.Key}, {Class: schema.Role, Key: id.Key}}
	}
	return []schema.ID{id}
}

func (f *facts) Deleted(id schema.ID) (*schema.Object, error) {
	text, found, err := f.view.LastDeletion(f.source, namesakes(id))
	if !found {
		return nil, err
	}
	return schema.Parse(text)
}

// maintainer returns the named mntner's credentials, or nil if it does not exist.
func (f *facts) maintainer(name value.Name, withKeys bool) (*maintainer, error) {
	if m := f.maintainers[name]; m != nil {
		return m, nil
	}
	o, err := f.Object(mntnerID(name))
	if o == nil {
		return nil, err
	}
	m := &maintainer{source: f.source, name: name}
	for _, a := range o.Auths() {
		switch {
		case a.Masked():
			m.unusable = append(m.unusable, fmt.Sprintf("its %s hash was imported masked", oneLine(string(a.Scheme))))
		case a.IsPassword():
			m.hashes = append(m.hashes, a)
		case a.Scheme.Kind() == value.InsecureScheme:
			m.unusable = append(m.unusable, fmt.Sprintf("%s never authenticates here", a.Scheme))
		case a.Scheme.Kind() != value.KeyScheme:
			m.unusable = append(m.unusable, "it has an auth line of a scheme that never authenticates here")
		case withKeys:
			id := schema.ID{Class: schema.KeyCert, Key: schema.Key(a.KeyCert)}
			cert, err := f.Object(id)
			if err != nil {
				return nil, err
			}
			if cert == nil {
				m.unusable = append(m.unusable, fmt.Sprintf("The key-cert object %s does not exist", oneLine(string(id.Key))))
			} else {
				m.certs = append(m.certs, newKeyCert(id, cert))
			}
		}
	}
	f.maintainers[name] = m
	return m, nil
}
