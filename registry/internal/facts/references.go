package facts

import (
	"iter"

	"routebook/registry/internal/store"
	"routebook/schema"
)

// Namesakes returns the IDs that share id's name, id among them. Persons and roles have one space of handles.
func Namesakes(id schema.ID) []schema.ID {
	if id.Class.IsContact() {
		return []schema.ID{{Class: schema.Person, Key: id.Key}, {Class: schema.Role, Key: id.Key}}
	}
	return []schema.ID{id}
}

// Referrers yields the other stored objects that hold a checked reference to id.
func (f *Source) Referrers(id schema.ID) iter.Seq2[store.Referrer, error] {
	return func(yield func(store.Referrer, error) bool) {
		for r, err := range f.view.Referrers(f.name, id.Key) {
			if err != nil {
				yield(r, err)
				return
			}
			if r.ID == id || f.deleting[r.ID] || !schema.Refers(r.Class, r.Attr, id.Class) {
				continue
			}
			if !yield(r, nil) {
				return
			}
		}
	}
}

// Citing returns a stored object that names id, though nothing of that name is stored.
func (f *Source) Citing(id schema.ID) (citing schema.ID, found bool, err error) {
	return f.citing(id, func(store.Referrer) bool { return true })
}

// citing is Citing among the references that count.
func (f *Source) citing(id schema.ID, counts func(store.Referrer) bool) (schema.ID, bool, error) {
	for _, namesake := range Namesakes(id) {
		if _, exists, err := f.Row(namesake); err != nil || exists {
			return schema.ID{}, false, err
		}
	}
	for r, err := range f.Referrers(id) {
		if err != nil || counts(r) {
			return r.ID, err == nil, err
		}
	}
	return schema.ID{}, false, nil
}

// Deleted returns the last version of a deleted object that had id's name, or nil.
func (f *Source) Deleted(id schema.ID) (*schema.Object, error) {
	text, found, err := f.view.LastDeletion(f.name, Namesakes(id))
	if !found {
		return nil, err
	}
	return schema.Parse(text)
}

// KeyUsed reports whether any object has, had or cites the key.
func (f *Source) KeyUsed(key schema.Key) (bool, error) { return f.view.KeyUsed(f.name, key) }
