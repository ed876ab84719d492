package schema

import (
	"slices"
	"strings"

	"routebook/schema/value"
)

// Equal reports whether two objects, checked or not, say the same: it tells a
// no-op from a change, and matches a delete with the stored object. They must have
// the same attributes in the same order, with the same comments. Spacing, folding,
// the spelling of keys and the attributes that a registry stamps on an object do
// not count. Letter case counts only in free text, URLs, comments, hashes and certif.
func Equal(a, b *Object) bool {
	class := a.Class()
	if class != b.Class() {
		return false
	}
	return slices.EqualFunc(significant(a), significant(b), func(x, y Attr) bool {
		return x.Name == y.Name && (x.Raw == y.Raw || x.comments() == y.comments() && meaning(class, x) == meaning(class, y))
	})
}

func significant(o *Object) []Attr {
	o = o.Clone()
	o.Remove(AttrCreated, AttrLastModified, "changed", AttrMethod, AttrOwner, AttrFingerpr, AttrRPKIState)
	return o.Attrs
}

// meaning returns the value in a form that is the same for all its spellings.
func meaning(class Class, a Attr) string {
	text := a.Value()
	if key, ok := keyMeaning(class, a.Name, text); ok {
		return key
	}
	switch a.Name {
	case "descr", "remarks", "address", "person", "role", "trouble", "contact", "geofeed", "prefixlen", "roa-uri", AttrCertif:
		return strings.Join(strings.Fields(text), " ")
	case AttrAuth:
		auth := value.LooseAuth(text)
		return string(auth.Scheme) + " " + string(auth.KeyCert) + " " + auth.Hash
	default:
		return squeeze(value.Upper(text))
	}
}

func keyMeaning(class Class, name AttrName, text string) (string, bool) {
	switch {
	case !slices.Contains(class.KeyAttrs(), name):
		return "", false
	case name == AttrOrigin:
		return asnOrSetKey(text), true
	case class.IsRoute():
		prefix, err := value.LoosePrefix(text)
		return prefix.String(), err == nil
	default:
		id, err := ParseID(class, text)
		return string(id.Key), err == nil
	}
}

// squeeze keeps one blank between words, and none beside punctuation that parts words by itself.
func squeeze(s string) string {
	const punctuation = ",;{}()[]<>=|"
	b := make([]byte, 0, len(s))
	for word := range strings.FieldsSeq(s) {
		if len(b) > 0 && strings.IndexByte(punctuation, b[len(b)-1]) < 0 && strings.IndexByte(punctuation, word[0]) < 0 {
			b = append(b, ' ')
		}
		b = append(b, word...)
	}
	return string(b)
}
