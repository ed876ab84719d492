package hygiene_test

import (
	"database/sql"
	"fmt"
	"iter"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/hygiene"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const password = "auth: MD5-PW $1$specimen$A53cd2P0..pPzt3ezpbyB1"

// holding returns a registry with objects in TEST and in OTHER.
func holding(t *testing.T, own []string, other ...string) *regtest.Fixture {
	f := regtest.New(t)
	f.Import("TEST", regtest.Dump("TEST", own...))
	f.Import("OTHER", regtest.Dump("OTHER", append(other, "mntner: ELSEWHERE-MNT")...))
	return f
}

// examine reports on a source as the command does, beside the running registry.
func examine(t *testing.T, f *regtest.Fixture, source string) *hygiene.Report {
	t.Helper()
	beside, err := registry.Open(t.Context(), f.Config, registry.Beside)
	if err != nil {
		t.Fatal(err)
	}
	defer beside.Close()
	report, err := hygiene.Examine(t.Context(), beside, source)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// wantFindings compares all findings, in order. Each is written "kind key: part of its text".
func wantFindings(t *testing.T, findings iter.Seq[hygiene.Finding], want ...string) {
	t.Helper()
	var got []string
	for f := range findings {
		got = append(got, fmt.Sprintf("%s %s: %s", f.Kind, f.Key, f.Text))
	}
	matches := func(got, want string) bool {
		subject, part, _ := strings.Cut(want, ": ")
		return strings.HasPrefix(got, subject+": ") && strings.Contains(got, part) && !strings.Contains(got, "\n")
	}
	if !slices.EqualFunc(got, want, matches) {
		t.Errorf("found:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func route(prefix, origin, mntBy string) string {
	class := "route"
	if strings.Contains(prefix, ":") {
		class = "route6"
	}
	return fmt.Sprintf("%s: %s; origin: %s; mnt-by: %s", class, prefix, origin, mntBy)
}

func TestRoutesAreHeldAgainstTheirSpaceAndOrigin(t *testing.T) {
	t.Parallel()
	f := holding(t, []string{
		"inetnum: 0.0.0.0 - 255.255.255.255; mnt-by: REGISTRY-MNT",
		"inetnum: 10.0.0.0 - 10.0.255.255; mnt-by: A-MNT; mnt-lower: L-MNT; mnt-routes: R-MNT {10.0.0.0/16^+}",
		"inetnum: 10.0.8.0 - 10.0.10.255; mnt-by: B-MNT",
		"inetnum: 10.2.0.0 - 10.2.0.255; mnt-by: A-MNT", "inetnum: 10.2.1.0 - 10.2.1.255; mnt-by: B-MNT",
		"inet6num: 2001:db8::/32; mnt-by: A-MNT",
		"aut-num: AS1; mnt-by: O-MNT",

		route("10.0.0.0/16", "AS1", "a-mnt"), route("10.0.1.0/24", "AS1", "L-MNT"),
		route("10.0.2.0/24", "AS1", "R-MNT"), route("10.0.3.0/24", "AS1", "X-MNT, O-MNT"),
		route("10.0.4.0/24", "AS1", "X-MNT"),
		route("10.0.5.0/24", "AS2", "X-MNT"), // its aut-num is in OTHER
		route("10.0.6.0/24", "AS3", "A-MNT"),
		route("10.0.8.0/22", "AS1", "A-MNT"), // larger than B-MNT's range
		route("10.0.9.0/24", "AS1", "A-MNT"),
		route("10.0.11.0/24", "AS1", "A-MNT"),
		route("10.1.0.0/24", "AS1", "REGISTRY-MNT"),
		route("10.2.0.0/22", "AS1", "O-MNT"),
		route("10.2.0.0/23", "AS1", "B-MNT"), // an aggregate of two ranges
		route("10.3.0.0/24", "AS1", "X-MNT"), // its space is in OTHER
		route("2001:db8::/48", "AS1", "X-MNT"), route("2001:db9::/48", "AS1", "O-MNT"),
	}, "aut-num: AS2", "inetnum: 10.3.0.0 - 10.3.255.255", "inet6num: ::/0", route("10.9.0.0/24", "AS9", "X-MNT"))

	report := examine(t, f, "test")
	wantFindings(t, report.All(),
		"foreign-route 10.0.4.0/24AS1: 10.0.0.0 - 10.0.255.255",
		"no-aut-num 10.0.6.0/24AS3: AS3",
		"foreign-route 10.0.9.0/24AS1: 10.0.8.0 - 10.0.10.255",
		"no-address-space 10.1.0.0/24AS1",
		"no-address-space 10.2.0.0/22AS1",
		"foreign-route 2001:db8::/48AS1",
		"no-address-space 2001:db9::/48AS1")
	wantFindings(t, report.Concerning("A-MNT"), "no-aut-num 10.0.6.0/24AS3", "foreign-route 10.0.9.0/24AS1")
}

func TestWithoutAddressSpaceOnlyOriginsAreChecked(t *testing.T) {
	t.Parallel()
	f := holding(t, []string{
		"aut-num: AS1; mnt-by: O-MNT", "aut-num: AS2", "inet6num: 2001:db8::/32",
		route("10.0.0.0/16", "AS1", "X-MNT"),
		route("10.0.0.0/24", "AS1", "X-MNT"), route("10.0.0.0/24", "AS2", "X-MNT"),
		route("10.0.1.0/24", "AS1", "X-MNT"),
	}, route("10.0.0.0/16", "AS1", "Y-MNT"), route("10.0.0.0/24", "AS3", "Y-MNT"), "inetnum: 11.0.0.0 - 11.0.0.255")
	wantFindings(t, examine(t, f, "TEST").All(),
		"conflicting-origin 10.0.0.0/24AS1: from AS2 in TEST, AS3 in OTHER.",
		"conflicting-origin 10.0.0.0/24AS2: from AS1 in TEST, AS3 in OTHER.")
}

func TestALargeSourceIsReadWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	padding := "; remarks: " + strings.Repeat("x", 60_000)
	var objects, want []string
	for n := range 12 {
		objects = append(objects, route(fmt.Sprintf("10.0.%d.0/24", n), "AS1", "A-MNT")+padding)
		want = append(want, fmt.Sprintf("no-aut-num 10.0.%d.0/24AS1", n))
	}
	f := holding(t, objects)
	wantFindings(t, examine(t, f, "TEST").All(), want...)

	db, err := sql.Open("sqlite3", filepath.Join(f.Config.Dir, "routebook.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec("UPDATE objects SET checksum = checksum + 1 WHERE key = '10.0.9.0/24AS1'"); err != nil {
		t.Fatal(err)
	}
	if _, err := hygiene.Examine(t.Context(), f.Registry, "TEST"); err == nil {
		t.Error("a source with a damaged object has a report")
	}
}

func TestFaultsOfSets(t *testing.T) {
	t.Parallel()
	f := holding(t, []string{
		"as-set: AS-A; members: AS-GONE, AS-THERE, AS-BOTH, AS-LOOP",
		"as-set: AS-BOTH",
		"as-set: AS-CUT; members: AS-CUT, AS-GONE; excl-members: TEST::AS-CUT, TEST::AS-GONE",
		"as-set: AS-EXCL; members: AS-THERE; excl-members: AS5, AS6, AS7, AS8, OTHER::AS-DEEP, TEST::AS-BOTH",
		"as-set: AS-LOOP; members: AS-BACK, AS7",
		"as-set: AS-SCOPED; members: AS-BOTH, AS-THERE; src-members: OTHER::AS-BOTH, TEST::AS-THERE",
		"route-set: RS-SELF; members: RS-SELF^+, AS-THERE",
	},
		"as-set: AS-THERE; members: AS-DEEP, AS-NOT-OURS", "as-set: AS-DEEP; members: AS5; mbrs-by-ref: ANY",
		"aut-num: AS6; member-of: AS-DEEP", "as-set: AS-BOTH", "as-set: AS-BACK; members: AS-LOOP")
	wantFindings(t, examine(t, f, "TEST").All(),
		"ambiguous-member AS-A: AS-BOTH is taken from TEST, but is also in OTHER",
		"missing-member AS-A: AS-GONE",
		"useless-exclusion AS-EXCL: AS7",
		"useless-exclusion AS-EXCL: AS8",
		"useless-exclusion AS-EXCL: TEST::AS-BOTH",
		"loop AS-LOOP: AS-BACK",
		"missing-member AS-SCOPED: TEST::AS-THERE",
		"loop RS-SELF: RS-SELF")
}

func TestCredentialsAndUnusedObjects(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	key := func(days time.Duration) *pgptest.Key {
		return pgptest.New(regtest.Start.Add(-2*day), pgptest.Options{Lifetime: (2 + days) * day})
	}
	expired, expiring, lasting, spare := key(-1), key(30), key(31), key(5)
	dump := regtest.Dump("TEST",
		"mntner: A-MNT; mnt-by: A-MNT; admin-c: P1-TEST; "+password,
		"mntner: B-MNT; auth: "+expired.Name(),
		"mntner: C-MNT; auth: "+expiring.Name()+"; auth: "+lasting.Name(),
		"mntner: D-MNT; auth: PGPKEY-0000000B; auth: NONE",
		"mntner: SELF-MNT; mnt-by: SELF-MNT; "+password,
		"as-set: AS-A; mnt-by: B-MNT; mnt-lower: C-MNT; mbrs-by-ref: D-MNT",
		"person: Ann; nic-hdl: P1-TEST", "role: Ops; nic-hdl: R1-TEST; tech-c: R1-TEST; mnt-by: A-MNT")
	for _, k := range []*pgptest.Key{expired, expiring, lasting, spare} {
		dump += k.KeyCert("A-MNT", "TEST") + "\n"
	}
	f := holding(t, []string{"as-set: AS-A"})
	f.Import("TEST", dump)

	report := examine(t, f, "TEST")
	expiry := "key-expiring " + expiring.Name() + ": expires at 2026-02-04T09:30:00Z, and is used by C-MNT"
	wantFindings(t, report.All(),
		"locked-out B-MNT: has expired",
		"locked-out D-MNT: PGPKEY-0000000B is not in TEST",
		expiry,
		"unused "+spare.Name(), "unused SELF-MNT", "unused R1-TEST")
	wantFindings(t, report.Concerning("C-MNT"), expiry)
	wantFindings(t, examine(t, f, "OTHER").All()) // a mirror's maintainers never authenticate here
}

func TestASourceThatHasNeverLoadedMakesTheReportIncomplete(t *testing.T) {
	t.Parallel()
	f := regtest.New(t)
	f.Import("TEST", regtest.Dump("TEST",
		"inetnum: 10.0.0.0 - 10.0.0.255; mnt-by: A-MNT",
		route("10.0.0.0/24", "AS1", "X-MNT"), route("10.0.1.0/24", "AS1", "X-MNT"),
		"as-set: AS-A; members: AS-A, AS-GONE; excl-members: AS1"))
	report := examine(t, f, "TEST")
	wantFindings(t, report.All(), "incomplete : OTHER has never loaded", "loop AS-A")
	wantFindings(t, report.Concerning("X-MNT"), "incomplete : OTHER")

	f.Import("OTHER", regtest.Dump("OTHER", "mntner: M-MNT"))
	wantFindings(t, examine(t, f, "TEST").All(),
		"no-aut-num 10.0.0.0/24AS1", "foreign-route 10.0.0.0/24AS1",
		"no-aut-num 10.0.1.0/24AS1", "no-address-space 10.0.1.0/24AS1",
		"loop AS-A", "missing-member AS-A", "useless-exclusion AS-A")
}

func TestInvalidRoutesAndMissingROAs(t *testing.T) {
	t.Parallel()
	f := holding(t, []string{
		"aut-num: AS1", "aut-num: AS2", route("10.0.0.0/24", "AS1", "A-MNT"), route("10.0.0.0/24", "AS2", "A-MNT"),
	})
	file := filepath.Join(t.TempDir(), "roas.json")
	f.Config.RPKI.ROAs = &url.URL{Scheme: "file", Path: file}
	f.Restart()
	wantFindings(t, examine(t, f, "TEST").All(), "incomplete : No ROAs",
		"conflicting-origin 10.0.0.0/24AS1", "conflicting-origin 10.0.0.0/24AS2")

	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write(file, `{"roas": [{"asn": "AS1", "prefix": "10.0.0.0/24", "maxLength": 24, "ta": "test"}]}`)
	f.Restart()
	wantFindings(t, examine(t, f, "TEST").All(), "rpki-invalid 10.0.0.0/24AS2: the ROA 10.0.0.0/24")

	write(filepath.Join(f.Config.Dir, "rpki", "roas.saved"), "damaged")
	wantFindings(t, examine(t, f, "TEST").All(),
		"incomplete : cannot be read", "rpki-invalid 10.0.0.0/24AS2: Earlier ROAs")
}
