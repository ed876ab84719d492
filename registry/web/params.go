package web

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"routebook/schema/value"
)

// params are the parameters in the query of a request's URL.
type params url.Values

// readParams refuses a query that it cannot read. On a JSON route it also refuses
// any parameter but the known ones, so that a misspelt switch is not taken to be off.
func readParams(r *http.Request, known ...string) (params, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, invalid("The query is not URL-encoded.")
	}
	for name := range values {
		if wantsJSON(r) && !slices.Contains(known, name) {
			return nil, invalid("%s is not a parameter of this route, which takes: %s.",
				value.Quote(name), strings.Join(known, ", "))
		}
	}
	return params(values), nil
}

func (p params) has(name string) bool { return p[name] != nil }

// text returns the last value, so that a checkbox overrules the hidden field before it.
func (p params) text(name string) string {
	values := p[name]
	if len(values) == 0 {
		return ""
	}
	return strings.TrimSpace(values[len(values)-1])
}

// number returns 0 if the parameter is absent.
func (p params) number(name string) (int, error) {
	if !p.has(name) {
		return 0, nil
	}
	n, err := strconv.ParseUint(p.text(name), 10, 31)
	if err != nil || n == 0 {
		return 0, invalid("%q must be a number from 1 up.", name)
	}
	return int(n), nil
}

// boolean returns the fallback if the parameter is absent.
func (p params) boolean(name string, fallback bool) (bool, error) {
	if !p.has(name) {
		return fallback, nil
	}
	switch strings.ToLower(p.text(name)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	default:
		return false, invalid("%q must be true or false.", name)
	}
}

// list returns the items in all values of the parameter. Commas and spaces separate them.
func (p params) list(name string) []string {
	joined := strings.Join(p[name], ",")
	return strings.FieldsFunc(joined, func(r rune) bool { return r == ',' || r == ' ' })
}

// pathParam returns a part of the path, decoded once. The router matches the
// escaped path only if that differs from the usual escaping, which is when RawPath is set.
func pathParam(r *http.Request, name string) string {
	text := chi.URLParam(r, name)
	if r.URL.RawPath == "" {
		return text
	}
	decoded, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return decoded
}

func wantsJSON(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/v1/") }
