package whois

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema/value"
)

const otherTop = "OTHER as-set: AS-TOP; members: AS10, AS-CHILD"

func TestAliasesAndDefaultSources(t *testing.T) {
	p := serve(t, filled(t, func(c *registry.Config) {
		c.Sources[1].OnlyWhenNamed = true
		c.Aliases = map[value.Source][]value.Source{"BOTH": {"OTHER", "TEST"}, "STALE": {"TEST", "GONE"}}
	}), Config{})
	p.check(map[string]string{
		"!s-lc":                       data("TEST"),
		"!gAS4":                       "D\n",
		"AS-FAR":                      nothing,
		"!sOTHER\n!gAS4":              "C\n" + data("10.0.0.0/20"),
		"!sboth\n!s-lc\n!iAS-TOP,1":   "C\n" + data("BOTH") + data("AS10 AS2 AS3"),
		"!sTEST,BOTH\nAS-TOP":         "C\n" + ripe(top, otherTop),
		"-s BOTH AS-TOP\n-a AS-TOP":   ripe(otherTop, top) + ripe(top),
		"!sSTALE":                     "F One or more selected sources are unavailable.\n",
		"!jBOTH":                      data("BOTH:X:Database unknown"),
		"-g BOTH:3:1-LAST":            ripeError("Unknown source: BOTH"),
		"!iOTHER::AS-TOP,1\n!iAS-FAR": data("AS10 AS2 AS3") + "D\n",
		"!iBOTH::AS-TOP,1":            data("AS10 AS2 AS3"),
		"!sTEST\n!iOTHER::AS-TOP,1":   "C\nD\n",
		"!sTEST\n!iBOTH::AS-TOP,1":    "C\n" + data("AS1 AS2 AS3"),
	})
	for _, query := range []string{"!Jboth", "!J-*"} {
		got := strings.Join(strings.Fields(p.ask(query)), "")
		if !strings.Contains(got, `"BOTH":{"source_type":"alias","aliased_sources":["OTHER","TEST"]}`) {
			t.Errorf("%s: got %s", query, got)
		}
	}
}

func TestKeysWithASource(t *testing.T) {
	serve(t, filled(t), Config{}).check(map[string]string{
		"other::as-top":          ripe(otherTop),
		"TEST::AS-TOP":           ripe(top),
		"TEST::AS-FAR":           nothing,
		"NOWHERE::AS-TOP":        nothing,
		"-s TEST OTHER::AS-TOP":  nothing,
		"-T aut-num TEST::AS1":   ripe(autNum),
		"!mas-set,OTHER::AS-TOP": data(objects(otherTop)),
		"2001:db8::/32":          ripe(route6),
	})
}
