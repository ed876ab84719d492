package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

func TestAPasswordStopsWorkingInTheMessageThatReplacesIt(t *testing.T) {
	t.Parallel()
	replacement := dump("mntner: AS-MNT | upd-to: upd@example.net | auth: BCRYPT-PW " +
		regtest.Hash("new-pw").Hash + " | mnt-by: AS-MNT")
	text := replacement + dump("as-set: AS1:AS-X | mnt-by: AS-MNT") + passwords("AS-MNT")

	f := twoParties(t, nil, nil, "")
	acknowledges(t, f.Send(regtest.Local, text+"password: new-pw\n", registry.DryRun), success)
	acknowledges(t, f.Send(regtest.Local, text), failed,
		"Modify SUCCEEDED: [mntner] AS-MNT", "Create FAILED: [as-set] AS1:AS-X", "not authenticated by: AS-MNT")
}

func TestAKeyStopsWorkingInTheMessageThatRevokesIt(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))

	key.Revoke(now)
	text := key.KeyCert("AS-MNT", "TEST") + "\n" + dump("as-set: AS1:AS-X | mnt-by: AS-MNT")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(text, now)), failed,
		"Modify SUCCEEDED: [key-cert]", "Create FAILED: [as-set] AS1:AS-X", "not authenticated by: AS-MNT")
}

// Only an import can store such a line. Its holder meant to restrict routes, so mnt-by must not take over.
func TestAnUnreadableMntRoutesAdmitsNobody(t *testing.T) {
	t.Parallel()
	const unreadable = "mnt-routes: OTHER {not a prefix}"
	f := holding(t,
		"aut-num: AS2 | "+unreadable+" | mnt-by: ORIGIN",
		"inetnum: 10.1.0.0 - 10.1.255.255 | mnt-by: BY",
		"inetnum: 10.2.0.0 - 10.2.255.255 | "+unreadable+" | mnt-lower: LOWER | mnt-by: BY",
		"inetnum: 10.3.0.0 - 10.3.255.255 | "+unreadable+" | mnt-routes: ROUTES | mnt-by: BY")

	for _, route := range []string{"route: 10.1.0.0/24 | origin: AS2", "route: 10.2.0.0/24 | origin: AS1"} {
		report := f.Send(regtest.Local, dump(route+" | mnt-by: OWN")+passwords(roles...))
		acknowledges(t, report, failed, "no readable list admits")
	}

	// A readable line after it still counts.
	wantNeeded(t, f, "route: 10.3.0.0/24 | origin: AS1 | mnt-by: OWN", "OWN", "ORIGIN", "ROUTES")
}

// Each set of the chain needs a password that only its parent names. The sets are too large to be
// written on trial, so a round finds just one more password to check.
func TestAMessageGetsFiveRounds(t *testing.T) {
	t.Parallel()
	const links = 6
	padding := strings.Repeat("x", 513<<10)
	name := "AS1"
	var maintainers, chain, credentials string
	for i := 1; i <= links; i++ {
		lower := fmt.Sprintf("LOWER%d-MNT", i)
		name += fmt.Sprintf(":RTRS-%d", i)
		maintainers += regtest.Mntner(lower)
		credentials += passwords(lower)
		chain += dump("rtr-set: " + name + " | remarks: " + padding + " | mnt-lower: " + lower + " | mnt-by: NET-MNT")
	}
	f := twoParties(t, nil, nil, maintainers)

	report := f.Send(regtest.Local, chain+credentials+passwords("AS-MNT", "NET-MNT"))
	if got := len(f.Journal("TEST")); got != 4 || report.Count(registry.Succeeded) != 4 {
		t.Fatalf("%d sets were stored and %d succeeded, want 4", got, report.Count(registry.Succeeded))
	}

	// In the last round, a password that has not been checked is no credential.
	fifth := report.Results[4]
	says(t, fmt.Sprint(fifth.Problems), "not authenticated by: LOWER4-MNT")
	says(t, fifth.Authorization.String(), "not checked")
}

// Text that is not a public key may be a private one that was damaged on its way.
func TestADamagedKeyIsNotRepeated(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	const material = "ThisLineStandsForTheMiddleOfAKeyThatNoLongerParses00"
	armored := "-----BEGIN PGP PUBLIC KEY BLOCK-----\n\n" + material + "\n-----END PGP PUBLIC KEY BLOCK-----\n"
	cert := pgptest.KeyCert("PGPKEY-0123ABCD", armored, "AS-MNT", "TEST")

	report := f.Send(byMail("ann@example.net"), cert+passwords("AS-MNT"))
	acknowledges(t, report, failed, "key-cert: PGPKEY-0123ABCD", "the certif lines are not repeated here")
	for place, text := range map[string]string{
		"the acknowledgement":  report.String(),
		"the submitted object": report.Results[0].Submitted(),
		"the letters":          fmt.Sprint(f.Letters()),
	} {
		if strings.Contains(text, material) {
			t.Errorf("the key is repeated in %s:\n%s", place, text)
		}
	}
}
