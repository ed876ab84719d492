package graphql

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestDepthAndExclusions(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) { c.VerifyMembership = true })
	f.Import("OTHER", regtest.Dump("OTHER",
		"as-set: AS-A; members: AS11, AS-B; excl-members: AS12, OTHER::AS-UNWANTED",
		"as-set: AS-B; members: AS12, AS13, AS14, AS-C, AS-UNWANTED, AS-GONE",
		"as-set: AS-C; members: AS15",
		"as-set: AS-UNWANTED; members: AS16",
		"member-of-as-set: AS-ELSEWHERE; origin: AS14",
	))
	for arguments, want := range map[string]string{
		`"AS-TOP"`:                         "AS1 AS2 AS4200000000",
		`"AS-TOP", depth: 0`:               "AS1 AS2 AS4200000000",
		`"AS-TOP", depth: 2`:               "AS-LOW AS1 AS2",
		`"AS-TOP", depth: 3`:               "AS1 AS2 AS4200000000",
		`"AS-TOP", excludeSets: "as-low"`:  "AS1 AS2",
		`"RS-TOP", depth: 2`:               "10.0.0.0/15 198.51.100.0/24^+ 2001:db8:1::/48",
		`"AS-A", depth: 2`:                 "AS-C AS-GONE AS11 AS13",
		`"AS-A", depth: 8`:                 "AS11 AS13 AS15",
		`"AS-A", depth: 2147483647`:        "AS11 AS13 AS15",
		`["AS-LOW", "as-low"], depth: 100`: "AS4200000000",
	} {
		f.ask(`{ recursiveSetMembers(setNames: ` + arguments + `) { members } }`).
			gives(`{"recursiveSetMembers":[{"members":["` + strings.ReplaceAll(want, " ", `","`) + `"]}]}`)
	}
	f.ask(`{ asSetPrefixes(setNames: ["as-top", "AS-GONE", "RS-TOP", "?"], excludeSets: "AS-MIDDLE") {
		rpslPk prefixes } }`).gives(`{"asSetPrefixes":[{"rpslPk":"AS-TOP","prefixes":["10.0.0.0/15"]},
		{"rpslPk":"AS-GONE","prefixes":[]},{"rpslPk":"RS-TOP","prefixes":[]},{"rpslPk":"?","prefixes":[]}]}`)
}

func TestASetPastTheWorkBudgetFails(t *testing.T) {
	f := newFixture(t)
	f.Import("OTHER", regtest.Dump("OTHER", regtest.HardSets("OTHER")...))
	f.ask(`{ asSetPrefixes(setNames: ["AS-TOP", "AS-HARD0"]) { prefixes } }`).
		fails(http.StatusUnprocessableEntity, "too complex")
}

func TestLongListsArriveWhole(t *testing.T) {
	var routes, prefixes, members []string
	for i := range longList + 1 {
		routes = append(routes, fmt.Sprintf("route: 172.16.%d.0/24; origin: AS5", i))
		prefixes = append(prefixes, fmt.Sprintf("172.16.%d.0/24", i))
		members = append(members, fmt.Sprintf("AS%d", 1000+i))
	}
	f := newFixture(t)
	f.Import("OTHER", regtest.Dump("OTHER", append(routes, "as-set: AS-LONG; members: "+strings.Join(members, ","))...))
	asJSON := func(items []string) string { return `["` + strings.Join(items, `","`) + `"]` }
	f.ask(`{ asnPrefixes(asns: [5, 2]) { prefixes asn } recursiveSetMembers(setNames: "AS-LONG") { members } }`).
		gives(`{"asnPrefixes":[{"prefixes":` + asJSON(prefixes) + `,"asn":5},{"prefixes":["10.0.0.0/15"],"asn":2}],
		"recursiveSetMembers":[{"members":` + asJSON(members) + `}]}`)
}
