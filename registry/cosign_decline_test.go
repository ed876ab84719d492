package registry_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func cosign(f *regtest.Fixture, text string) *registry.Report {
	return f.Send(regtest.Local, text, registry.Cosign)
}

// declining adds a delete line to an object.
func declining(object string) string { return strings.TrimSpace(object) + "\ndelete: not wanted\n\n" }

func stillWaitsFor(t *testing.T, f *regtest.Fixture, want string) {
	t.Helper()
	if got := waitingFor(t, f); got != want {
		t.Errorf("waiting for %q, want %q", got, want)
	}
}

// toldOfDecline returns the addresses that have heard of a withdrawn or declined request, sorted.
func toldOfDecline(f *regtest.Fixture) string {
	var addresses []string
	for _, letter := range f.Letters() {
		if strings.Contains(letter.Subject, "withdrawn or declined") {
			addresses = append(addresses, letter.To)
		}
	}
	slices.Sort(addresses)
	return strings.Join(addresses, " ")
}

func TestDeclinesAddUpAndAnApprovalTakesOneBack(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, regtest.Mntner("X-MNT")+regtest.Mntner("Y-MNT"))
	route := dump("route: 10.1.0.0/24 | origin: AS1 | mnt-by: X-MNT, Y-MNT")
	acknowledges(t, cosign(f, route+passwords("X-MNT")), pending)

	const everyone = "upd@as-mnt.example upd@net-mnt.example upd@x-mnt.example upd@y-mnt.example"
	for range 2 { // the second time is no news
		acknowledges(t, cosign(f, declining(route)+passwords("X-MNT")), success, "it still waits")
		if got := toldOfDecline(f); got != everyone {
			t.Errorf("told %q", got)
		}
	}
	says(t, f.Letters()[len(f.Letters())-1].Body, "route: 10.1.0.0/24", "not wanted", "declined by X-MNT")
	stillWaitsFor(t, f, "AS-MNT AND ( X-MNT OR Y-MNT ) AND NET-MNT")

	acknowledges(t, cosign(f, route+passwords("X-MNT")), pending)
	acknowledges(t, cosign(f, declining(route)+passwords("Y-MNT")), success, "it still waits")
	acknowledges(t, cosign(f, declining(route)+passwords("X-MNT")), success, "it has ended")
	stillWaitsFor(t, f, "")

	acknowledges(t, cosign(f, route+passwords("X-MNT")), pending)
	acknowledges(t, cosign(f, declining(route)+passwords("X-MNT", "Y-MNT")), success, "it has ended")
	if len(f.Journal("TEST")) > 0 {
		t.Error("an object was changed")
	}
}

func TestADeclineLapsesWithItsRequest(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, regtest.Mntner("X-MNT")+regtest.Mntner("Y-MNT"))
	route := dump("route: 10.1.0.0/24 | origin: AS1 | mnt-by: X-MNT, Y-MNT")
	acknowledges(t, cosign(f, route+passwords("X-MNT")), pending)
	acknowledges(t, cosign(f, declining(route)+passwords("Y-MNT")), success, "it still waits")

	f.Clock.Advance(8 * 24 * time.Hour)
	acknowledges(t, cosign(f, route+passwords("X-MNT")), pending)
	acknowledges(t, cosign(f, declining(route)+passwords("X-MNT")), success, "it still waits")
}

func TestTheOverrideEndsARequestAndAFailedAtomicMessageDoesNot(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	route := sharedRoute("10.1.0.0/24")
	acknowledges(t, cosign(f, route+passwords("AS-MNT")), pending)

	text := declining(route) + sharedRoute("10.9.0.0/24") + passwords("AS-MNT")
	acknowledges(t, f.Send(regtest.Local, text, registry.Cosign, registry.Atomic), failed, "Delete FAILED")
	stillWaitsFor(t, f, "NET-MNT")
	if got := toldOfDecline(f); got != "" {
		t.Errorf("told %q", got)
	}

	report := f.Send(registry.Sender{Channel: registry.ByOperator}, declining(route), registry.Cosign)
	acknowledges(t, report, success, "declined by the override")
	stillWaitsFor(t, f, "")
}

// applicant returns NEW-MNT, which AS-MNT must admit, with the password of the named maintainer.
func applicant(passwordOf string, extra ...string) string {
	mntner := regtest.Mntner(passwordOf, append(extra, "referral-by: AS-MNT")...)
	return strings.ReplaceAll(mntner, passwordOf, "NEW-MNT")
}

func TestOnlyTheSameCredentialReplacesOrWithdrawsANewMaintainer(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	original := applicant("NEW-MNT")
	acknowledges(t, cosign(f, original+passwords("NEW-MNT")), pending)

	// Once they are masked, the stranger's text is the same.
	forged := strings.ReplaceAll(applicant("EVE-MNT"), "eve-mnt", "new-mnt")
	acknowledges(t, cosign(f, declining(forged)+passwords("EVE-MNT")), failed, "No pending request matches")
	acknowledges(t, cosign(f, declining(schema.Mask(forged))+passwords("EVE-MNT")), failed, "Only a maintainer")
	acknowledges(t, cosign(f, forged+passwords("EVE-MNT")), pending)
	stillWaitsFor(t, f, "AS-MNT, AS-MNT")
	acknowledges(t, cosign(f, declining(schema.Mask(forged))+passwords("AS-MNT")), failed, "Several pending")
	acknowledges(t, cosign(f, declining(forged)+passwords("EVE-MNT")), success, "it has ended")
	if got := toldOfDecline(f); got != "upd@as-mnt.example" {
		t.Errorf("told %q", got)
	}

	corrected := strings.Replace(original, "upd-to:", "descr: corrected\nupd-to:", 1)
	acknowledges(t, cosign(f, corrected+passwords("NEW-MNT")), pending, "replaces an earlier one")
	stillWaitsFor(t, f, "AS-MNT")

	acknowledges(t, cosign(f, declining(schema.Mask(corrected))+passwords("AS-MNT")), success, "it has ended")
	says(t, toldOfDecline(f), "upd@new-mnt.example")
	stillWaitsFor(t, f, "")
}

func TestARequestReplacesOnlyItsOpenersAndIsNotHeldUpByTheCap(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	acknowledges(t, cosign(f, numbered(100, sharedRoute("10.1.%d.0/24"))+passwords("AS-MNT")), pending)
	rival := dump("route: 10.1.7.0/24 | origin: AS1 | mnt-by: NET-MNT")
	acknowledges(t, cosign(f, rival+passwords("NET-MNT")), pending)
	acknowledges(t, cosign(f, sharedRoute("10.1.7.0/24", "descr: new")+passwords("AS-MNT")), pending, "replaces")

	// A correction that fails leaves the old request.
	acknowledges(t, cosign(f, sharedRoute("10.1.8.0/24", "admin-c: P9-TEST")+passwords("AS-MNT")), failed)
	waiting := waitingFor(t, f)
	if strings.Count(waiting, "NET-MNT") != 100 || strings.Count(waiting, "AS-MNT") != 1 {
		t.Errorf("waiting for %s", waiting)
	}
}

func TestANewMaintainerHearsThatItsReferrerAdmittedIt(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	mntner := applicant("NEW-MNT", "mnt-nfy: nfy@new.example")
	toNewMaintainer := func() []regtest.Letter {
		return slices.DeleteFunc(f.Letters(), func(l regtest.Letter) bool { return l.To != "nfy@new.example" })
	}
	acknowledges(t, f.Send(regtest.Local, mntner+passwords("NEW-MNT")), failed)
	acknowledges(t, cosign(f, mntner+passwords("NEW-MNT")), pending)
	acknowledges(t, cosign(f, mntner+passwords("AS-MNT")), success)
	if letters := toNewMaintainer(); len(letters) != 1 {
		t.Fatalf("%d letters", len(letters))
	}
	says(t, fmt.Sprint(toNewMaintainer()), "OBJECT BELOW CREATED", "mntner: NEW-MNT")
}

func TestADeclineThatComesTooLateForcesNoDeletion(t *testing.T) {
	t.Parallel()
	for _, object := range []string{
		"route: 10.2.0.0/24 | origin: AS1 | mnt-by: AS-MNT",
		"member-of-as-set: AS-X | origin: AS2 | mnt-by: AS-MNT",
	} {
		f := twoParties(t, nil, nil, regtest.Mntner("REG-MNT")+dump(object, "as-set: AS-X | mnt-by: AS-MNT",
			"inetnum: 10.2.0.0 - 10.2.255.255 | mnt-by: REG-MNT, NET-MNT", "aut-num: AS2 | mnt-by: NET-MNT"),
			func(c *registry.Config) { c.RegistryMaintainers = map[value.Source][]value.Name{"TEST": {"REG-MNT"}} })
		text := declining(dump(object)) + passwords("NET-MNT")
		acknowledges(t, cosign(f, text), failed, "not authenticated by: AS-MNT")
		acknowledges(t, f.Send(regtest.Local, text), success)
	}
}
