package registry_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestEveryOrderOfAMessageEndsTheSame(t *testing.T) {
	t.Parallel()
	const contacts = " | admin-c: AUTO-1 | tech-c: AUTO-1 | mnt-by: NEW-MNT"
	good := []string{
		regtest.Mntner("NEW-MNT", "admin-c: AUTO-1", "referral-by: NET-MNT"),
		dump("person: Ann Example | e-mail: ann@example.net | nic-hdl: AUTO-1 | mnt-by: NEW-MNT"),
		dump("aut-num: AS7 | as-name: N | member-of: AS1:AS-A:AS-B" + contacts),
		dump("as-set: AS1:AS-A | mnt-by: NEW-MNT"),
		dump("as-set: AS1:AS-A:AS-B | mbrs-by-ref: NEW-MNT | mnt-by: NEW-MNT"),
		dump("route: 10.1.0.0/24 | origin: AS7 | mnt-by: NEW-MNT"),
		dump("member-of-as-set: AS1:AS-A" + contacts),
	}
	// Two objects that name each other and lack a password, and a route that depends on them.
	bad := []string{
		regtest.Mntner("BAD-MNT", "admin-c: BAD1-TEST", "referral-by: NET-MNT"),
		dump("role: Bad | e-mail: bad@example.net | nic-hdl: BAD1-TEST | mnt-by: BAD-MNT, NEW-MNT"),
		dump("route: 10.1.1.0/24 | origin: AS7 | admin-c: BAD1-TEST | mnt-by: NEW-MNT"),
	}
	f := twoParties(t, nil, nil, dump("as-block: AS1 - AS9 | mnt-by: NET-MNT"))
	rapid.Check(t, func(t *rapid.T) {
		objects := rapid.Permutation(slices.Concat(good, bad)).Draw(t, "order")
		text := strings.Join(objects, "") + passwords("NEW-MNT", "NET-MNT", "AS-MNT")
		report := f.Send(regtest.Local, text, registry.DryRun)
		for i, object := range objects {
			succeeded := report.Results[i].Status == registry.Succeeded
			if succeeded != slices.Contains(good, object) {
				t.Fatalf("object %d:\n%s", i+1, report)
			}
		}
	})
}

func TestALongChainInReverseOrder(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	const role = "role: R | e-mail: r@example.net | nic-hdl: R%d-TEST | admin-c: R%d-TEST | mnt-by: AS-MNT"
	text := ""
	for i := range 300 {
		next := min(i+2, 300) // the last role names itself
		text += dump(fmt.Sprintf(role, i+1, next))
	}
	acknowledges(t, f.Send(regtest.Local, text+passwords("AS-MNT")), success, "Create: 300")
}

func TestADamagedObjectFailsOnlyWhatTouchesIt(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	db, err := sql.Open("sqlite3", filepath.Join(f.Config.Dir, "routebook.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec("UPDATE objects SET text = 'garbage' WHERE class = 'inetnum'"); err != nil {
		t.Fatal(err)
	}

	text := sharedRoute("10.1.0.0/24") + dump("as-set: AS-X | mnt-by: AS-MNT")
	report := f.Send(regtest.Local, text+passwords("AS-MNT", "NET-MNT"))
	acknowledges(t, report, failed, "Create FAILED: [route]", "Unexpected error occurred", "Create SUCCEEDED: [as-set]")
}

func TestWorkPerMessageIsBounded(t *testing.T) {
	t.Parallel()
	var pieces strings.Builder
	for i := range 4097 {
		pieces.WriteString(dump(fmt.Sprintf("route: 10.2.%d.%d/32 | origin: AS9 | mnt-by: NET-MNT", i/256, i%256)))
	}
	f := twoParties(t, nil, nil, pieces.String())
	both := passwords("AS-MNT", "NET-MNT")
	report := f.Send(regtest.Local, sharedRoute("10.2.0.0/20")+both, registry.Extended, registry.DryRun)
	acknowledges(t, report, success)

	report = f.Send(regtest.Local, strings.Repeat(sharedRoute("10.2.0.0/19"), 200)+both, registry.Extended)
	acknowledges(t, report, failed, "too many more specific objects", "the message needs too much work")
}
