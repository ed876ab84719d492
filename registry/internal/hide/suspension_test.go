package hide_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func suspension(kind, maintainer string) string {
	return "suspension: " + kind + "\nmntner: " + maintainer + "\nsource: TEST\n\n"
}

func (f *fixture) suspend(name value.Name) *registry.Report {
	report, err := f.Suspend(f.t.Context(), "TEST", name)
	f.must(err)
	return report
}

func (f *fixture) reactivate(name value.Name) *registry.Report {
	report, err := f.Reactivate(f.t.Context(), "TEST", name)
	f.must(err)
	return report
}

func TestSuspensionTakesWhatHasNoOtherMaintainer(t *testing.T) {
	f := newFixture(t)
	f.Put(strings.Replace(regtest.Mntner("C-MNT"), "mnt-by: C-MNT", "mnt-by: A-MNT", 1) + inTest(
		route("10.1.0.0/16", 1, "A-MNT"),
		route("10.2.0.0/16", 1, "A-MNT, B-MNT"),
		route("10.3.0.0/16", 1, "C-MNT"),
		route("10.4.0.0/16", 1, "A-MNT, C-MNT"),
		"as-set: AS-X; members: AS1; mnt-by: A-MNT",
	))
	f.journal("TEST")
	letters := len(f.Letters())

	f.override(suspension("Suspend", "a-mnt"), "Suspend SUCCEEDED: [mntner] A-MNT",
		"Suspended mntner/A-MNT/TEST", "Suspended route/10.1.0.0/16AS1/TEST", "Suspended as-set/AS-X/TEST")
	f.wantHidden("TEST", "10.1.0.0/16AS1 suspension", "A-MNT suspension", "AS-X suspension", "C-MNT suspension")
	f.wantJournal("TEST", "DEL A-MNT", "DEL C-MNT", "DEL 10.1.0.0/16AS1", "DEL AS-X")

	f.says(f.suspend("B-MNT"), "Suspended route/10.2.0.0/16AS1/TEST")
	f.says(f.reactivate("A-MNT"), "Reactivate SUCCEEDED", "Restored route/10.2.0.0/16AS1/TEST")
	f.wantHidden("TEST", "B-MNT suspension")
	if got := f.Letters()[letters:]; len(got) > 0 {
		t.Errorf("got the letters %v", got)
	}
	f.wantNoFaults()
}

func TestSuspensionRefusals(t *testing.T) {
	f := newFixture(t)
	f.suspend("B-MNT")
	f.journal("TEST")
	request := suspension("suspend", "A-MNT")

	f.send("A-MNT", request, "Suspend FAILED", "override invalid or missing")
	f.says(f.Send(regtest.Local, request+"override: wrong\n"), "Suspend FAILED", "Override authentication failed")
	byMail := registry.Sender{Channel: registry.ByMail}
	f.says(f.Send(byMail, request+"override: "+regtest.Override+"\n"), "Suspend FAILED", "not allowed in email")

	for text, want := range map[string]string{
		suspension("suspend", "NO-MNT"):                         "mntner NO-MNT does not exist in TEST",
		suspension("suspend", "B-MNT"):                          "already suspended",
		suspension("reactivate", "A-MNT"):                       "is active, not suspended",
		"suspension: suspend\nmntner: A-MNT\n\n":                `Mandatory attribute "source" is missing`,
		"suspension: suspend\nmntner: A-MNT\nsource: OTHER\n\n": "not authoritative for source OTHER",
		"suspension: suspend\nas-set: AS-X\nsource: TEST\n\n":   "Only a mntner can be suspended",
		"suspension: suspend\n\n":                               "A suspension line belongs to no maintainer",
		"suspension: reactivate\n" + request:                    "only one suspension line",
		"delete: why\n" + request:                               "cannot be combined with a deletion",
	} {
		f.override(text, want)
	}

	operator := registry.Sender{Channel: registry.ByOperator}
	f.says(f.Send(operator, request, registry.DryRun), "Suspended mntner/A-MNT/TEST", "Dry-run")
	atomic := f.Send(operator, request+suspension("suspend", "NO-MNT"), registry.Atomic)
	if text := atomic.String(); strings.Contains(text, "Suspended mntner") || !strings.Contains(text, "ATOMIC") {
		t.Errorf("a suspension that was undone is reported as:\n%s", text)
	}
	f.wantHidden("TEST", "B-MNT suspension")
	f.wantJournal("TEST")

	// A wrapped remark asks for nothing.
	f.Put(regtest.Mntner("A-MNT", "remarks: the operator may send", "  suspension: suspend"))
	f.wantHidden("TEST", "B-MNT suspension")
}

func TestASuspendedMaintainerHasNoSayAndKeepsItsNames(t *testing.T) {
	f := newFixture(t)
	shared := route("192.0.2.0/24", 1, "A-MNT, B-MNT")
	contact := person("AP1-TEST", "A-MNT")
	f.Put(inTest(shared, contact, route("10.0.0.0/8", 1, "A-MNT"), autNum("AS2", "A-MNT"),
		"inetnum: 10.0.0.0 - 10.255.255.255; netname: X; country: NL; admin-c: OPS1-TEST; tech-c: OPS1-TEST; "+
			"status: ALLOCATED PA; mnt-by: A-MNT"))
	below := inTest(route("10.1.0.0/16", 2, "B-MNT"))
	f.send("B-MNT", below, "Create FAILED")
	f.suspend("A-MNT")

	f.send("A-MNT", f.deletion(routeID("192.0.2.0/24", 1)), "Delete FAILED", "it is suspended")
	f.send("B-MNT", inTest(route("198.51.100.0/24", 1, "B-MNT, A-MNT")), "Create FAILED", "[mntner] A-MNT is suspended")
	f.send("B-MNT", below, "Create SUCCEEDED") // neither the inetnum nor the aut-num is asked

	maintainer := schema.ID{Class: schema.Mntner, Key: "A-MNT"}
	f.override(regtest.Mntner("A-MNT", "remarks: new"), "FAILED", "Object [mntner] A-MNT is suspended")
	f.override(f.deletion(maintainer), "Delete FAILED", "Object [mntner] A-MNT is suspended")
	f.send("B-MNT", inTest(route("10.0.0.0/8", 1, "B-MNT")), "FAILED", "is suspended")
	role := strings.NewReplacer("person: A Person", "role: A Role", "A-MNT", "B-MNT").Replace(contact)
	f.send("B-MNT", inTest(role), "Create FAILED", "Object [person] AP1-TEST is suspended")

	// The operator can free a key for a new holder.
	f.journal("TEST")
	f.send("B-MNT", f.deletion(routeID("10.0.0.0/8", 1)), "Delete FAILED", "is suspended")
	f.override(f.deletion(routeID("10.0.0.0/8", 1)), "Delete SUCCEEDED")
	f.wantJournal("TEST")

	f.reactivate("A-MNT")
	f.send("A-MNT", f.deletion(routeID("192.0.2.0/24", 1)), "Delete SUCCEEDED")
	f.wantNoFaults()
}

func TestASuspensionHoldsForTheRestOfItsMessage(t *testing.T) {
	for _, hierarchy := range []auth.Hierarchy{auth.Strict, auth.IRRd} {
		f := newFixture(t, func(c *registry.Config) { c.Sources[0].Hierarchy = hierarchy })
		old := route("10.0.0.0/8", 1, "A-MNT")
		f.Put(inTest(old, route("11.0.0.0/8", 1, "A-MNT")))
		f.override(inTest(old)+suspension("suspend", "A-MNT")+inTest(old+"; remarks: new"),
			"No operation", "Suspend SUCCEEDED", "Object [route] 10.0.0.0/8AS1 is suspended")
	}
}

func TestALargeSuspensionEndsBeforeItsAnswerOrAfterARestart(t *testing.T) {
	const routes = 1600
	f := newFixture(t)
	dump := regtest.Mntner("A-MNT") + manyRoutes("TEST", routes)
	f.Import("TEST", dump)

	ctx := f.interruptAt(100)
	report, err := f.Suspend(ctx, "TEST", "A-MNT")
	if err != nil {
		t.Fatal(err)
	}
	f.says(report, "Suspend SUCCEEDED", "more objects than are listed", "Not all objects have been hidden")
	f.wantHiddenCount("TEST", 1000)
	f.Restart()
	f.must(f.Tidy(t.Context()))
	f.wantHiddenCount("TEST", 1+routes)

	f.Import("TEST", dump) // it does not lift the suspension
	f.wantHiddenCount("TEST", 1+routes)
	f.reactivate("A-MNT")
	f.wantHidden("TEST")
}

func TestAnUpstreamCannotLiftASuspension(t *testing.T) {
	f := newFixture(t)
	old := route("10.0.0.0/8", 1, "A-MNT")
	f.Put(inTest(old))
	f.suspend("A-MNT")
	f.journal("TEST")

	f.Config.Sources[0].Authoritative = false
	f.Restart()
	f.mirror("TEST", old+"; remarks: new")
	f.wantHidden("TEST", "10.0.0.0/8AS1 suspension", "A-MNT suspension")
	f.wantJournal("TEST")
}

func TestCheckNamesAReasonThatCannotBe(t *testing.T) {
	f := newFixture(t)
	db, err := sql.Open("sqlite3", filepath.Join(f.Config.Dir, "routebook.db"))
	f.must(err)
	defer db.Close()
	_, err = db.Exec("UPDATE objects SET hidden = iif(key = 'A-MNT', 8, 64) WHERE key IN ('A-MNT', 'B-MNT')")
	f.must(err)

	verdict, err := f.Check(t.Context())
	f.must(err)
	for _, want := range []string{
		"[mntner] A-MNT is hidden as outranked",
		"adds [mntner] A-MNT, which is not published: it is outranked",
		"[mntner] B-MNT is hidden for an unknown reason",
	} {
		if !strings.Contains(fmt.Sprint(verdict.Findings), want) {
			t.Errorf("missing %q in %v", want, verdict.Findings)
		}
	}
}
