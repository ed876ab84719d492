package value

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// MntRoutes is one mnt-routes attribute, RFC 4012 section 5.
type MntRoutes struct {
	Maintainers []Name
	Any         bool          // no list was given, or ANY
	Ranges      []PrefixRange // an empty list, {}, admits nothing
}

// ParseMntRoutes reads a list of maintainers, then ANY, {ranges} or nothing.
func ParseMntRoutes(s string) (MntRoutes, error) {
	names, list, hasList := strings.Cut(s, "{")
	m := MntRoutes{Any: !hasList}
	if words := strings.Fields(names); len(words) > 1 && Upper(words[len(words)-1]) == "ANY" {
		if hasList {
			return MntRoutes{}, errors.New("ANY and a list of ranges cannot be given together")
		}
		names = strings.Join(words[:len(words)-1], " ")
	}
	for _, item := range SplitList(names) {
		name, err := ParseName(item)
		if err != nil {
			return MntRoutes{}, err
		}
		m.Maintainers = append(m.Maintainers, name)
	}
	if len(m.Maintainers) == 0 || slices.Contains(m.Maintainers, "ANY") {
		return MntRoutes{}, errors.New("expected a maintainer, then ANY, a list of ranges in braces, or nothing")
	}
	if !hasList {
		return m, nil
	}
	list, closed := strings.CutSuffix(strings.TrimSpace(list), "}")
	if !closed {
		return MntRoutes{}, fmt.Errorf("the list %s must end with \"}\"", Quote("{"+list))
	}
	for _, item := range SplitList(list) {
		r, err := ParsePrefixRange(item)
		if err != nil {
			return MntRoutes{}, err
		}
		m.Ranges = append(m.Ranges, r)
	}
	return m, nil
}

// Admits reports whether the attribute lets its maintainers create a route for p.
func (m MntRoutes) Admits(p netip.Prefix) bool {
	return m.Any || slices.ContainsFunc(m.Ranges, func(r PrefixRange) bool { return r.Contains(p) })
}

// SplitList splits a comma-separated list, and drops blanks and empty items.
func SplitList(s string) []string {
	items := make([]string, 0, strings.Count(s, ",")+1)
	for item := range strings.SplitSeq(s, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}
