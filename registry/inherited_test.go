package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

const (
	inheritedNote = "the stored object has the same fault"
	oldAutNum     = "aut-num: AS7 | as-name: X | admin-c: AE1 | tech-c: AE1 | "
	oldContact    = "person: Ann | e-mail: ann@example.net | nic-hdl: AE1 | mnt-by: AS-MNT"
)

// oldRegistry imports the object beside a few that it may name, and returns it as a query shows it.
func oldRegistry(t *testing.T, f *regtest.Fixture, object string) (id schema.ID, shown string) {
	t.Helper()
	others := dump(oldContact, "as-set: AS-CLOSED | mbrs-by-ref: NET-MNT | mnt-by: NET-MNT")
	f.Import("TEST", regtest.Mntner("AS-MNT")+regtest.Mntner("NET-MNT")+others+dump(object))
	id, err := schema.Lenient(schema.ReadText(dump(object), schema.Dump, 1)[0].Object)
	if err != nil {
		t.Fatal(err)
	}
	return id, f.Object("TEST", id)
}

func sendAs(f *regtest.Fixture, text string, mntners ...string) *registry.Report {
	return f.Send(regtest.Local, text+"\n"+passwords(mntners...))
}

func TestWhateverImportsTakesARemarkAndCanBeDeleted(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	const md5 = "MD5-PW $1$specimen$A53cd2P0..pPzt3ezpbyB1"
	for _, object := range []string{
		oldAutNum + "country: NL | ticket: 17",
		oldAutNum + "member-of: AS-MISSING",
		oldAutNum + "member-of: AS-CLOSED",
		oldAutNum + "import: from AS1 accept | export: to AS1 announce {1.2.3.4/8}",
		oldAutNum + "as-name: TWICE",
		oldAutNum + "mnt-routes: AS-MNT | mnt-routes: AS-MNT {10.0.0.0/8}",
		oldAutNum + numbered(60, "ticket: %d | ") + "remarks: many",
		"aut-num: AS7 | as-name: X | tech-c: NOBODY",
		"as-set: AS-X | mbrs-by-ref: GONE-MNT | mnt-by: GONE-MNT",
		"as-set: AS-X | remarks: don\u0092t",
		"as-set: AS-X | members: AS64500 AS64501",
		"as-set: AS-X | members: AS64500 AS064501 | src-members: AS64500, AS64501",
		"as-set: CUSTOMERS | members: AS1=20",
		"filter-set: FLTR-X | filter: ANY | mp-filter: ANY",
		"peering-set: PRNG-X",
		"mntner: OLD.NET-MNT | upd-to: a@example.net | mnt-by: OLD.NET-MNT | auth: " + md5,
		"mntner: OLD-MNT | upd-to: a@example.net | auth: CRYPT-PW abNANd1rDfiNc | auth: " + md5,
		"mntner: OLD-MNT | auth: MAIL-FROM .*@example.net | auth: IRRD-INTERNAL-AUTH | auth: odd | auth: PGPKEY-0",
		"key-cert: X509-1 | method: X509 | certif: not a PGP key",
		"inet-rtr: 192.0.2.1 | local-as: AS1",
		"poem: POEM-X | text: a line",
	} {
		id, shown := oldRegistry(t, f, object+" | mnt-by: AS-MNT")
		changed := shown + "remarks:        one more\n"
		acknowledges(t, sendAs(f, changed, "NET-MNT"), failed, "not authenticated by")
		acknowledges(t, sendAs(f, changed, "AS-MNT"), success, "Modify SUCCEEDED", "***Warning:", inheritedNote)

		stored := f.Object("TEST", id)
		for line := range strings.Lines(changed) {
			says(t, stored, line)
		}
		// The first text has the real hashes, so it matches only if they were kept.
		deletion := strings.TrimSpace(dump(object+" | mnt-by: AS-MNT")) + "\nremarks: one more\ndelete: gone\n"
		acknowledges(t, sendAs(f, deletion, "AS-MNT"), success, "Delete SUCCEEDED")
		if !strings.Contains(object, "auth:") {
			acknowledges(t, sendAs(f, shown, "AS-MNT"), failed, "Create FAILED")
		}
	}
}

func TestAFaultThatAChangeBringsIsNotInherited(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	const set = "as-set: AS-X | "
	const mntner = "mntner: OLD-MNT | upd-to: a@example.net | auth: CRYPT-PW abNANd1rDfiNc"
	const unlisted = "members: AS1 AS2 | src-members: AS3"
	manyOld := numbered(60, "ticket: %d\u0092 | ") + "remarks: many"
	manyDangling := numbered(30, "admin-c: GONE%d | ") + "remarks: many"
	for _, c := range []struct{ stored, sent, want string }{
		{set + "ticket: 17", set + "ticket: 18", "not a known RPSL attribute"},
		{set + "ticket: 17", set + "ticket: 17 | ticket: 17", "not a known RPSL attribute"},
		{set + "members: AS1 AS2", set + "members: AS1 AS2 AS3", "use commas"},
		{set + "remarks: a\u0092", set + "remarks: a\u0092 | remarks: b\u0092", "U+0092"},
		{set + "admin-c: GONE", set + "admin-c: GONE | tech-c: GONE", "Unknown object referenced GONE"},
		{set + manyOld, set + manyOld + " | members: AS1=20", "AS1=20"},
		{set + manyOld, set + manyOld + " | remarks: a\x1b", "U+001B"},
		{set + manyDangling, set + manyDangling + " | tech-c: NEW1", "Unknown object referenced NEW1"},
		{oldAutNum + "ticket: 1", "aut-num: AS7 | as-name: X | tech-c: AE1 | ticket: 1", `"admin-c" is missing`},
		{oldAutNum + "as-name: Y", oldAutNum + "as-name: Y | as-name: Z", "more than once"},
		{oldAutNum + "mnt-routes: AS-MNT", oldAutNum + "mnt-routes: AS-MNT | mnt-routes: AS-MNT {}", "ANY can only"},
		{"aut-num: AS7", "aut-num: AS007", "leading zero"},
		{oldAutNum + "member-of: AS-CLOSED | mnt-by: NET-MNT", oldAutNum + "member-of: AS-CLOSED", "Membership claim"},
		{mntner, mntner + " | auth: CRYPT-PW cdNANd1rDfiNc", "easily cracked"},
		{mntner + " | auth: PGPKEY-0123ABCD", mntner, "would be left without"},
		{"key-cert: X509-1 | certif: one", "key-cert: X509-1 | certif: two", "certif lines are not repeated"},

		// These are never inherited.
		{set + "src-members: AS-Y", set + "src-members: AS-Y", "needs the name of its registry"},
		{set + "excl-members: AS1 AS2", set + "excl-members: AS1 AS2", "use commas"},
		{set + unlisted, set + unlisted, "but not in members"},
		{mntner + numbered(64, " | auth: PGPKEY-%08d"), mntner + numbered(64, " | auth: PGPKEY-%08d"), "Too many"},
	} {
		oldRegistry(t, f, c.stored+" | mnt-by: AS-MNT")
		report := sendAs(f, dump(c.sent+" | remarks: one more | mnt-by: AS-MNT"), "AS-MNT")
		refusals := ""
		for _, p := range report.Results[0].Problems {
			if p.Severity == schema.Error {
				refusals += fmt.Sprintln(p.Text, p.Cause)
			}
		}
		if report.Outcome != failed || !strings.Contains(refusals, c.want) {
			t.Errorf("%.200q: %s with %q, want %q", c.sent, report.Outcome, refusals, c.want)
		}
	}
}

func TestAChangeCannotLeaveOnlyAMaintainerThatIsGone(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	oldRegistry(t, f, "as-set: AS-X | mnt-by: GONE-MNT | mnt-by: AS-MNT")
	acknowledges(t, sendAs(f, dump("as-set: AS-X | mnt-by: GONE-MNT"), "AS-MNT"), failed, "***Error: Unknown object")
}

func TestANewObjectMayCiteAnyStoredName(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, regtest.Mntner("OLD.NET-MNT")+dump(
		"as-set: AS-OLD.NET | mnt-by: AS-MNT",
		"route-set: CUSTOMERS | mbrs-by-ref: ANY | mnt-by: AS-MNT",
		"aut-num: AS7 | mnt-routes: OLD.NET-MNT | mnt-by: AS-MNT",
	))
	for _, object := range []string{
		"as-set: AS-X | members: AS-OLD.NET | mbrs-by-ref: old.net-mnt",
		"person: Ann | e-mail: ann@example.net | nic-hdl: AUTO-1",
		"route: 10.1.0.0/24 | origin: AS7 | member-of: CUSTOMERS | mnt-routes: OLD.NET-MNT {10.1.0.0/24^+}",
	} {
		report := sendAs(f, dump(object+" | mnt-by: OLD.NET-MNT"), "OLD.NET-MNT", "NET-MNT")
		acknowledges(t, report, success, "Create SUCCEEDED")
		if ack := report.String(); strings.Contains(ack, "Syntax error") || report.Results[0].Key == "AUTO-1" {
			t.Error(ack)
		}
	}
	for _, line := range []string{"mnt-lower: NEW.NET-MNT", "members: AS-NEW.NET"} {
		text := dump("as-set: AS-Y | " + line + " | mnt-by: OLD.NET-MNT")
		acknowledges(t, sendAs(f, text, "OLD.NET-MNT"), failed, "Syntax error in")
	}
}

func TestARefusalRepeatsNoControlCharacter(t *testing.T) {
	t.Parallel()
	text := dump("person: A\u009b | e-mail: a\u009b | nic-hdl: A\u009b1 | admin-c: B\u009b | mnt-by: C\u009b")
	f := twoParties(t, nil, nil, "")
	for _, text := range []string{text, strings.TrimSpace(text) + "\ndelete: x\u009b\n"} {
		report := sendAs(f, text, "AS-MNT")
		if ack := report.String(); report.Outcome != failed || strings.Contains(ack, "\u009b") {
			t.Errorf("%q", ack)
		}
	}
}

func TestLintTakesOtherServersSpellingsAndWarnsOfSlips(t *testing.T) {
	t.Parallel()
	const dropped = "warning: IRRd mirrors will drop this object"
	const inetnum = " | netname: N | country: NL | admin-c: AE1 | tech-c: AE1"
	for object, want := range map[string]string{
		oldAutNum + "import: from AS1 action next_hop = 192.0.2.1; accept ANY": "",
		"inetnum: 192.0.2.1" + inetnum:                                         "",
		"rtr-set: RTRS-X | members: RTRS-A_B, rtr.example.net, 192.0.2.1":      "",

		"mntner: Z | upd-to: a@example.net | auth: PGPKEY-0123ABCD": dropped,
		"inet-rtr: rtr_1.example.net | local-as: AS1":               dropped,
		"rtr-set: RTRS-X | mp-members: 2001:db8::1":                 dropped,
		"rtr-set: RTRS-X | members: rtr.example.net.":               dropped,
		"route6: ::ffff:0:0/96 | origin: AS1":                       dropped,
		"inet6num: ::ffff:0:0/96" + inetnum:                         dropped,

		"as-set: AS-X | members: AS-ANY":    "warning: AS-ANY is an ordinary name here, and does not mean every AS",
		"route-set: RS-X | members: rs-any": "warning: RS-ANY is an ordinary name here, and does not mean every route",
	} {
		got := ""
		err := registry.Lint(strings.NewReader(dump(object+" | mnt-by: AS-MNT")), func(p schema.Problem) {
			got += string(p.Severity) + ": " + p.Text
		})
		if err != nil || got != want {
			t.Errorf("%q gives %q and %v, want %q", object, got, err, want)
		}
	}
}
