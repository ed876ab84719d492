package facts

import (
	"iter"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Inverse keys of our own. No attribute can have these names.
const (
	// lookupKeyID finds a key-cert by the ID of its key or of a subkey.
	lookupKeyID schema.AttrName = ":key-id"
	// lookupAutNumOwner finds an aut-num by its maintainer, without reading that maintainer's routes.
	lookupAutNumOwner schema.AttrName = ":aut-num-mnt-by"
)

// Lookups returns the inverse keys that an object is stored under. It is the store's Indexer.
func Lookups(o *schema.Object) []schema.Lookup {
	lookups := o.Lookups()
	switch o.Class() {
	case schema.Route, schema.Route6:
		// The set index has routes by origin. A row here would add a page to each commit.
		return slices.DeleteFunc(lookups, func(l schema.Lookup) bool { return l.Attr == schema.AttrOrigin })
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

// AutNumsOf yields the aut-nums that have the maintainer in mnt-by.
func (f *Source) AutNumsOf(maintainer value.Name) iter.Seq2[store.Object, error] {
	return f.view.Lookup(f.name, schema.Lookup{Attr: lookupAutNumOwner, Value: schema.Key(maintainer)}, 0)
}

// ClaimingMembership yields the objects that name the set in member-of.
func (f *Source) ClaimingMembership(set schema.Key) iter.Seq2[store.Object, error] {
	return f.view.Lookup(f.name, schema.Lookup{Attr: schema.AttrMemberOf, Value: set}, 0)
}

// KeyCertsFor returns up to most key-certs that hold a key or subkey with the ID.
func (f *Source) KeyCertsFor(id auth.KeyID, most int) ([]KeyCert, error) {
	var certs []KeyCert
	for row, err := range f.view.Lookup(f.name, keyLookup(id), 0) {
		if err != nil {
			return nil, err
		}
		o, err := row.Unmasked()
		if err != nil {
			return nil, err
		}
		certs = append(certs, NewKeyCert(row.ID, o))
		if len(certs) == most {
			break
		}
	}
	return certs, nil
}
