package query

import "strings"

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
