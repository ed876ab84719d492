package submission

import (
	"slices"
	"strings"
	"unicode"

	"routebook/registry/internal/wording"
	"routebook/schema/value"
)

// Keyword changes how a whole message is processed.
type Keyword string

// The keywords. Package registry describes them.
const (
	Extended Keyword = "EXTENDED-ROUTE-CREATION"
	DryRun   Keyword = "DRY-RUN"
	Atomic   Keyword = "ATOMIC"
	Cosign   Keyword = "COSIGN"
	New      Keyword = "NEW"
	Help     Keyword = "HELP"
)

var allKeywords = Keywords{Extended, DryRun, Atomic, Cosign, New, Help}

// Unknown words are ignored, so DRYRUN would make a real change if it were not listed here.
var otherSpellings = map[Keyword]Keyword{"HOWTO": Help, "DRYRUN": DryRun}

// ParseKeyword reads a keyword in any letter case.
func ParseKeyword(s string) (Keyword, bool) {
	k := Keyword(value.Upper(s))
	if meant, ok := otherSpellings[k]; ok {
		k = meant
	}
	return k, allKeywords.Has(k)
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

// String lists the keywords with spaces between them.
func (ks Keywords) String() string { return wording.Join(ks, " ") }

// SubjectKeywords reads a mail's subject. The two hyphenated keywords count
// anywhere. The others are ordinary words, so they count only in a subject that
// has nothing but keywords; otherwise they are returned as ignored.
func SubjectKeywords(subject string) (found, ignored Keywords) {
	var ordinary Keywords
	onlyKeywords := true
	for word := range strings.FieldsFuncSeq(strings.Map(plainDash, subject), separatesWords) {
		word = strings.Trim(word, "-")
		k, isKeyword := ParseKeyword(word)
		switch {
		case word == "":
		case !isKeyword:
			onlyKeywords = false
		case k == Extended || k == DryRun:
			found = found.With(k)
		default:
			ordinary = ordinary.With(k)
		}
	}
	if !onlyKeywords {
		return found, ordinary
	}
	return append(found, ordinary...), nil
}

// plainDash undoes what becomes of "-": mail clients turn it into other dashes, and people type "_".
func plainDash(r rune) rune {
	if unicode.Is(unicode.Pd, r) || r == '_' {
		return '-'
	}
	return r
}

func separatesWords(r rune) bool {
	return r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
}
