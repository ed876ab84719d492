package registry

import (
	"slices"
	"strings"
	"unicode"

	"routebook/schema/value"
)

// Keyword changes how a whole message is processed.
type Keyword string

// The keywords.
const (
	Extended Keyword = "EXTENDED-ROUTE-CREATION" // authorize a route through the objects inside it
	DryRun   Keyword = "DRY-RUN"                 // check everything, change nothing
	Atomic   Keyword = "ATOMIC"                  // all objects or none
	Cosign   Keyword = "COSIGN"                  // gather a creation's consents over several messages
	New      Keyword = "NEW"                     // every object must be a creation
	Help     Keyword = "HELP"                    // explain, and process nothing
)

// Unknown words are ignored, so without its alias DRYRUN would make a real change.
var aliases = map[Keyword]Keyword{"HOWTO": Help, "DRYRUN": DryRun}

// ParseKeyword reads a keyword in any letter case.
func ParseKeyword(s string) (Keyword, bool) {
	k := Keyword(value.Upper(s))
	if meant, ok := aliases[k]; ok {
		k = meant
	}
	return k, slices.Contains([]Keyword{Extended, DryRun, Atomic, Cosign, New, Help}, k)
}

// Keywords is a set of keywords.
type Keywords []Keyword

// Has reports whether k is in the set.
func (ks Keywords) Has(k Keyword) bool { return slices.Contains(ks, k) }

// With returns the set with k in it.
func (ks Keywords) With(k Keyword) Keywords {
	if ks.Has(k) {
		return ks
	}
	return append(slices.Clip(ks), k)
}

func (ks Keywords) String() string { return join(ks, " ") }

// SubjectKeywords reads a mail's subject. The two hyphenated keywords count
// anywhere. The others are ordinary words, and count only among keywords alone;
// ignored lists those that were passed over.
func SubjectKeywords(subject string) (found, ignored Keywords) {
	// Mail clients and word processors turn "-" into other dashes, and people into "_".
	subject = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Pd, r) || r == '_' {
			return '-'
		}
		return r
	}, subject)
	var plain Keywords
	alone := true
	for word := range strings.FieldsFuncSeq(subject, func(r rune) bool { return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		switch k, ok := ParseKeyword(strings.Trim(word, "-")); {
		case !ok:
			alone = alone && k == ""
		case k == Extended || k == DryRun:
			found = found.With(k)
		default:
			plain = plain.With(k)
		}
	}
	if !alone {
		return found, plain
	}
	return append(found, plain...), nil
}

func join[T ~string](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = string(item)
	}
	return strings.Join(words, separator)
}
