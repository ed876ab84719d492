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
	return slices.EqualFunc(comparedAttrs(a), comparedAttrs(b), func(x, y Attr) bool {
		return equalAttrs(class, x, y)
	})
}

func equalAttrs(class Class, a, b Attr) bool {
	if a.Name != b.Name {
		return false
	}
	if a.Raw == b.Raw {
		return true
	}
	return a.comments() == b.comments() && normalValue(class, a) == normalValue(class, b)
}

// comparedAttrs returns the attributes of o, without those that a registry adds or rewrites.
func comparedAttrs(o *Object) []Attr {
	o = o.Clone()
	o.Remove(AttrCreated, AttrLastModified, "changed", AttrMethod, AttrOwner, AttrFingerpr, AttrRPKIState)
	return o.Attrs
}

// normalValue returns the value in a form that is the same for all its spellings.
func normalValue(class Class, a Attr) string {
	text := a.Value()
	if key, ok := normalKey(class, a.Name, text); ok {
		return key
	}
	switch a.Name {
	case "descr", "remarks", "address", "person", "role", "trouble", "contact",
		"geofeed", "prefixlen", "roa-uri", AttrCertif:
		return strings.Join(strings.Fields(text), " ")
	case AttrAuth:
		auth := value.LooseAuth(text)
		return string(auth.Scheme) + " " + string(auth.KeyCert) + " " + auth.Hash
	default:
		return normalSpacing(value.Upper(text))
	}
}

// normalKey returns the canonical form of an attribute that is a readable part of the key.
func normalKey(class Class, name AttrName, text string) (string, bool) {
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

// normalSpacing keeps one blank between words, and none beside punctuation that separates words by itself.
func normalSpacing(s string) string {
	b := make([]byte, 0, len(s))
	for word := range strings.FieldsSeq(s) {
		if len(b) > 0 && !isSeparator(b[len(b)-1]) && !isSeparator(word[0]) {
			b = append(b, ' ')
		}
		b = append(b, word...)
	}
	return string(b)
}

func isSeparator(c byte) bool { return strings.IndexByte(",;{}()[]<>=|", c) >= 0 }
