package query

import (
	"regexp"
	"strings"
)

// CutScope splits SOURCE::KEY. It does not take an IPv6 address, prefix or range for one.
func CutScope(text string) (scope, key string, ok bool) {
	scope, key, ok = strings.Cut(strings.TrimSpace(text), "::")
	if !ok || scope == "" || key == "" {
		return "", "", false
	}
	if _, err := ParseAddresses(text); err == nil {
		return "", "", false
	}
	return scope, key, true
}

// shortPrefix matches an IPv4 prefix that lacks its last octets, alone or in the key of a route.
var shortPrefix = regexp.MustCompile(`(?i)^\d+(\.\d+){0,2}/\d+([ -]*AS\d+)?$`)

// CompletePrefix turns 192.0.2/24 into 192.0.2.0/24. It returns any other text as it is.
// Only queries may be written so: in an object, a missing octet is more likely a slip.
func CompletePrefix(text string) string {
	address, rest, hasLength := strings.Cut(text, "/")
	missing := 3 - strings.Count(address, ".")
	if !hasLength || missing <= 0 || !shortPrefix.MatchString(text) {
		return text
	}
	return address + strings.Repeat(".0", missing) + "/" + rest
}
