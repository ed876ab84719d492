package whois

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestQueriesOfAMirrorThatHasNotLoaded(t *testing.T) {
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", inTest...))
	p := serve(t, reg, Config{})
	const routes = "10.0.0.0/16 10.0.9.0/24"
	p.check(map[string]string{"!gAS1": data(routes)}) // without an upstream, OTHER is an empty source

	reg.ReportMirror("OTHER", registry.MirrorStatus{Protocol: registry.MirrorDump})
	const text = "The source OTHER has not been loaded yet, so the answer could be incomplete. " +
		"Try later, or select other sources."
	// The "!v" after each query gets no answer, since the connection closes.
	for _, query := range []string{
		"!gAS1", "!6AS1", "!aAS-TOP", "!a6AS-TOP", "!iAS-TOP", "!iAS-TOP,1", "!iTEST::AS-TOP,1", "!iAS-NONE",
		"!r10.0.0.0/16", "!r10.0.0.0/16,o", "!oA-MNT", "!mas-set,AS-FAR",
	} {
		p.check(map[string]string{query + "\n!v": "F " + text + "\n"})
	}
	for _, query := range []string{"AS1", "-i origin AS1", "-M 10.0.0.0/8", "--list-versions AS1"} {
		p.check(map[string]string{query + "\n!v": ripeError(text)})
	}
	p.check(map[string]string{
		"!sTEST\n!gAS1":               "C\n" + data(routes),
		"-s TEST -T aut-num AS1":      ripe(autNum),
		"!maut-num,AS1":               data(objects(autNum)),
		"!sOTHER,TEST\n!maut-num,AS1": "C\nF " + text + "\n",
		"!jOTHER":                     data("OTHER:Y:-"),
		"!nbgpq4\n!gAS1":              "C\nF " + text,
		// bgpq4 takes the root from OTHER, and the rest from TEST.
		"!nbgpq4\n!sTEST\n!sOTHER\n!iAS-TOP": "C\nC\nC\nF " + text,
	})
	if got := p.ask("!JOTHER"); !strings.Contains(got, `"loaded": false`) {
		t.Errorf("!J does not say that OTHER has not loaded: %s", got)
	}
	if _, _, err := Search(t.Context(), reg.Registry, "AS1", 10); err == nil {
		t.Error("Search left out OTHER without an error")
	}

	reg.Import("OTHER", regtest.Dump("OTHER", inOther...))
	p.check(map[string]string{"!gAS4": data("10.0.0.0/20")})
}
