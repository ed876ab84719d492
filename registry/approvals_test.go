package registry_test

import (
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

func TestOnlyACreationWaitsForApproval(t *testing.T) {
	t.Parallel()
	const membership = "member-of-as-set: AS-X | origin: AS1 | admin-c: P1-TEST | tech-c: P1-TEST | mnt-by: NET-MNT"
	f := twoParties(t, nil, nil, dump("person: P | nic-hdl: P1-TEST", "as-set: AS-X | mnt-by: NET-MNT", membership))
	change := dump(membership + " | remarks: changed")

	report := f.Send(regtest.Local, change+passwords("NET-MNT"), registry.Cosign)
	acknowledges(t, report, failed, "Modify FAILED", "not authenticated by: AS-MNT")
}

func TestARequestThatCouldNeverPassIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	for reason, text := range map[string]string{
		"No route or inetnum covers": sharedRoute("10.9.0.0/24"),
		"P9-TEST":                    sharedRoute("10.1.0.0/24", "admin-c: P9-TEST"),
	} {
		acknowledges(t, f.Send(regtest.Local, text+passwords("AS-MNT"), registry.Cosign), failed, reason)
	}
	if got := waitingFor(t, f); got != "" {
		t.Errorf("waiting for %q", got)
	}
}

func TestAnApprovalCoversTheTextButNotItsTimes(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	route := sharedRoute("10.1.0.0/24", "remarks: one two")
	acknowledges(t, f.Send(regtest.Local, route+passwords("AS-MNT"), registry.Cosign), pending)

	// A sender who proves nothing has no part in the request.
	acknowledges(t, f.Send(regtest.Local, route, registry.Cosign), failed)

	for _, other := range []string{"remarks: onetwo", "descr: one two"} {
		text := sharedRoute("10.1.0.0/24", other) + passwords("NET-MNT")
		acknowledges(t, f.Send(regtest.Local, text, registry.Cosign), failed, "No pending request matches")
	}

	stamped := sharedRoute("10.1.0.0/24", "remarks: one two",
		"created: 2020-01-01T00:00:00Z", "last-modified: 2020-01-01T00:00:00Z")
	acknowledges(t, f.Send(regtest.Local, stamped+passwords("NET-MNT"), registry.Cosign), success)
}

func TestAnApprovalLapsesWhenItsKeyIsReplaced(t *testing.T) {
	t.Parallel()
	asKey, netKey := pgptest.New(lastYear), pgptest.New(lastYear)
	f := withKeys(t, asKey, netKey)
	route := sharedRoute("10.1.0.0/24")
	acknowledges(t, f.Send(regtest.Local, asKey.Clearsign(route, now), registry.Cosign), pending)

	f.Put(regtest.Mntner("AS-MNT", "auth: "+netKey.Name()))
	if got := waitingFor(t, f); got != "AS-MNT AND NET-MNT" {
		t.Errorf("waiting for %q", got)
	}
	report := f.Send(regtest.Local, route+passwords("NET-MNT"), registry.Cosign)
	acknowledges(t, report, pending, "Waiting for approval by AS-MNT")
}

func TestANewMaintainerWaitsOnlyForItsReferrer(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	mntner := regtest.Mntner("NEW-MNT", "referral-by: AS-MNT")
	acknowledges(t, f.Send(regtest.Local, mntner+passwords("NEW-MNT"), registry.Cosign), pending)
	if got := waitingFor(t, f); got != "AS-MNT" {
		t.Errorf("waiting for %q", got)
	}
}

// A key-cert that fails today may be created tomorrow, and its old signatures must not count then.
func TestASignatureIsSpentThoughItsKeyCertWasRefused(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := twoParties(t, []string{"auth: " + key.Name()}, nil, "")
	cert := key.KeyCert("NET-MNT", "TEST")
	set := dump("as-set: AS-X | mnt-by: AS-MNT")
	signed := key.Clearsign(set, now)
	acknowledges(t, f.Send(regtest.Local, cert+"\n"+signed), failed, "Create FAILED: [key-cert]")

	f.Put(cert)
	acknowledges(t, f.Send(regtest.Local, signed), failed, "has already been used")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(set, now.Add(time.Second))), success)
}

func TestASignatureIsSpentThoughNoMaintainerTrustsItsKeyYet(t *testing.T) {
	t.Parallel()
	key, other := pgptest.New(lastYear), pgptest.New(lastYear)
	f := twoParties(t, nil, nil, key.KeyCert("AS-MNT", "TEST")+"\n"+other.KeyCert("AS-MNT", "TEST"))
	signed := key.Clearsign(dump("as-set: AS-X | mnt-by: AS-MNT"), now, other)
	acknowledges(t, f.Send(regtest.Local, signed), failed, "good signature by "+key.Name())

	f.Put(regtest.Mntner("AS-MNT", "auth: "+key.Name(), "auth: "+other.Name()))
	acknowledges(t, f.Send(regtest.Local, signed), failed, "has already been used")
}

// Only the first four key-certs with a key ID are examined beforehand. A maintainer's own is examined later.
func TestCopiesOfAKeyDoNotLockItsHolderOut(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	cert := key.KeyCert("AS-MNT", "TEST")

	// A header in the armour makes each copy a different text.
	const begin = "-----BEGIN PGP PUBLIC KEY BLOCK-----\n"
	copyOfCert := strings.Replace(cert, key.Name(), "PGPKEY-%08[1]d", 1)
	copyOfCert = strings.Replace(copyOfCert, begin, begin+"certif: Comment: copy %[1]d\n", 1)
	f := twoParties(t, []string{"auth: " + key.Name()}, nil, numbered(260, copyOfCert+"\n")+cert)

	signed := key.Clearsign(dump("as-set: AS-X | mnt-by: AS-MNT"), now)
	acknowledges(t, f.Send(regtest.Local, signed), success)
}

func TestAnUnreadableKeyDoesNotSpoilAnApprovalByPassword(t *testing.T) {
	t.Parallel()
	unreadable := pgptest.KeyCert("PGPKEY-0123ABCD", "no key\n", "AS-MNT", "TEST")
	f := twoParties(t, []string{"auth: PGPKEY-0123ABCD"}, nil, unreadable)
	route := sharedRoute("10.1.0.0/24")

	acknowledges(t, f.Send(regtest.Local, route+passwords("AS-MNT"), registry.Cosign), pending)
	if got := waitingFor(t, f); got != "NET-MNT" {
		t.Errorf("waiting for %q", got)
	}
	acknowledges(t, f.Send(regtest.Local, route+passwords("NET-MNT"), registry.Cosign), success)
}

func TestASourceThatTakesNoUpdatesListsNoRequests(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	acknowledges(t, f.Send(regtest.Local, sharedRoute("10.1.0.0/24")+passwords("AS-MNT"), registry.Cosign), pending)

	f.Config.Sources[0].Authoritative = false
	f.Restart()
	if got := waitingFor(t, f); got != "" {
		t.Errorf("waiting for %q", got)
	}
}
