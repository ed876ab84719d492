package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/rpki"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/testdata/regtest"
)

const (
	rpkiNet     = "192.0.2.0/24"
	roaAllowing = rpkiNet + " 24 AS1"
	roaAgainst  = rpkiNet + " 24 AS2"
	rpkiRefusal = "RPKI ROAs were found that conflict with this object"
)

func TestRPKIRefusesInvalidRoutes(t *testing.T) {
	f := newRPKIFixture(t, roaAllowing, "192.0.0.0/16 32 AS2", "2001:db8::/32 128 AS0")
	invalid := rpkiRoute("TEST", "192.0.2.0/25")
	f.send(invalid, nil, "Create FAILED", rpkiRefusal, "every 1h.",
		"ROA 192.0.2.0/24 AS1, max length 24 (test): the route is too specific",
		"ROA 192.0.0.0/16 AS2, max length 32 (test): another origin")
	f.send(invalid+"override: "+regtest.Override+"\n", nil, "Create FAILED", rpkiRefusal, "override used")
	f.send(invalid, []registry.Keyword{registry.DryRun}, "Create FAILED", rpkiRefusal)
	f.send(strings.Replace(rpkiRoute("TEST", "2001:db8::/48"), "AS1", "AS0", 1), nil, "Create FAILED")
	f.send(rpkiRoute("TEST", "2001:db8::/48"), nil, "Create FAILED", "allows no origin")
	f.wantJournal("TEST")

	f.send(rpkiRoute("TEST", rpkiNet)+rpkiRoute("TEST", "198.51.100.0/24"), nil)
	f.wantJournal("TEST", "ADD 192.0.2.0/24AS1", "ADD 198.51.100.0/24AS1")
	for prefix, want := range map[string]rpki.State{
		rpkiNet:           rpki.Valid,
		"192.0.2.0/25":    rpki.Invalid,
		"198.51.100.0/24": rpki.NotFound,
	} {
		if got, on := f.RouteState("TEST", rpkiID(prefix)); !on || got.State != want {
			t.Errorf("%s is %+v, want %s", prefix, got, want)
		}
	}
	if _, on := f.RouteState("TEST", schema.ID{Class: schema.Mntner, Key: "A-MNT"}); on {
		t.Error("a maintainer has a state")
	}

	var many []string
	for i := range 25 {
		many = append(many, fmt.Sprintf("%s 25 AS%d", rpkiNet, i+2))
	}
	f.publish(many...)
	f.send(invalid, nil, "AS21, max length 25 (test): another origin and 5 more ROA(s)")
}

func TestRPKIChecksCosignedRoutes(t *testing.T) {
	f := newRPKIFixture(t, roaAgainst)
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Mntner("B-MNT")+"aut-num: AS1\nmnt-by: B-MNT\nsource: TEST\n")
	f.catchUp()
	route := rpkiRoute("TEST", rpkiNet)
	cosign := []registry.Keyword{registry.Cosign}
	approve := func(want ...string) {
		t.Helper()
		report := f.Send(regtest.Local, route+"password: "+regtest.Password("B-MNT")+"\n", cosign...)
		f.says(report.String(), want...)
	}
	f.send(route, cosign, "Create FAILED", rpkiRefusal)
	f.publish(roaAllowing)
	approve("No pending request")
	f.send(route, cosign, "Create PENDING")
	f.publish(roaAgainst)
	approve("Create FAILED", rpkiRefusal)
	f.wantJournal("TEST")
	f.publish(roaAllowing)
	approve("Create SUCCEEDED")
}

func TestRPKILifeCycle(t *testing.T) {
	f := newRPKIFixture(t, roaAllowing)
	route := rpkiRoute("TEST", rpkiNet, "member-of: RS-ONE", "notify: NFY@a-mnt.example", "notify: noc@example.net")
	route6 := strings.Replace(rpkiRoute("TEST", "2001:db8::/32"), "A-MNT", "B-MNT", 1)
	f.Put("route-set: RS-ONE\nmbrs-by-ref: ANY\nmnt-by: A-MNT\nsource: TEST\n\n" + route + route6)
	f.Import("OTHER", rpkiRoute("OTHER", rpkiNet, "notify: stranger@example.org"))
	f.catchUp()
	members := func(want string) {
		t.Helper()
		got, err := f.Sets().AppendMembers(nil, sets.Ref{Name: "RS-ONE"}, f.SetOptions())
		if err != nil || string(got) != want {
			t.Errorf("RS-ONE holds %q, %v; want %q", got, err, want)
		}
	}
	members(rpkiNet)

	f.publish(roaAgainst, "2001:db8::/32 32 AS0")
	f.wantJournal("TEST", "DEL 192.0.2.0/24AS1", "DEL 2001:db8::/32AS1")
	f.wantJournal("OTHER", "DEL 192.0.2.0/24AS1")
	letters := f.letters()
	f.says(letters["nfy@a-mnt.example"],
		"1 route object(s) are RPKI invalid", "route 192.0.2.0/24 AS1 in TEST ROA 192.0.2.0/24 AS2")
	f.says(letters["noc@example.net"], "route 192.0.2.0/24 AS1")
	f.says(letters["upd@b-mnt.example"], "route6 2001:db8::/32 AS1")
	if len(letters) != 3 {
		t.Errorf("letters: %v", letters)
	}
	for range 2 {
		f.wantHidden("TEST", rpkiNet, "2001:db8::/32")
		f.wantHidden("OTHER", rpkiNet)
		members("")
		f.send(route, nil, "Modify FAILED", rpkiRefusal, "is hidden until")
		changed := "route: " + rpkiNet + "\ndescr: new\norigin: AS1\nmnt-by: A-MNT\nsource: TEST\n"
		f.send(changed, nil, "Modify FAILED", rpkiRefusal)
		f.Restart()
	}
	f.publish(roaAgainst, "2001:db8::/32 32 AS3")
	if again := f.letters(); len(again) > 0 {
		t.Errorf("told again: %v", again)
	}
	f.Put(strings.TrimSuffix(route6, "\n") + "delete: obsolete\n")
	f.must(f.mirror(rpkiRoute("OTHER", rpkiNet, "descr: changed while hidden")))
	f.must(f.mirror(rpkiRoute("OTHER", "192.0.2.0/25")))
	f.wantJournal("TEST")
	f.wantJournal("OTHER")

	f.publish(roaAllowing)
	f.wantJournal("TEST", "ADD 192.0.2.0/24AS1")
	f.wantJournal("OTHER", "ADD 192.0.2.0/24AS1")
	f.wantHidden("TEST")
	f.wantHidden("OTHER", "192.0.2.0/25")
	members(rpkiNet)
	f.send(route, nil, "No operation")
}

func TestRPKIHiddenRouteIsNoParent(t *testing.T) {
	f := newRPKIFixture(t, roaAllowing, "192.0.2.0/25 25 AS1")
	f.Config.Sources[0].Hierarchy = "no-origin"
	f.Restart()
	inetnum := "inetnum: 192.0.0.0 - 192.0.255.255\nmnt-by: A-MNT\nsource: TEST\n\n"
	parentRoute := strings.Replace(rpkiRoute("TEST", rpkiNet), "A-MNT", "B-MNT", 1)
	f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Mntner("B-MNT")+inetnum+parentRoute)
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, "Create FAILED", "not authenticated by: B-MNT")
	f.publish(roaAgainst, "192.0.2.0/25 25 AS1")
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, "Create SUCCEEDED")
}

func TestRPKITurnedOffAndOn(t *testing.T) {
	f := newRPKIFixture(t, roaAllowing)
	f.Put(rpkiRoute("TEST", rpkiNet))
	f.Import("OTHER", rpkiRoute("OTHER", rpkiNet))
	f.publish(roaAgainst)
	f.catchUp()

	f.Config.Sources[0].IgnoreRPKI = true
	f.Restart()
	f.wantJournal("TEST", "ADD 192.0.2.0/24AS1")
	f.wantHidden("OTHER", rpkiNet)
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, "Create SUCCEEDED")
	f.wantHidden("TEST")

	f.Config.Sources[0].IgnoreRPKI = false
	f.Restart()
	f.wantHidden("TEST", rpkiNet, "192.0.2.0/25")

	settings := f.Config.RPKI
	f.Config.RPKI = registry.RPKIConfig{}
	f.Restart()
	f.wantHidden("TEST")
	f.wantJournal("OTHER", "ADD 192.0.2.0/24AS1")
	if _, on := f.RouteState("TEST", rpkiID(rpkiNet)); on || f.ROAStatus() != (registry.ROAStatus{}) {
		t.Errorf("RPKI is still on: %+v", f.ROAStatus())
	}

	f.Config.RPKI = settings
	f.write(f.file, "")
	f.Restart()
	f.wantHidden("OTHER") // ROAs from before the pause are not used
	f.publish(roaAgainst)
	f.wantHidden("OTHER", rpkiNet)
}
