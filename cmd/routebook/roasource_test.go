package main

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"routebook/cmd/routebook/internal/configfile"
)

const roaObject = `route:          192.0.2.0/24
descr:          RPKI ROA for 192.0.2.0/24 / AS64500
remarks:        Made from a ROA, not registered.
max-length:     26
origin:         AS64500
source:         RPKI  # Trust Anchor: example
rpki-ov-state:  valid
`

func TestTheROASourceAnswersAsIRRdsDoes(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.set("[rpki]", "roas", strconv.Quote(writeFile(t, "roas.json", `{"roas":[
		{"asn":64500,"prefix":"192.0.2.0/24","maxLength":26,"ta":"example"},
		{"asn":64500,"prefix":"192.0.2.0/24","maxLength":24,"ta":"example"},
		{"asn":64500,"prefix":"10.0.0.0/8","maxLength":8,"ta":"example"},
		{"asn":0,"prefix":"198.51.100.0/24","maxLength":32}]}`)))
	i.set("[rpki]", "slurm", strconv.Quote(writeFile(t, "slurm.json", `{"slurmVersion":1,
		"locallyAddedAssertions":{"prefixAssertions":[{"asn":64500,"prefix":"2001:db8::/32"}]}}`)))
	i.set("[scope]", "prefixes", `["10.0.0.0/8"]`)
	i.addSource(`name = "RPKI"`, "roas = true")
	dump := "as-set: AS-X\nmembers: AS64500\nsource: EXAMPLE\n\n" +
		"route-set: RS-X\nmembers: AS64500\nsource: EXAMPLE\n\n" +
		"route: 192.0.2.0/24\norigin: AS64500\nsource: EXAMPLE\n"
	i.run("import", "--source", "EXAMPLE", writeFile(t, "dump", dump)).want(t, 0)
	i.start()

	for _, c := range []struct{ query, want string }{
		{"!mroute,192.0.2.0/24AS64500/ML26", roaObject},
		{"!r192.0.2.0/24", roaObject},
		{"!r192.0.2.128/25,l", roaObject},
		{"-s RPKI -i origin AS64500", roaObject},
		{"!r2001:db8::/32", "source:         RPKI  # Trust Anchor: SLURM file\n"},
		{"!r198.51.100.0/24", "AS0\nsource:         RPKI  # Trust Anchor: unknown\nrpki-ov-state:  valid"},
		{"!!\n!sRPKI\n!gAS64500\n!q", "\n192.0.2.0/24\n"},
		{"!6AS64500", "\n2001:db8::/32\n"},
		{"!aAS-X", "\n192.0.2.0/24 2001:db8::/32\n"},
		{"!iRS-X,1", "\n192.0.2.0/24 2001:db8::/32\n"},
		{"!s-lc", "\nEXAMPLE,RPKI\n"},
		{"!!\n!sRPKI\n!mroute,192.0.2.0/24AS64500\n!q", "C\nD\n"},
		{"!r10.0.0.0/8", "D\n"},
		{"!!\n!fno-scope-filter\n-i origin AS64500\n!q", "RPKI ROA for 10.0.0.0/8"},
		{"-g RPKI:3:1-LAST", "Access denied"},
		{"-q sources", "RPKI:3:N:"},
	} {
		if got := i.whois(c.query); !strings.Contains(got, c.want) {
			t.Errorf("%q answers:\n%s\nwant:\n%s", c.query, got, c.want)
		}
	}
	contains(t, i.get("/v1/objects/RPKI/route/192.0.2.0%2F24AS64500%2FML26"), `"state":"valid"`, "max-length")
	graphQL := strings.NewReader(`{"query":"{rpslObjects(asn:[64500]){... on RPSLRoute{rpkiMaxLength}}}"}`)
	resp, err := http.Post(i.url()+"/graphql/", "application/json", graphQL) //nolint:bodyclose // readBody closes it
	contains(t, readBody(t, resp, err), `{"rpkiMaxLength":null}`, `{"rpkiMaxLength":24}`, `{"rpkiMaxLength":26}`)
	contains(t, i.post("route: 192.0.2.0/24\norigin: AS1\nmnt-by: A-MNT\nsource: RPKI\n"), "FAILED")
	i.run("export", "--source", "RPKI", t.TempDir()).want(t, 1, "has no dump")
	i.run("check").want(t, 0, "errors 0")
}

func TestKeysThatAROASourceCannotHave(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.addSource(`name = "RPKI"`, "roas = true", "#more")
	wantFault := func(want string) {
		t.Helper()
		if _, err := configfile.Load(i.dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	wantFault("it needs roas under [rpki]")
	i.set("[rpki]", "roas", `"roas.json"`)
	for key, want := range map[string]string{
		"authoritative = true":     "takes no submissions",
		`dump = ["file:///srv/d"]`: "has no upstream",
		`classes = ["route"]`:      "no choice of classes",
		"publish_dump = true":      "no dump and no NRTM",
		"publish_nrtm4 = true":     "no dump and no NRTM",
		"route_preference = 100":   "route_preference does not apply",
	} {
		i.configure(func(text string) string { return strings.Replace(text, "#more", key+" #more", 1) })
		wantFault(want)
		i.configure(func(text string) string { return strings.Replace(text, key+" #more", "#more", 1) })
	}
}
