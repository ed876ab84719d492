package whois

import (
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestSetCommands(t *testing.T) {
	serve(t, filled(t), Config{}).check(map[string]string{
		"!gAS1":                              "A24\n10.0.0.0/16 10.0.9.0/24\nC\n",
		"!gas2":                              data("10.0.1.0/24"),
		"!6AS1":                              data("2001:db8::/32"),
		"!6AS2":                              "D\n",
		"!ias-top":                           data("AS-CHILD AS-FAR AS1"),
		"!iAS-TOP,1":                         data("AS1 AS2 AS3 AS4"),
		"!iother::as-top,1":                  data("AS10 AS2 AS3"),
		"!iRS-TOP,1":                         data("192.0.2.0/24^26-26 198.51.100.0/24^+"),
		"!iAS-EMPTY,1\n!iAS-NONE":            "D\nD\n",
		"!iAS1\n!iNOWHERE::AS-TOP\n!aRS-TOP": "D\nD\nD\n",
		"!a4AS-PICKY":                        data("10.0.0.0/20 10.0.1.0/24"),
		"!a6AS-TOP":                          data("2001:db8::/32"),

		"!aAS-TOP": data("10.0.0.0/16 10.0.0.0/20 10.0.1.0/24 10.0.1.128/25 10.0.9.0/24 2001:db8::/32"),

		"!sother,test\n!iAS-TOP,1\n!s-lc":           "C\n" + data("AS10 AS2 AS3") + data("OTHER,TEST"),
		"!sTEST\n!gAS4\n!iOTHER::AS-TOP\n-a\n!gAS4": "C\nD\nD\n" + nothing + data("10.0.0.0/20"),

		"!sOTHER,NOWHERE\n!s-*\n!s-lc": "F One or more selected sources are unavailable.\nC\n" + data("TEST,OTHER"),

		"!e-lc\n!eas-child,AS-TOP\n!e-lc\n!iAS-TOP,1\n!e\n!iAS-TOP,1": "C\nC\n" + data("AS-CHILD,AS-TOP") +
			data("AS1 AS4") + "C\n" + data("AS1 AS2 AS3 AS4"),

		"!fverify-member-of-as-set\n!iAS-TOP,1\n!iAS-CHILD,1": "C\n" + data("AS1 AS3 AS4") + data("AS2 AS3"),
		"--verify-member-of-as-set\n!iAS-TOP,1":               nothing + data("AS1 AS3 AS4"),
		"-s TEST --verify-member-of-as-set !iAS-TOP,1":        data("AS1 AS3"),
		"-V tool !v\n\n \r\n!t1000\n!ntool 1.0":               data("IRRd -- version 4 (routebook 1.0)") + "C\nC\n",
	})
}

func TestConfiguredVerificationCanBeTurnedOff(t *testing.T) {
	serve(t, filled(t, func(c *registry.Config) { c.VerifyMembership = true }), Config{}).check(map[string]string{
		"!iAS-TOP,1\n!Fno-verify-member-of-as-set\n!iAS-TOP,1": data("AS1 AS3 AS4") + "C\n" + data("AS1 AS2 AS3 AS4"),
	})
}

func TestPlainMembersForBGPQ4(t *testing.T) {
	const hello = "!nbgpq4 1.9\n!a\n"
	const greeted = "C\nF Missing required set name for A query\n"
	serve(t, filled(t), Config{}).check(map[string]string{
		"!iAS-PICKY":                            data("AS-CHILD AS-FAR"),
		hello + "!iAS-PICKY":                    greeted + data("AS-FAR AS2"),
		hello + "!iRS-TOP":                      greeted + data("192.0.2.0/24^26-26 198.51.100.0/24^+"),
		hello + "!s-lc\n!sTEST,OTHER\n!iAS-TOP": greeted + data("TEST,OTHER") + "C\n" + data("AS-CHILD AS-FAR AS1"),
		hello + "!s-lc\n!sOTHER\n!iAS-TOP":      greeted + data("TEST,OTHER") + "C\n" + data("AS10 AS2 AS3"),
		hello + "!sTEST\n!sOTHER\n!iAS-TOP":     greeted + "C\nC\n" + data("AS10 AS2 AS3"),
		// It would go on to ask for the set in the wrong source.
		hello + "!sNOWHERE\n!iAS-TOP": greeted + "F One or more selected sources are unavailable.\n",
	})
}

func TestPastTheBudget(t *testing.T) {
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", regtest.HardSets("TEST")...))
	p := serve(t, reg, Config{})
	problem, after, _ := strings.Cut(p.ask("!iAS-HARD0,1\n!t5"), "\n")
	if !strings.HasPrefix(problem, "F ") || !strings.Contains(problem, "TEST::AS-L") || after != "" {
		t.Fatalf("got %q and then %q", problem, after)
	}
	p.check(map[string]string{
		"!aAS-HARD0\n!t5":           problem + "\n",
		"!nbgpq4\n!a4AS-HARD0\n!t5": "C\n" + problem + "\n",
	})
	if got := p.ask("!nbgpq4\n!iRS-HARD,1\n!t5"); !strings.HasPrefix(got, "C\nF ") || strings.Count(got, "\n") != 1 {
		t.Errorf("what may be bgpq4's last answer must not look complete: %q", got)
	}
}

func TestObjectCommands(t *testing.T) {
	exact := []string{route24, "OTHER " + route24, route24b}
	serve(t, filled(t), Config{}).check(map[string]string{
		"!r10.0.1.0/24":   data(objects(exact...)),
		"!r10.0.1.0/24,o": data("AS2 AS2 AS10"),
		"!r10.0.1.0/24,l": data(objects("OTHER " + route20)),
		"!r10.0.1.200,l":  data(objects(route25)),
		"!r10.0.1.0/24,L": data(objects(slices.Concat([]string{route16, "OTHER " + route20}, exact)...)),
		"!r10.0.0.0/20,M": data(objects(append(exact, route25, routeFar)...)),
		"!r2001:db8::1,L": data(objects(route6)),
		"!r10.0.2.0/24\n!r10.0.0.0/16,l\n!r10.0.9.0/24,M": "D\nD\nD\n",
		"!sTEST\n!r10.0.1.0/24,l":                         "C\n" + data(objects(route16)),

		"!mroute,10.0.1.0/24AS2":            data(objects(route24)),
		"!sOTHER\n!mROUTE,10.0.1.0/24-as2":  "C\n" + data(objects("OTHER "+route24)),
		"!mperson,ze1-test":                 data(objects(person)),
		"!mmntner,a-mnt":                    data(objects(maskedMnt)),
		"!mmember-of-as-set,AS2":            data(objects(declares)),
		"!mroute,junk\n!mjunk,AS1\n!oB-MNT": "D\nD\nD\n",
		"!oa-mnt":                           data(objects(route16, route24, maskedMnt, "OTHER "+route24)),
	})
}

func TestRIPEStyle(t *testing.T) {
	serve(t, filled(t), Config{}).check(map[string]string{
		"-x 10.0.1.128/25":                    ripe(route25),
		"-l -r -F 10.0.1.128/25 -s test":      ripe(route24, route24b),
		"-L 10.0.0.0/20":                      ripe(route16, "OTHER "+route20),
		"-m 10.0.0.0/16":                      ripe("OTHER " + route20),
		"-s TEST -m 10.0.0.0/16":              ripe(route24, route24b, routeFar),
		"-M ::/0":                             ripe(route6),
		"-T inetnum -M 10.0.0.0/16":           ripe(oddRange, subRange),
		"-T inetnum -m 10.0.0.0/16":           ripe(oddRange),
		"-T inetnum -M 10.0.2.0/23":           nothing,
		"-T inetnum -x 10.0.1.0 - 10.0.3.127": ripe(oddRange),
		"-T inetnum -l 10.0.1.0/24":           ripe(oddRange),

		"-i origin as1":                          ripe(route16, routeFar, route6),
		"-i origin -T Route6,aut-num as1":        ripe(route6),
		"-T route6 -i origin AS1\n-i origin AS3": ripe(route6) + ripe(route25),
		"-i member-of-as-set as-else":            ripe(declares),
		"-T member-of-as-set AS2":                ripe(declares),
		"-KT member-of-as-set AS2":               "member-of-as-set: AS-CHILD AS-ELSE\norigin: AS2\n\n\n",
		"-rBG -Troute6 -iorigin AS1":             ripe(route6),
		"-i members AS99":                        nothing,

		"as1":                ripe(autNum, block),
		"AS2 - AS3":          ripe(block),
		"10.0.3.1":           ripe(network, oddRange, route16, "OTHER "+route20),
		"2001:0DB8::/32 as1": ripe(route6),
		"a-mnt":              ripe(maskedMnt),
		"zoë exam":           ripe(person),
		"%":                  nothing,
		"-K as-top": "as-set: AS-TOP\nmembers: AS1\nmembers: AS-CHILD\nmembers: AS-FAR\n\n" +
			"as-set: AS-TOP\nmembers: AS10\nmembers: AS-CHILD\n\n\n",
		"-K -x 10.0.1.0/24": "route: 10.0.1.0/24\norigin: AS2\n\nroute: 10.0.1.0/24\norigin: AS10\n\n\n",
		"-q sources":        "TEST:3:X:1-1\nOTHER:3:X:1-1\n\n\n",
		"-q version":        "% routebook 1.0\n\n\n",
	})
}

func TestTemplate(t *testing.T) {
	got := serve(t, filled(t), Config{}).ask("-t route ")
	const firstLine = "route:          [mandatory]  [single]    [primary/look-up key]\n"
	if !strings.HasPrefix(got, firstLine) || !strings.HasSuffix(got, "]\n\n\n") {
		t.Errorf("got %q", got)
	}
}

func TestErrorTexts(t *testing.T) {
	cases := map[string]string{}
	for query, text := range map[string]string{
		"!":                 "Missing IRRD command",
		"!G1":               "Unrecognised command: G",
		"!fno-such":         "Unrecognised command: f",
		"!a":                "Missing required set name for A query",
		"!a6":               "Missing required set name for A query",
		"!t1001":            "Invalid value for timeout: 1001",
		"!t1\r\x1b[2J":      `Invalid value for timeout: 1\r\x1b[2J`,
		"!gfoo":             `Invalid AS number FOO: must start with "AS"`,
		"!gas1.10":          "Invalid AS number AS1.10: number part is not numeric",
		"!6AS4294967296":    "Invalid AS number AS4294967296: valid range is 0-4294967295",
		"!mroute":           "Invalid argument for object lookup: route",
		"!r10.0.0.1/24":     "Invalid input for route search: 10.0.0.1/24",
		"!r10.0.0.0/24,z":   "Invalid route search option: z",
		"-x 10.0.0.0\x00/8": "Queries may not contain null bytes",
	} {
		cases[query] = "F " + text + "\n"
	}
	for _, letter := range "tg6ijmnors" {
		cases["!"+string(letter)] = "F Missing parameter for " + string(letter) + " query\n"
	}
	for query, text := range map[string]string{
		"-z AS1":                 "Unrecognised flag/search: z",
		"-rz AS1":                "Unrecognised flag/search: rz",
		"-rT":                    "Missing argument for flag/search: T",
		"-i":                     "Missing argument for flag/search: i",
		"-i origin":              "Missing argument for flag/search: i",
		"-x":                     "Missing argument for flag/search: x",
		"-x junk":                "Invalid input for route search: junk",
		"-x -L 10.0.0.0/8":       "The flags -x and -L cannot be used together",
		"-s NOWHERE AS1":         "One or more selected sources are unavailable.",
		"-t junk":                "Unknown object class: junk",
		"-q junk":                "Unrecognised parameter: junk",
		"--show-version one AS1": "Invalid version number: one",
		"-g NOWHERE:3:1-LAST":    "Unknown source: NOWHERE",
	} {
		cases[query] = ripeError(text)
	}
	p := serve(t, filled(t), Config{})
	p.check(cases)
	const unsupported = "%% ERROR: Inverse attribute search not supported for descr,only supported for attributes: "
	if got := p.ask("-i descr x"); !strings.HasPrefix(got, unsupported) {
		t.Errorf("got %q", got)
	}
	if got := p.ask("-i auth " + hash); got != nothing {
		t.Errorf("a hash can be searched for: %q", got)
	}
	if got := p.count("!g", "refused"); got != 3 {
		t.Errorf("counted %d refusals of !g, want 3", got)
	}
}

func TestHistory(t *testing.T) {
	reg := regtest.New(t)
	reg.Put(regtest.Mntner("B-MNT"))
	const set = "as-set: AS-X\nmnt-by: B-MNT\nsource: TEST\n"
	for _, more := range []string{"", "members: AS1\n", "members: AS1\ndelete: gone\n"} {
		reg.Clock.Advance(time.Hour)
		reg.Put(set + more)
	}
	reg.Put(regtest.Mntner("B-MNT", "remarks: second"))
	p := serve(t, reg, Config{})
	p.check(map[string]string{
		"--list-versions as-x": "% Version history for AS-SET object \"AS-X\" in TEST\n\n" +
			"rev#  Date                  Op.\n" +
			"1     2026-01-05T10:30:00Z  ADD/UPD\n" +
			"2     2026-01-05T11:30:00Z  ADD/UPD\n" +
			"3     2026-01-05T12:30:00Z  DEL\n\n\n",
		"--show-version 4 as-x":         ripeError("There is no version 4: the newest is 3"),
		"--list-versions as-y":          nothing,
		"-T route --list-versions as-x": nothing,
		"-s OTHER --list-versions as-x": nothing,
	})
	one := p.ask("--show-version 1 AS-X")
	two := p.ask("--show-version 2 AS-X")
	if !strings.Contains(one, "as-set:") || strings.Contains(one, "AS1\n") || !strings.Contains(two, "AS1\n") {
		t.Errorf("got %q and %q", one, two)
	}
	for _, query := range []string{"--show-version 1 b-mnt", "--show-version 2 b-mnt", "-g test:3:1-last"} {
		if got := p.ask(query); !strings.Contains(got, "BCRYPT-PW DummyValue") || strings.Contains(got, "$2") {
			t.Errorf("%s: got %q", query, got)
		}
	}
}

func TestStatus(t *testing.T) {
	reg := filled(t)
	reg.Put(regtest.Mntner("B-MNT"))
	p := serve(t, reg, Config{})
	p.check(map[string]string{
		"!j-*":          data("TEST:Y:-\nOTHER:Y:-"),
		"!jother,where": data("OTHER:Y:-\nWHERE:X:Database unknown"),
	})
	_, text, _ := strings.Cut(strings.TrimSuffix(p.ask("!Jtest,other,where"), "C\n"), "\n")
	var got map[string]map[string]json.RawMessage
	must(0, json.Unmarshal([]byte(text), &got))
	for path, want := range map[string]string{
		"TEST authoritative":                                     "true",
		"TEST serial_oldest_journal":                             "2",
		"TEST serial_newest_journal":                             "2",
		"TEST rpki_rov_filter":                                   "false",
		"TEST last_update":                                       `"2026-01-05T09:30:00Z"`,
		"TEST nrtm4_server_last_update_notification_file_update": "null",
		"OTHER authoritative":                                    "false",
		"OTHER serial_newest_journal":                            "null",
		"WHERE error":                                            `"Unknown source"`,
	} {
		if source, key, _ := strings.Cut(path, " "); string(got[source][key]) != want {
			t.Errorf("%s is %s, want %s", path, got[source][key], want)
		}
	}
}

func TestRPKI(t *testing.T) {
	roas := filepath.Join(t.TempDir(), "roas.json")
	const list = `{"roas":[{"asn":"AS2","prefix":"10.0.1.0/24","maxLength":24,"ta":"test"}]}`
	must(0, os.WriteFile(roas, []byte(list), 0o600))
	reg := filled(t, func(c *registry.Config) {
		c.RPKI.ROAs = &url.URL{Scheme: "file", Path: roas}
		c.Sources[1].IgnoreRPKI = true
	})
	must(0, reg.RefreshROAs(t.Context()))
	const unfiltered = "Filtering out RPKI invalids is disabled for !r and RIPE style queries " +
		"for the rest of this connection."
	valid := objects(route24) + "\nrpki-ov-state:  valid"
	invalid := objects(route25) + "\nrpki-ov-state:  invalid"
	unknown := objects(routeFar) +
		"\nrpki-ov-state:  not_found # No ROAs found, or RPKI validation not enabled for source"
	p := serve(t, reg, Config{})
	p.check(map[string]string{
		"!r10.0.1.0/24":          data(valid + "\n\n" + objects("OTHER "+route24)),
		"!r10.0.9.0/24":          data(unknown),
		"!sTEST\n!r10.0.1.200,l": "C\n" + data(valid),
		"!maut-num,AS1":          data(objects(autNum)),
		"!r10.0.1.0/24,M\n!mroute,10.0.1.128/25AS3\n!gAS3":                  "D\nD\nD\n",
		"-i origin AS3\n10.0.1.128/25AS3\n--list-versions 10.0.1.128/25AS3": nothing + nothing + nothing,
		"!fno-rpki-filter\n-i origin AS3":                                   data(unfiltered) + invalid + "\n\n\n",
		"!fno-rpki-filter\n!r10.0.1.0/24,M\n!gAS3":                          data(unfiltered) + data(invalid) + "D\n",
	})
	got := p.ask("!fno-scope-filter\n!fno-route-preference-filter\n!r10.0.1.128/25")
	if strings.Count(got, "\nFiltering out") != 2 || !strings.HasSuffix(got, "C\nD\n") {
		t.Errorf("the other switches: %q", got)
	}
	if found, _, err := Search(t.Context(), reg.Registry, "10.0.1.128/25 AS3", 10); len(found) > 0 || err != nil {
		t.Errorf("Search gave %v and %v for a hidden route", found, err)
	}
	if !strings.Contains(p.ask("!JTEST"), `"rpki_rov_filter": true`) {
		t.Error("!J does not show the filter")
	}
}

func TestSearch(t *testing.T) {
	reg := filled(t)
	for _, c := range []struct {
		text  string
		limit int
		want  string
		more  bool
	}{
		{" a-mnt ", 4, objects(maskedMnt, route16, route24, "OTHER "+route24), false},
		{"a-mnt", 2, objects(maskedMnt, route16), true},
		{"as01", 9, objects(autNum, block), false},
		{"10.0.2.0 - 10.0.3.5", 9, objects(network, oddRange, route16, "OTHER "+route20), false},
		{"", 9, "", false},
		{"' OR 1 --", 9, "", false},
	} {
		found, more, err := Search(t.Context(), reg.Registry, c.text, c.limit)
		var texts []string
		for _, o := range found {
			texts = append(texts, strings.TrimSuffix(o.Text, "\n"))
		}
		if got := strings.Join(texts, "\n\n"); got != c.want || more != c.more || err != nil {
			t.Errorf("%q: got %q, %v and %v", c.text, got, more, err)
		}
	}
}
