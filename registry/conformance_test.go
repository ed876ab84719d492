package registry_test

import (
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

// holding returns a registry with the objects, a person, AS1, and maintainers named after what they do.
func holding(t *testing.T, objects ...string) *regtest.Fixture {
	f := regtest.New(t)
	text := dump(append(objects, "person: P | nic-hdl: P1-TEST", "aut-num: AS1 | mnt-by: ORIGIN")...)
	for _, m := range roles {
		text += regtest.Mntner(m)
	}
	f.Import("TEST", text)
	return f
}

var roles = []string{"OWN", "ORIGIN", "BY", "LOWER", "ROUTES", "OTHER"}

// wantNeeded requires the object to pass with exactly these maintainers, and to fail without any one of them.
func wantNeeded(t *testing.T, f *regtest.Fixture, object string, needed ...string) {
	t.Helper()
	report := f.Send(regtest.Local, dump(object)+passwords(needed...), registry.DryRun)
	if report.Outcome != registry.OutcomeSuccess {
		t.Errorf("refused with %v:\n%s", needed, report)
	}
	for _, absent := range needed {
		others := slices.DeleteFunc(slices.Clone(roles), func(m string) bool { return m == absent })
		report := f.Send(regtest.Local, dump(object)+passwords(others...), registry.DryRun)
		if report.Outcome == registry.OutcomeSuccess {
			t.Errorf("accepted without %s:\n%s", absent, report)
		}
	}
}

// RFC 4012 sections 5 and 5.1. Each case has its own /48, inside a block that must never be asked.
func TestWhoMustConsentToARoute6(t *testing.T) {
	t.Parallel()
	const by = " | mnt-by: BY"
	const lower = " | mnt-lower: LOWER | mnt-by: BY"
	f := holding(t, "inet6num: 2001:db8::/32 | mnt-by: OTHER",
		"inet6num: 2001:db8:1::/48"+by,
		"inet6num: 2001:db8:2::/48"+lower,
		"inet6num: 2001:db8:3::/48 | mnt-routes: ROUTES"+lower,
		"inet6num: 2001:db8:4::/48 | mnt-routes: ROUTES {2001:db8:4::/49^+}"+
			" | mnt-routes: OTHER {2001:db8:4:8000::/49}"+lower,
		"route6: 2001:db8:5::/48 | origin: AS5"+lower,
		"inet6num: 2001:db8:5::/56 | mnt-by: OTHER",
		"route6: 2001:db8:6::/48 | origin: AS5 | mnt-by: OTHER",
		"route6: 2001:db8:6::/52 | origin: AS5 | mnt-routes: ROUTES ANY"+by,
		"route6: 2001:db8:7::/48 | origin: AS5"+by,
		"route6: 2001:db8:7::/48 | origin: AS6 | mnt-by: OTHER",
		"aut-num: AS2 | mnt-routes: ROUTES {2001:db8:1::/48^+, 192.0.2.0/24^+} | mnt-by: ORIGIN",
		"aut-num: AS3 | mnt-lower: LOWER | mnt-by: ORIGIN",
	)
	route6 := func(prefix, origin string) string {
		return "route6: " + prefix + " | origin: " + origin + " | mnt-by: OWN"
	}
	for prefix, space := range map[string]string{
		"2001:db8:1::/56": "BY",
		"2001:db8:2::/56": "LOWER",
		"2001:db8:2::/48": "BY", // mnt-lower does not count on an equal inet6num
		"2001:db8:3::/56": "ROUTES",
		"2001:db8:3::/48": "ROUTES",
		"2001:db8:4::/56": "ROUTES",
		"2001:db8:5::/56": "BY",     // a route6 comes before a closer inet6num, and its mnt-lower does not count
		"2001:db8:6::/56": "ROUTES", // the longest match
		"2001:db8:6::/52": "ROUTES", // the exact match
	} {
		wantNeeded(t, f, route6(prefix, "AS1"), "OWN", "ORIGIN", space)
	}
	wantNeeded(t, f, route6("2001:db8:1::/56", "AS2"), "OWN", "ROUTES", "BY")
	wantNeeded(t, f, route6("2001:db8:1::/56", "AS3"), "OWN", "ORIGIN", "BY")

	for _, c := range []struct {
		prefix, origin string
		mntners        []string
		want           string
	}{
		{"2001:db8:7::/48", "AS1", []string{"OWN", "ORIGIN", "BY"}, "Create SUCCEEDED"},
		{"2001:db8:7::/48", "AS1", []string{"OWN", "ORIGIN", "OTHER"}, "Create SUCCEEDED"},
		{"2001:db8:7::/48", "AS1", []string{"OWN", "ORIGIN"}, "Create FAILED"},
		{"2001:db8:1::/56", "AS9", roles, "The aut-num AS9 does not exist"},
		{"2001:db8:2::/56", "AS2", roles, "no list admits 2001:db8:2::/56"},
		{"2001:db8:4:8000::/56", "AS1", roles, "no list admits 2001:db8:4:8000::/56"},
		{"2001:db9::/48", "AS1", roles, "No route6 or inet6num covers"},
	} {
		report := f.Send(regtest.Local, dump(route6(c.prefix, c.origin))+passwords(c.mntners...), registry.DryRun)
		succeeded := report.Outcome == registry.OutcomeSuccess
		wantSuccess := c.want == "Create SUCCEEDED"
		if !strings.Contains(report.String(), c.want) || succeeded != wantSuccess {
			t.Errorf("want %q with %v:\n%s", c.want, c.mntners, report)
		}
	}
}

// RFC 4012 section 5.1.
func TestAStoredRoute6AnswersToItsOwnMaintainer(t *testing.T) {
	t.Parallel()
	const route6 = "route6: 2001:db8::/48 | origin: AS1"
	f := holding(t, "inet6num: 2001:db8::/32 | mnt-by: BY", route6+" | mnt-by: OWN")
	wantNeeded(t, f, route6+" | mnt-by: OTHER", "OWN")
	wantNeeded(t, f, route6+" | mnt-by: OWN | delete: withdrawn", "OWN")
}

// Section 3.3.3 of the member-of-as-set draft. The sets that it names do not exist (section 3.4).
func TestAMembershipNeedsItsMaintainerAndItsAS(t *testing.T) {
	t.Parallel()
	const rest = " | origin: AS1 | admin-c: P1-TEST | tech-c: P1-TEST | mnt-by: "
	f := holding(t)
	wantNeeded(t, f, "member-of-as-set: AS-A"+rest+"OWN", "OWN", "ORIGIN")
	f.Put(dump("member-of-as-set: AS-A" + rest + "OWN"))
	wantNeeded(t, f, "member-of-as-set: AS-A AS-B"+rest+"OTHER", "OWN", "ORIGIN")
}

// Section 3.1 of the src-members draft and section 2.3 of the excl-members draft.
func TestScopedListsAreValidatedOnCreationAndChange(t *testing.T) {
	t.Parallel()
	f := holding(t, "as-set: AS-OLD | mnt-by: OWN")
	for name, action := range map[string]string{"AS-NEW": "Create", "AS-OLD": "Modify"} {
		for lists, want := range map[string]string{
			"members: AS1 | src-members: AS1, RIPE::AS-X":        " FAILED",
			"excl-members: RIPE::AS-X, ARIN::AS-X":               " FAILED",
			"src-members: ARIN::AS-X | excl-members: RIPE::AS-X": " FAILED",
			"members: AS1 | excl-members: NOWHERE::AS-X, AS2":    " SUCCEEDED",
		} {
			set := dump("as-set: " + name + " | " + lists + " | mnt-by: OWN")
			report := f.Send(regtest.Local, set+passwords("OWN"), registry.DryRun)
			if !strings.Contains(report.String(), action+want) {
				t.Errorf("%s: want %s:\n%s", lists, action+want, report)
			}
		}
	}
}

// Section 3.2 of the src-members draft.
func TestASourceThatIsNotOursGetsNoGeneratedMembers(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	for id, object := range map[schema.ID]string{
		{Class: schema.ASSet, Key: "AS-A"}:    "as-set: AS-A; src-members: AS1, RIPE::AS-X",
		{Class: schema.RouteSet, Key: "RS-A"}: "route-set: RS-A; src-members: 192.0.2.0/24, RIPE::RS-X",
	} {
		text := regtest.Dump("OTHER", object)
		f.Import("OTHER", text)
		if got := f.Object("OTHER", id); got+"\n" != text {
			t.Errorf("%s is stored as:\n%s", id, got)
		}
	}
}

// RFC 4012 section 2.1 has the first matching policy win, so tools need the lines as they were written.
func TestPoliciesKeepTheirOrder(t *testing.T) {
	t.Parallel()
	f := holding(t)
	policies := []string{
		"mp-import: from AS3 accept AS3",
		"import: from AS2 accept AS2",
		"mp-import: from AS2 accept ANY",
	}
	for range 2 {
		start := "aut-num: AS1; as-name: N; " + strings.Join(policies, "; ")
		f.Put(regtest.Dump("TEST", start+"; admin-c: P1-TEST; tech-c: P1-TEST; mnt-by: ORIGIN"))
		want, _, _ := strings.Cut(regtest.Dump("TEST", start), "source:")
		if got := f.Object("TEST", schema.ID{Class: schema.AutNum, Key: "AS1"}); !strings.HasPrefix(got, want) {
			t.Errorf("got\n%swant it to start\n%s", got, want)
		}
		slices.Reverse(policies)
	}
}
