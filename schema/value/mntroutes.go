package value

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"
)

// MntRoutes is one mnt-routes attribute, RFC 4012 section 5.
type MntRoutes struct {
	Maintainers []Name
	Any         bool          // no list was given, or ANY
	Ranges      []PrefixRange // an empty list, {}, admits nothing
}

// ParseMntRoutes reads a list of maintainers, then ANY, {ranges} or nothing.
func ParseMntRoutes(s string) (MntRoutes, error) { return parseMntRoutes(s, ParseName) }

// LooseMntRoutes is ParseMntRoutes, but also takes the names that imported maintainers may have, such as OLD.NET-MNT.
func LooseMntRoutes(s string) (MntRoutes, error) { return parseMntRoutes(s, looseName) }

// looseName takes any word without the signs of a list of ranges.
func looseName(s string) (Name, error) {
	if strings.ContainsFunc(s, unicode.IsSpace) || strings.ContainsAny(s, "}/^") {
		return ParseName(s)
	}
	return Name(Upper(s)), nil
}

func parseMntRoutes(s string, parseName func(string) (Name, error)) (MntRoutes, error) {
	names, list, hasList := strings.Cut(s, "{")
	if words := strings.Fields(names); len(words) > 1 && Upper(words[len(words)-1]) == "ANY" {
		if hasList {
			return MntRoutes{}, errors.New("ANY and a list of ranges cannot be given together")
		}
		names = strings.Join(words[:len(words)-1], " ")
	}
	maintainers, err := parseMaintainers(names, parseName)
	if err != nil {
		return MntRoutes{}, err
	}
	if !hasList {
		return MntRoutes{Maintainers: maintainers, Any: true}, nil
	}

	ranges, err := parseRangeList(list)
	if err != nil {
		return MntRoutes{}, err
	}
	return MntRoutes{Maintainers: maintainers, Ranges: ranges}, nil
}

func parseMaintainers(list string, parseName func(string) (Name, error)) ([]Name, error) {
	var names []Name
	for _, item := range SplitList(list) {
		name, err := parseName(item)
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	if len(names) == 0 || slices.Contains(names, "ANY") {
		return nil, errors.New("expected a maintainer, then ANY, a list of ranges in braces, or nothing")
	}
	return names, nil
}

// parseRangeList reads what follows the opening brace of a list of prefix ranges.
func parseRangeList(text string) ([]PrefixRange, error) {
	list, closed := strings.CutSuffix(strings.TrimSpace(text), "}")
	if !closed {
		return nil, fmt.Errorf("the list %s must end with \"}\"", Quote("{"+list))
	}
	var ranges []PrefixRange
	for _, item := range SplitList(list) {
		r, err := ParsePrefixRange(item)
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, r)
	}
	return ranges, nil
}

// Admits reports whether the attribute lets its maintainers create a route for p.
func (m MntRoutes) Admits(p netip.Prefix) bool {
	return m.Any || slices.ContainsFunc(m.Ranges, func(r PrefixRange) bool { return r.Contains(p) })
}
