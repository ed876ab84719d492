package configfile_test

import (
	"slices"
	"strings"
	"testing"

	"routebook/registry"
)

func TestTheKeysThatHideObjects(t *testing.T) {
	c, err := loadAuthoritative(t, "require_roa = true", "scope = false", "route_preference = 7",
		"[rpki]", "roas = 'roas.json'", "notify = false", "[scope]", "asns = ['23456', 'AS1 - as4294967295']")
	if err != nil {
		t.Fatal(err)
	}
	source := c.Registry.Sources[0]
	if !source.RequireROA || !source.IgnoreScope || source.RoutePreference != 7 || !c.Registry.RPKI.Quiet {
		t.Errorf("got %+v and %+v", source, c.Registry.RPKI)
	}
	want := []registry.ASNRange{{First: 23456, Last: 23456}, {First: 1, Last: 1<<32 - 1}}
	if got := c.Registry.Scope.ASNs; !slices.Equal(got, want) {
		t.Errorf("got the ASes %v, want %v", got, want)
	}

	for keys, fault := range map[string]string{
		"require_roa = true":                 "it needs rpki.roas",
		"route_preference = 0":               "at least 1",
		"[scope]\nasns = ['2-1']":            `"2-1" is not an AS number`,
		"[scope]\nasns = ['4294967296']":     "is not an AS number",
		"[scope]\nprefixes = ['10.0.0.1/8']": "is not an address, or a prefix",
	} {
		if _, err := loadAuthoritative(t, keys); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%s: got %v, want %q", keys, err, fault)
		}
	}
}
