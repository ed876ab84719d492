package schema_test

import (
	"strings"
	"testing"

	"routebook/schema"
)

// RFC 2622 section 8.1. The routes are 192.0.2.0/24 and 2001:db8::/32.
func TestComponentsAreMoreSpecificThanTheirAggregate(t *testing.T) {
	const have = "inject: upon HAVE-COMPONENTS "
	runCheckCases(t, []checkCase{
		{schema.Route, have + "{192.0.2.0/25, 192.0.2.128/25^+, 192.0.2.0/24^-, 192.0.2.0/24^+, 192.0.2.0/24^26}", ""},
		{schema.Route, have + "{192.0.2.0/25} and EXCLUDE {198.51.100.0/24, 0.0.0.0/0}", ""},
		{
			schema.Route, have + "{192.0.2.0/25,\n 198.51.100.0/25}",
			`error 4 inject~"198.51.100.0/25"~more specific than 192.0.2.0/24`,
		},
		{schema.Route, have + "{192.0.2.0/24}", "error~more specific"},
		{schema.Route, have + "{192.0.2.0/24^24}", "error~more specific"},
		{schema.Route, have + "{192.0.2.0/23^25}", "error~more specific"},
		{schema.Route, "inject: upon static or (EXCLUDE {} and have-components {10.0.0.0/25})", "error~more specific"},
		{schema.Route, have + "{2001:db8::/48}", "error~an IPv4 prefix"},
		{schema.Route6, have + "{2001:db8:8000::/33}", ""},
		{schema.Route6, have + "{2001:db9::/48}", "error~more specific than 2001:db8::/32"},
		{schema.Route, "route: 192.0.2.1/24\n" + have + "{10.0.0.0/25}", "error 1 route~host bits"},
	})
}

func TestRFC4012Examples(t *testing.T) {
	runCheckCases(t, []checkCase{
		{
			schema.AutNum,
			"mp-import: from (AS65001 OR AS65002) EXCEPT AS65002 accept { 192.0.2.0/24, 2001:0DB8::/32 }", "",
		},
		{schema.AutNum, "mp-export: to AS65001 announce { 2001:0DB8:0100::/48^+, 2001:0DB8:0200::/48^64 }", ""},
		{schema.AutNum, "mp-import: afi any.unicast from AS65001 accept as-foo;\n" +
			" except afi any.unicast {\n from AS65002 accept AS65226;\n" +
			" } except afi ipv6.unicast {\n from AS65003 accept {2001:0DB8::/32};\n }", ""},
		{
			schema.AutNum, "mp-import: afi ipv6.unicast from AS65001 accept {192.0.2.0/24}",
			"warning~can match no IPv6 route",
		},
		{schema.Route6, "route6: 2001:0DB8::/32", "info~converted to 2001:db8::/32"},
		{
			schema.RouteSet,
			"mp-members: rs-bar\nmp-members: 2001:0DB8::/32 # v6 member\nmp-members: 192.0.2.0/24 # v4 member", "",
		},
		{schema.PeeringSet, "mp-peering: AS65002 2001:0DB8::1 at 2001:0DB8::2", ""},
		{schema.AutNum, "mnt-routes: MAINT-AS65001 {2001:0DB8::/32^+, 192.0.2.0/24^+}", ""},
	})
}

// RFC 4012 section 2.2.
func TestAddressFamiliesNeedTheirKeyword(t *testing.T) {
	for _, afi := range []string{"ipv4", "ipv6", "any"} {
		for _, cast := range []string{"", ".unicast", ".multicast"} {
			runCheckCases(t, []checkCase{
				{schema.AutNum, "mp-import: afi " + afi + cast + " from AS1 accept ANY", ""},
				{schema.AutNum, "mp-import: " + afi + cast + " from AS1 accept ANY", `error~expected "from"`},
				{schema.AutNum, "mp-export: " + afi + cast + " to AS1 announce ANY", `error~expected "to"`},
				{schema.AutNum, "mp-default: " + afi + cast + " to AS1", `error~expected "to"`},
			})
		}
	}
}

// RFC 4012 section 2.5.
func TestOnlyStructuredPoliciesNeedTheLastSemicolon(t *testing.T) {
	runCheckCases(t, []checkCase{
		{schema.AutNum, "mp-import: from AS1 accept ANY\nmp-import: from AS1 accept ANY;", ""},
		{schema.AutNum, "mp-import: {from AS1 accept ANY}", `error~or ";"`},
		{schema.AutNum, "mp-export: to AS1 announce ANY; refine to AS2 announce AS2", `error~or ";"`},
	})
}

// RFC 4012 section 3.
func TestRoute6TakesOnlyIPv6(t *testing.T) {
	runCheckCases(t, []checkCase{
		{
			schema.Route6,
			"inject: at 2001:db8::1\ncomponents: {2001:db8::/32^-}\nexport-comps: {2001:db8::/48}\n" +
				"holes: 2001:db8::/48\nmnt-routes: B-MNT {2001:db8::/32^+}",
			"",
		},
		{schema.Route6, "inject: at 192.0.2.1", "error~an IPv6 address"},
		{schema.Route6, "components: {192.0.2.0/24}", "error~an IPv6 prefix"},
		{schema.Route6, "export-comps: {192.0.2.0/24}", "error~an IPv6 prefix"},
		{schema.Route6, "holes: 192.0.2.0/24", "error~only IPv6"},
		{schema.Route6, "mnt-routes: B-MNT {192.0.2.0/24}", "error~only IPv6"},
	})
}

// RFC 4012 section 5.
func TestANetnameMayStartLikeASet(t *testing.T) {
	checked, problems := schema.Check(smallestWith(t, schema.Inet6num, "netname: AS-EXAMPLE"))
	wantProblems(t, append(problems, schema.CheckNew(checked)...))
}

// Section 2.2 of the src-members and excl-members drafts.
func TestSetsInARouteSetsScopedListsNeedTheirRegistry(t *testing.T) {
	for _, attr := range []string{"src-members", "excl-members"} {
		lists := "members: RS-X^+, AS-X, AS1\n" + attr
		runCheckCases(t, []checkCase{
			{schema.RouteSet, lists + ": RIPE::RS-X^+, RIPE::AS-X, AS1", ""},
			{
				schema.RouteSet, lists + ": RS-X^+, AS-X",
				"error~RS-X^+~needs the name of its registry\nerror~AS-X~needs the name of its registry",
			},
		})
	}
}

func TestAnImportSkipsALaterSpellingThatIsNotOneDeclaration(t *testing.T) {
	for lines, want := range map[string]string{
		"AS1 AS2\nmember-of: AS-X":                    "several ASes",
		"AS1\nmember-of-as-set: AS2\nmember-of: AS-X": "several ASes",
		"AS-MINE\nmember-of: AS-X":                    "a set cannot",
		"\nmember-of: AS-X":                           "names no AS",
		"AS1":                                         "names no as-set",
	} {
		o, err := schema.Parse("member-of-as-set: " + lines + "\nsource: TEST\n")
		if err != nil {
			t.Fatal(err)
		}
		if _, err := schema.Lenient(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", lines, err, want)
		}
	}
}
