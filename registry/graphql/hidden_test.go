package graphql

import (
	"net/netip"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

const everyStatus = anyStatus + ", scopeFilterStatus: [in_scope, out_scope_as, out_scope_prefix]" +
	", routePreferenceStatus: [visible, suppressed]"

func TestObjectsOutOfScopeAreGivenOnlyWhenAskedFor(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) {
		c.Scope.Prefixes = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
		c.Scope.ASNs = []registry.ASNRange{{First: 2, Last: 3}}
	})
	const asns = "asn: [2, 3, 4200000000], "
	f.finds(asns)
	f.finds(asns + anyStatus)
	f.finds(asns+"scopeFilterStatus: out_scope_prefix", "192.0.2.0/24AS4200000000")
	f.finds(asns+"scopeFilterStatus: out_scope_as", "10.0.0.0/15AS2")
	// The route of AS3 is hidden for two reasons, and both must be lifted.
	f.finds(asns+"scopeFilterStatus: out_scope_as, "+anyStatus, "10.0.0.0/15AS2", "10.1.2.0/24AS3")
	f.finds("recordLimit: 9, scopeFilterStatus: out_scope_as", "10.0.0.0/15AS2")
	f.ask(`{ databaseStatus(sources: "TEST") { scopefilterEnabled } }`).
		gives(`{"databaseStatus":[{"scopefilterEnabled":true}]}`)
}

func TestOutrankedRoutesAreGivenOnlyWhenAskedFor(t *testing.T) {
	f := newFixture(t, func(c *registry.Config) {
		c.Sources[0].RoutePreference = 200
		c.Sources[1].RoutePreference = 100
	})
	f.finds(`ipExact: "10.1.0.0/16", `+anyStatus, "10.1.0.0/16AS1")
	f.finds(`ipExact: "10.1.0.0/16", routePreferenceStatus: suppressed`, "OTHER 10.1.0.0/16AS1")
	f.ask(`{ databaseStatus { routePreference } rpslObjects(asn: 1, objectClass: "route", ` + everyStatus + `) {
		... on RPSLRoute { routePreferenceStatus } } }`).gives(`{
		"databaseStatus":[{"routePreference":200},{"routePreference":100}],
		"rpslObjects":[{"routePreferenceStatus":"visible"},{"routePreferenceStatus":"suppressed"}]}`)
}

func TestASuspendedObjectIsNeverGiven(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Mntner("B-MNT") + regtest.Dump("TEST",
		"route: 198.51.100.0/24; origin: AS5; mnt-by: B-MNT", "as-set: AS-SHARED; mnt-by: A-MNT, B-MNT"))
	f.finds(`mntBy: "B-MNT"`, "B-MNT", "198.51.100.0/24AS5", "AS-SHARED")
	must(f.Suspend(t.Context(), "TEST", "B-MNT"))

	f.finds(`mntBy: "B-MNT", `+everyStatus, "AS-SHARED")
	for _, arguments := range []string{`asn: 5`, `rpslPk: "B-MNT"`, `textSearch: "B-MNT"`, `ipAny: "198.51.100.0/24"`} {
		f.finds(arguments + ", " + everyStatus)
	}
	f.ask(`{ rpslObjects(rpslPk: "AS-SHARED") { mntByObjs { rpslPk } } }`).
		gives(`{"rpslObjects":[{"mntByObjs":[{"rpslPk":"A-MNT"}]}]}`)
}
