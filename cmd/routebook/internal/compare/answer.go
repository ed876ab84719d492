package compare

import (
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// answer is what either server said to one query. Both fields are empty if it found nothing.
type answer struct {
	data    string
	failure string // the server's error message
}

// members returns the ASes, prefixes or names of a list: sorted, each once, and spelt one way.
func (a answer) members() []string {
	members := strings.Fields(a.data)
	for i, member := range members {
		members[i] = canonical(member)
	}
	slices.Sort(members)
	return slices.Compact(members)
}

// canonical spells a member one way, since servers differ in letter case and in how they write a range.
func canonical(member string) string {
	if prefixes, err := value.ParsePrefixRange(member); err == nil {
		return prefixes.String()
	}
	return value.Upper(member)
}

// source returns the source of the object in the answer, or "" if it holds none.
func (a answer) source() string {
	for _, p := range schema.ReadText(a.data, schema.Dump, 1) {
		if p.Object != nil {
			return string(p.Object.Source())
		}
	}
	return ""
}
