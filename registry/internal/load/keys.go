package load

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// An upstream may disagree with us on which keys name the same object.

// FoldID returns the ID as IRRd knows it. IRRd upper-cases a key by Unicode's rules, and we only by ASCII's.
func FoldID(id schema.ID) schema.ID {
	if asciiPrefix(id.Key) != string(id.Key) {
		id.Key = schema.Key(cases.Upper(language.Und).String(string(id.Key)))
	}
	return id
}

// asciiPrefix returns the key up to its first character that is not ASCII.
func asciiPrefix(key schema.Key) string {
	for i := range len(key) {
		if key[i] >= utf8.RuneSelf {
			return string(key[:i])
		}
	}
	return string(key)
}

// storedAs returns the stored objects that an upstream's deletion of the ID means.
func storedAs(v *store.View, source value.Source, id schema.ID) ([]schema.ID, error) {
	exists, err := v.Has(source, id)
	if err != nil || exists {
		return []schema.ID{id}, err
	}
	if id.Class.IsRoute() {
		return nil, nil // the commonest class, and its keys are ASCII
	}

	// A key that folds to this one starts with the same ASCII, and then has some other character.
	// That may come at any place, since "ß" folds to "SS". Each place takes one probe of the index.
	var found []schema.ID
	folded := FoldID(id)
	ascii := asciiPrefix(id.Key)
	for length := range len(ascii) + 1 {
		start := ascii[:length]
		for o, err := range v.Objects(source, schema.ID{Key: schema.Key(start + "\x7f")}) {
			if err != nil {
				return nil, err
			}
			if !strings.HasPrefix(string(o.Key), start) {
				break
			}
			if FoldID(o.ID) == folded {
				found = append(found, o.ID)
			}
		}
	}
	return found, nil
}

// OtherNotation returns the key as the upstream wrote it, if that is a prefix where we write
// a range, or the reverse. IRRd holds the two as different objects. Otherwise it returns "".
func OtherNotation(id schema.ID, written string) string {
	isAddressSpace := id.Class == schema.Inetnum || id.Class == schema.Inet6num
	if isAddressSpace && strings.Contains(written, "/") != strings.Contains(string(id.Key), "/") {
		return written
	}
	return ""
}
