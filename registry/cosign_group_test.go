package registry_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

// applicantWithKey returns NEW-MNT, whose only credential is the key, and its key-cert. AS-MNT must admit it.
func applicantWithKey(key *pgptest.Key, extra ...string) (mntner, cert string) {
	lines := append([]string{"mntner: NEW-MNT", "upd-to: upd@new.example", "auth: " + key.Name()}, extra...)
	mntner = strings.Join(lines, "\n") + "\nreferral-by: AS-MNT\nmnt-by: NEW-MNT\nsource: TEST\n\n"
	return mntner, key.KeyCert("NEW-MNT", "TEST") + "\n"
}

func remarked(cert string) string {
	return strings.Replace(cert, "mnt-by:", "remarks: swapped\nmnt-by:", 1)
}

func journalHas(t *testing.T, f *regtest.Fixture, want int) {
	t.Helper()
	if got := len(f.Journal("TEST")); got != want {
		t.Errorf("%d changes were made, want %d", got, want)
	}
}

func TestAMaintainerWaitsTogetherWithItsKey(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	key := pgptest.New(lastYear)
	mntner, cert := applicantWithKey(key)
	acknowledges(t, cosign(f, key.Clearsign(mntner+cert, now)), pending,
		"Create PENDING: [mntner]", "Create PENDING: [key-cert]", "waits together with [mntner] NEW-MNT")
	stillWaitsFor(t, f, "AS-MNT, AS-MNT")
	if len(f.Letters()) != 1 {
		t.Fatalf("%d letters", len(f.Letters()))
	}
	says(t, fmt.Sprint(f.Letters()), "upd@as-mnt.example", "mntner: NEW-MNT", "key-cert: "+key.Name())

	acknowledges(t, cosign(f, mntner+cert), failed)
	acknowledges(t, cosign(f, mntner+passwords("AS-MNT")), failed, "waits together with [key-cert]")
	acknowledges(t, cosign(f, mntner+remarked(cert)+passwords("AS-MNT")), failed, "No pending request matches")
	journalHas(t, f, 0)

	f.Restart()
	acknowledges(t, cosign(f, cert+mntner+passwords("AS-MNT")), success)
	journalHas(t, f, 2)
	stillWaitsFor(t, f, "")
}

func TestNoObjectOfAGroupCanBeSwappedAfterAnApproval(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, dump("person: P | nic-hdl: P1-TEST | mnt-by: NET-MNT"))
	// The handle needs its former holder, so that the group has three parties.
	f.Put(declining(dump("person: P | nic-hdl: P1-TEST | mnt-by: NET-MNT")))
	person := "person: New Person\ne-mail: p@example.net\nnic-hdl: P1-TEST\nmnt-by: NEW-MNT\nsource: TEST\n\n"
	key := pgptest.New(lastYear)
	mntner, cert := applicantWithKey(key, "admin-c: P1-TEST")
	first, second := mntner+person+cert, mntner+person+remarked(cert)

	acknowledges(t, cosign(f, key.Clearsign(first, now)), pending)
	acknowledges(t, cosign(f, first+passwords("AS-MNT")), pending, "Waiting for approval by NET-MNT")
	// If the approval of AS-MNT carried over, this would complete the group.
	acknowledges(t, cosign(f, key.Clearsign(second, now)+passwords("NET-MNT")), pending, "replaces an earlier one")
	acknowledges(t, cosign(f, first+passwords("NET-MNT")), failed)
	acknowledges(t, cosign(f, second+passwords("NET-MNT")), pending, "Waiting for approval by AS-MNT")
	stillWaitsFor(t, f, "AS-MNT, AS-MNT, AS-MNT")
	journalHas(t, f, 1)

	acknowledges(t, cosign(f, second+passwords("AS-MNT")), success)
	journalHas(t, f, 4)
}

func TestAnApprovalCreatesNoPartOfAGroup(t *testing.T) {
	t.Parallel()
	former := dump("person: P | nic-hdl: P1-TEST | mnt-by: NET-MNT")
	f := twoParties(t, nil, nil, former+regtest.Mntner("X-MNT"))
	f.Put(declining(former))
	person := "person: New Person\ne-mail: p@example.net\nnic-hdl: P1-TEST\nmnt-by: X-MNT, NET-MNT\nsource: TEST\n\n"
	group := applicant("NEW-MNT", "admin-c: P1-TEST") + person
	acknowledges(t, cosign(f, group+passwords("NEW-MNT", "X-MNT")), pending)

	// NET-MNT could create the person without anyone's help.
	acknowledges(t, cosign(f, person+passwords("NET-MNT")), failed, "all or none")
	acknowledges(t, cosign(f, group+passwords("NET-MNT")), pending, "Waiting for approval by AS-MNT")
	journalHas(t, f, 1)
	acknowledges(t, cosign(f, group+passwords("AS-MNT")), success)
	journalHas(t, f, 3)
}

func TestASignatureApprovesAGroupOnlyIfItCoversAll(t *testing.T) {
	t.Parallel()
	referrer, key := pgptest.New(lastYear), pgptest.New(lastYear)
	f := withKeys(t, referrer, pgptest.New(lastYear))
	mntner, cert := applicantWithKey(key)
	acknowledges(t, cosign(f, key.Clearsign(mntner+cert, now)), pending)

	acknowledges(t, cosign(f, referrer.Clearsign(mntner, now)+"\n"+cert), failed)
	journalHas(t, f, 0)
	acknowledges(t, cosign(f, referrer.Clearsign(mntner+cert, now)), success)
}

func TestAGroupEndsAsAWhole(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	key := pgptest.New(lastYear)
	mntner, cert := applicantWithKey(key)
	for i, ending := range []string{
		key.Clearsign(declining(mntner), now),
		key.Clearsign(declining(cert)+declining(mntner), now),
		declining(cert) + passwords("AS-MNT"),
		key.KeyCert("NET-MNT", "TEST") + passwords("NET-MNT"), // the name is taken
	} {
		acknowledges(t, cosign(f, key.Clearsign(mntner+cert, now.Add(time.Duration(i)*time.Second))), pending)
		acknowledges(t, cosign(f, ending), success)
		stillWaitsFor(t, f, "")
	}
	acknowledges(t, cosign(f, mntner+passwords("AS-MNT")), failed, "No pending request")
}

func TestAFaultyObjectStaysOutOfAGroupAndAGroupIsBounded(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	const person = "person: New Person\ne-mail: p@example.net\nnic-hdl: P%d-TEST\nmnt-by: NEW-MNT\nsource: TEST\n\n"
	key := pgptest.New(lastYear)
	mntner, cert := applicantWithKey(key)
	acknowledges(t, cosign(f, key.Clearsign(mntner+cert+numbered(19, person), now)), failed, "the limit is 20")
	stillWaitsFor(t, f, "")

	faulty := strings.Replace(fmt.Sprintf(person, 1), "NEW-MNT", "NEW-MNT, NO-MNT", 1)
	acknowledges(t, cosign(f, key.Clearsign(mntner+cert+faulty, now)), failed, "Unknown object referenced NO-MNT")
	acknowledges(t, cosign(f, mntner+cert+passwords("AS-MNT")), success)
}
