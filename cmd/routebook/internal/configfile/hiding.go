package configfile

import (
	"fmt"
	"strconv"
	"strings"

	"routebook/registry"
	"routebook/schema/value"
)

func readScope(t *table) registry.Scope {
	return registry.Scope{Prefixes: t.networks("prefixes"), ASNs: parsedList(t, "asns", nil, parseASNRange)}
}

// parseASNRange reads "64496" or "64496-64511". Each number may start with "AS".
func parseASNRange(text string) (registry.ASNRange, error) {
	firstText, lastText, isRange := strings.Cut(text, "-")
	if !isRange {
		lastText = firstText
	}
	first, errFirst := parseASNumber(firstText)
	last, errLast := parseASNumber(lastText)
	if errFirst != nil || errLast != nil || first > last {
		return registry.ASNRange{}, fmt.Errorf(`%q is not an AS number, or a range such as "64496-64511"`, text)
	}
	return registry.ASNRange{First: first, Last: last}, nil
}

func parseASNumber(text string) (value.ASN, error) {
	digits := strings.TrimPrefix(value.Upper(strings.TrimSpace(text)), "AS")
	n, err := strconv.ParseUint(digits, 10, 32)
	return value.ASN(n), err
}

// readHiding reads the keys of a source that say which of its objects are refused or hidden.
func (c *Config) readHiding(t *table, s *registry.Source) {
	s.IgnoreScope = !t.flag("scope", true)
	s.RoutePreference = t.number("route_preference")
	s.RequireROA = t.flag("require_roa", false)
	switch {
	case !s.RequireROA:
	case !s.Authoritative:
		t.fail("require_roa", "only an authoritative source takes new routes")
	case c.Registry.RPKI.ROAs == nil || s.IgnoreRPKI:
		t.fail("require_roa", "no route could be created: it needs rpki.roas, and rpki = true for this source")
	}
}
