package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/registry/sets"
	"routebook/testdata/regtest"
)

func TestAStrangersDeclarationPrunesNothing(t *testing.T) {
	f := regtest.New(t, func(c *registry.Config) {
		c.VerifyMembership = true
		c.Sources[0].Hierarchy = auth.IfPresent
	})
	f.Import("OTHER", regtest.Dump("OTHER", "aut-num: AS64500", "as-set: AS-TRANSIT; members: AS64500"))
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Dump("TEST",
		"aut-num: AS64500; mnt-by: A-MNT", "role: Desk; nic-hdl: DESK-TEST"))
	declaration := regtest.Dump("TEST",
		"member-of-as-set: AS-ELSEWHERE; origin: AS64500; admin-c: DESK-TEST; tech-c: DESK-TEST; mnt-by: A-MNT")
	acknowledges(t, f.Send(regtest.Local, declaration+"password: a-mnt-pw\n"), registry.OutcomeSuccess)

	wantMembers := func(when, want string) {
		t.Helper()
		got, err := f.Sets().AppendMembers(nil, sets.Ref{Name: "AS-TRANSIT"}, f.SetOptions())
		if string(got) != want || err != nil {
			t.Errorf("%s: got %q, %v, want %q", when, got, err, want)
		}
	}
	wantMembers("at once", "AS64500")
	for _, c := range []struct {
		source registry.Source
		want   string
	}{
		{registry.Source{Authoritative: true, Hierarchy: auth.IfPresent}, "AS64500"},
		{registry.Source{Authoritative: true, Hierarchy: auth.NoOrigin}, ""},
		{registry.Source{Authoritative: true, Hierarchy: auth.Strict}, ""},
		{registry.Source{Authoritative: true}, ""},
		{registry.Source{Hierarchy: auth.IfPresent}, ""},
		{registry.Source{UncheckedHolders: true}, "AS64500"},
	} {
		c.source.Name = "TEST"
		f.Config.Sources[0] = c.source
		f.Restart()
		wantMembers(fmt.Sprintf("after a restart with %+v", c.source), c.want)
	}
}

func TestTheAcknowledgementNamesASetAboveThatNowFails(t *testing.T) {
	// RS-MANY takes each prefix of RS-LEAF under about a thousand operators.
	var operators, prefixes []string
	for shortest := 64; shortest <= 128; shortest++ {
		for longest := shortest; longest <= 128; longest += 2 {
			operators = append(operators, fmt.Sprintf("RS-LEAF^%d-%d", shortest, longest))
		}
	}
	for i := range 1200 {
		prefixes = append(prefixes, fmt.Sprintf("2001:db8:%x::/48", i+1))
	}
	f := regtest.New(t)
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Dump("TEST", "route-set: RS-LEAF; mnt-by: A-MNT"))
	f.Import("OTHER", regtest.Dump("OTHER", "route-set: RS-MANY; mp-members: "+strings.Join(operators, ", "),
		"route-set: RS-UP; members: RS-MANY", "route-set: RS-TOP; members: RS-UP"))

	leaf := regtest.Dump("TEST", "route-set: RS-LEAF; mnt-by: A-MNT; mp-members: "+strings.Join(prefixes, ", "))
	for _, keywords := range [][]registry.Keyword{{registry.DryRun}, nil} {
		report := f.Send(regtest.Local, leaf+"password: a-mnt-pw\n", keywords...)
		acknowledges(t, report, registry.OutcomeSuccess, "from 0 to 1,200 prefixes",
			"Queries for OTHER::RS-TOP, a set above this one, will now fail",
			"simplify the excl-members or range operators of OTHER::RS-MANY",
			"Not all sets above this one were checked against the work budget")
	}
}
