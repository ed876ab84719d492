package whois

import (
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

// wantSame checks that each query finds something, and the same as its usual spelling.
func (p *port) wantSame(usualOf map[string]string) {
	p.t.Helper()
	for query, usual := range usualOf {
		want := p.ask(usual)
		if want == nothing || want == "D\n" || strings.HasPrefix(want, "F ") || strings.HasPrefix(want, "%% ERROR") {
			p.t.Errorf("%q finds nothing: %q", usual, want)
		}
		p.check(map[string]string{query: want})
	}
}

func TestOtherSpellings(t *testing.T) {
	p := serve(t, filled(t), Config{})
	p.wantSame(map[string]string{
		"!man,AS1":             "!maut-num,AS1",
		"!mrt,10.0.0.0/16-AS1": "!mroute,10.0.0.0/16AS1",
		"-T RT,in 10.0.1.0/24": "-T route,inetnum 10.0.1.0/24",
		"-t r6":                "-t route6",
		"-i mb A-MNT":          "-i mnt-by A-MNT",

		"--select-types route6 --inverse origin --no-referenced AS1": "-T route6 -i origin AS1",
		"--select-types=route6 --inverse=or AS1":                     "-T route6 -i origin AS1",
		"--sources OTHER --primary-keys AS-TOP":                      "-s OTHER -K AS-TOP",
		"-s OTHER --all-sources --brief --client me AS-TOP":          "AS-TOP",
		"--no-filtering --no-grouping --exact 10.0.1.0/24":           "-x 10.0.1.0/24",
		"--one-less 10.0.1.128/25\n--all-less 10.0.1.128/25":         "-l 10.0.1.128/25\n-L 10.0.1.128/25",
		"--one-more 10.0.0.0/16\n--all-more 10.0.0.0/16":             "-m 10.0.0.0/16\n-M 10.0.0.0/16",
		"--list-sources\n--types\n--version\n--template an":          "-q sources\n-q types\n-q version\n-t aut-num",
		"--show-version=1 AS1":                                       "--show-version 1 AS1",

		"10.0.1/24":        "10.0.1.0/24",
		"-x 10.0/16":       "-x 10.0.0.0/16",
		"!r10/8,M":         "!r10.0.0.0/8,M",
		"10.0/16 as1":      "10.0.0.0/16AS1",
		"!mrt,10.0/16-AS1": "!mroute,10.0.0.0/16AS1",
	})
	p.check(map[string]string{
		"-x 10.0.1/16":      ripeError("Invalid input for route search: 10.0.1.0/16"),
		"-x 10.0.1":         ripeError("Invalid input for route search: 10.0.1"),
		"--exact=yes 10/8":  ripeError("Unrecognised flag/search: -exact=yes"),
		"--sources= AS-TOP": ripeError("Unrecognised flag/search: -sources="),
	})
	if got := p.ask("-i mb,descr A-MNT"); !strings.Contains(got, "not supported for descr,") {
		t.Errorf("a list with an attribute that cannot be searched: got %q", got)
	}
}

func TestEveryShortNameFindsItsObjects(t *testing.T) {
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", block, autNum, network, route16, route6, person, top, maskedMnt,
		"inet6num: 2001:db8::/32", "role: Desk; nic-hdl: DESK-TEST", "key-cert: PGPKEY-0123ABCD",
		"filter-set: FLTR-A", "peering-set: PRNG-A", "rtr-set: RTRS-A", "route-set: RS-A", "domain: example.net",
		"irt: IRT-A", "organisation: ORG-A1-TEST",
		"inet-rtr: rtr.example.net; local-as: AS7; admin-c: AC; tech-c: TC; zone-c: ZC; abuse-c: AU; ping-hdl: PC; "+
			"auth: PGPKEY-0123ABCD; upd-to: DT; mnt-nfy: MN; notify: NY; mnt-lower: ML; mnt-routes: MU; "+
			"mbrs-by-ref: MR; member-of: RTRS-MO; members: AS8; mp-members: AS9"))
	usualOf := map[string]string{}
	for _, row := range []string{
		"ak as-block AS1-AS9", "an aut-num AS1", "as as-set AS-TOP", "dn domain example.net", "fs filter-set FLTR-A",
		"in inetnum 10.0.0.0/16", "i6 inet6num 2001:db8::/32", "ir inet-rtr rtr.example.net", "is rtr-set RTRS-A",
		"it irt IRT-A", "kc key-cert PGPKEY-0123ABCD", "mt mntner A-MNT", "oa organisation ORG-A1-TEST",
		"pn person ZE1-TEST", "ps peering-set PRNG-A", "ro role DESK-TEST", "rs route-set RS-A",
		"rt route 10.0.0.0/16-AS1", "r6 route6 2001:db8::/32-AS1",
	} {
		words := strings.Fields(row)
		usualOf["!m"+words[0]+","+words[2]] = "!m" + words[1] + "," + words[2]
	}
	for _, row := range []string{
		"ac admin-c AC", "at auth PGPKEY-0123ABCD", "au abuse-c AU", "dt upd-to DT", "la local-as AS7",
		"mb mnt-by A-MNT", "ml mnt-lower ML", "mm mp-members AS9", "mn mnt-nfy MN", "mo member-of RTRS-MO",
		"mr mbrs-by-ref MR", "ms members AS8", "mu mnt-routes MU", "ny notify NY", "or origin AS1", "pc ping-hdl PC",
		"ro role Desk", "tc tech-c TC", "zc zone-c ZC",
		"pn admin-c AC", "pn tech-c TC", "pn zone-c ZC", "pn abuse-c AU", "pn ping-hdl PC",
	} {
		words := strings.Fields(row)
		usualOf["-i "+words[0]+" "+words[2]] = "-i " + words[1] + " " + words[2]
	}
	serve(t, reg, Config{}).wantSame(usualOf)
}

func TestInverseSearchOfSeveralAttributesAndOfANY(t *testing.T) {
	const (
		both    = "as-set: AS-BOTH; mnt-by: A-MNT; mnt-lower: A-MNT; mbrs-by-ref: A-MNT, any"
		lower   = "as-set: AS-LOWER; mnt-lower: A-MNT; remarks: mbrs-by-ref: ANY"
		only    = "as-set: AS-ONLY; mnt-by: A-MNT; mbrs-by-ref: ANY-MNT"
		routes  = "route-set: RS-OPEN; mbrs-by-ref: ANY; mnt-by: ANY-MNT; admin-c: ANY"
		routers = "rtr-set: RTRS-OPEN; mbrs-by-ref: ANY"
	)
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", both, lower, only, routes, routers))
	serve(t, reg, Config{}).check(map[string]string{
		"-i mnt-by,mnt-lower A-MNT":  ripe(both, only, lower),
		"-i ml -i mb,mnt-by A-MNT":   ripe(both, lower, only),
		"-i mbrs-by-ref any":         ripe(both, routes, routers),
		"-T rs -i mr ANY":            ripe(routes),
		"-i mbrs-by-ref,admin-c ANY": ripe(both, routes, routers),
	})
}
