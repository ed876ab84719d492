package main

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

// Each reason goes from the config file to every place that must name it.
func TestEveryExplanationNamesWhyAnObjectIsHidden(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.set("[auth]", "override_hash", `"$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/"`) // the password is "password"
	i.set("[scope]", "prefixes", `["10.0.0.0/8"]`)
	i.set("[scope]", "asns", `["64496-64511"]`)
	i.set("[[source]]", "route_preference", "100")
	i.addSource(`name = "BEST"`, "route_preference = 200", "scope = false")
	load := func(source string, objects ...string) outcome {
		return i.run("import", "--source", source, writeFile(t, "dump", regtest.Dump(source, objects...)))
	}
	load("BEST", "route: 10.2.0.0/16; origin: AS9", "route: 11.0.0.0/8; origin: AS9").want(t, 0)
	load("EXAMPLE",
		"route: 10.1.0.0/16; origin: AS1", "route: 10.2.0.0/16; origin: AS1", "route: 11.1.0.0/16; origin: AS1",
		"route: 12.0.0.0/8; origin: AS1; mnt-by: A-MNT", "route: 13.0.0.0/8; origin: AS1",
		"aut-num: AS64500", "mntner: A-MNT; mnt-by: A-MNT",
		"as-set: AS-TOP; members: AS1, AS-GONE", "as-set: AS-GONE; members: AS2; mnt-by: A-MNT",
	).want(t, 0, "3 object(s) are hidden, because they are out of scope.",
		"2 object(s) are hidden, because they are outranked")
	i.start()
	contains(t, i.post("suspension: suspend\nmntner: A-MNT\nsource: EXAMPLE\n\noverride: password\n"),
		"Suspend SUCCEEDED")

	const scope, preference = "!fno-scope-filter\n", "!fno-route-preference-filter\n"
	for switches, want := range map[string]string{
		"":                   "13.0.0.0/8",
		"!fno-rpki-filter\n": "13.0.0.0/8",
		scope:                "10.1.0.0/16 13.0.0.0/8",
		preference:           "11.1.0.0/16 13.0.0.0/8",
		scope + preference + "!fno-rpki-filter\n": "10.1.0.0/16 10.2.0.0/16 11.1.0.0/16 13.0.0.0/8",
	} {
		answer := i.whois("!!\n" + switches + "-K -i origin AS1\n!gAS1\n!q")
		var got []string
		for line := range strings.Lines(answer) {
			if prefix, isRoute := strings.CutPrefix(line, "route: "); isRoute {
				got = append(got, strings.TrimSpace(prefix))
			}
		}
		slices.Sort(got)
		if strings.Join(got, " ") != want {
			t.Errorf("after %q: got %v, want %s", switches, got, want)
		}
		contains(t, answer, "A11\n13.0.0.0/8\nC\n")
	}

	for path, want := range map[string]string{
		"/v1/objects/EXAMPLE/route/10.2.0.0%2F16AS1": `["scope","preference"]`,
		"/v1/objects/EXAMPLE/aut-num/AS64500":        "The object is hidden, because it is out of scope.",
		"/object/EXAMPLE/mntner/A-MNT":               "This object is hidden, because it is suspended",
		"/?q=11.1.0.0/16AS1":                         "Hidden: outranked by a route of a preferred source",
		"/v1/sets/AS-TOP/why?member=10.1.0.0/16":     "10.1.0.0/16AS1 in EXAMPLE is hidden, because it is out of scope",
		"/v1/sets/AS-TOP/why?member=AS64500":         "aut-num AS64500 in EXAMPLE is hidden",
		"/v1/sets/AS-GONE":                           "AS-GONE in EXAMPLE is hidden, because it is suspended",
		"/set/AS-TOP":                                "AS-GONE in EXAMPLE is hidden, because it is suspended",
		"/metrics":                                   `_by_reason{reason="suspension",source="EXAMPLE"} 3`,
	} {
		resp, err := http.Get(i.url() + path) //nolint:bodyclose // readBody closes it
		contains(t, readBody(t, resp, err), want)
	}
	i.run("check").want(t, 0)
}
