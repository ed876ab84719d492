package registry_test

import (
	"crypto"
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const (
	success = registry.OutcomeSuccess
	pending = registry.OutcomePending
	failed  = registry.OutcomeFailed
)

var (
	now      = regtest.Start
	lastYear = now.AddDate(-1, 0, 0)
)

func withKeys(t *testing.T, as, net *pgptest.Key) *regtest.Fixture {
	t.Helper()
	return twoParties(t, []string{"auth: PGPKEY-00000000", "auth: " + as.Name()}, []string{"auth: " + net.Name()},
		as.KeyCert("AS-MNT", "TEST")+"\n"+net.KeyCert("NET-MNT", "TEST"))
}

func TestASignatureVouchesOnlyForItsText(t *testing.T) {
	t.Parallel()
	as, net := pgptest.New(lastYear, pgptest.Options{Subkey: true}), pgptest.New(lastYear, pgptest.Options{ECDSA: true})
	f := withKeys(t, as, net)
	acknowledges(t, f.Send(regtest.Local, as.Clearsign(sharedRoute("10.1.0.0/24"), now, net)), success)
	acknowledges(t, f.Send(regtest.Local, as.Clearsign(sharedRoute("10.1.1.0/24"), now)+passwords("NET-MNT")), success)

	// The outer signer adds a route of its own, and a stranger adds one outside.
	nested := net.Clearsign(as.Clearsign(sharedRoute("10.1.2.0/24"), now)+"\n"+sharedRoute("10.1.3.0/24"), now) + "\n" + sharedRoute("10.1.4.0/24")
	acknowledges(t, f.Send(regtest.Local, nested), failed, "Create SUCCEEDED: [route] 10.1.2.0/24AS1", "Create FAILED: [route] 10.1.3.0/24AS1",
		"good signature by "+net.Name(), "The key-cert object PGPKEY-00000000 does not exist", "Create FAILED: [route] 10.1.4.0/24AS1")

	// Nor can a line outside the signature turn its object into a deletion, or add to it.
	same := as.Clearsign(strings.TrimSpace(sharedRoute("10.1.2.0/24")), now.Add(time.Second))
	acknowledges(t, f.Send(regtest.Local, "delete: mine\n"+same+"delete: mine\nremarks: mine\n"), failed, "No operation", "belongs to no object")
	if len(f.Journal("TEST")) != 3 {
		t.Errorf("the journal is %v", f.Journal("TEST"))
	}
}

func TestEachBadSignatureHasItsOwnReason(t *testing.T) {
	t.Parallel()
	text := sharedRoute("10.1.0.0/24")
	for _, c := range []struct {
		reason string
		key    pgptest.Options
		at     time.Time
	}{
		{"has expired", pgptest.Options{Lifetime: 364*24*time.Hour + 23*time.Hour}, now.Add(-2 * time.Hour)},
		{"is revoked", pgptest.Options{Revoked: true}, now},
		{"Subkey", pgptest.Options{SubkeyRevoked: true}, now},
		{"signed more than", pgptest.Options{}, now.Add(-25 * time.Hour)},
		{"future", pgptest.Options{}, now.Add(11 * time.Minute)},
		{"SHA-1", pgptest.Options{Hash: crypto.SHA1}, now},
	} {
		t.Run(c.reason, func(t *testing.T) {
			t.Parallel()
			key := pgptest.New(lastYear, c.key)
			f := withKeys(t, key, pgptest.New(lastYear))
			acknowledges(t, f.Send(regtest.Local, key.Clearsign(text, c.at)+passwords("NET-MNT")), failed, c.reason, "not authenticated by: AS-MNT")
		})
	}
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	altered := strings.Replace(key.Clearsign(text, now), "10.1.0.0", "10.1.9.0", 1)
	acknowledges(t, f.Send(regtest.Local, altered+passwords("NET-MNT")), failed, "does not match the text")
	acknowledges(t, f.Send(regtest.Local, pgptest.New(lastYear).Clearsign(text, now)), failed, "which no key-cert in this registry holds")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign("Hello\n", now)), failed, "good signature by "+key.Name())
	acknowledges(t, f.Send(regtest.Local, altered+passwords("NET-MNT", "AS-MNT")), success, "***Warning: The signature by")
}

func TestASignatureIsSpentByItsFirstUse(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	const replayed = "has already been used"
	both := passwords("NET-MNT")
	for i, c := range []struct {
		name     string
		from     registry.Sender
		inside   string
		outside  string
		keywords []registry.Keyword
		spent    bool
	}{
		{name: "a success", from: regtest.Local, outside: both, spent: true},
		{name: "a refusal", from: regtest.Local, spent: true},
		{name: "an undone ATOMIC message", from: regtest.Local, outside: both + "\n" + sharedRoute("10.9.0.0/24"), keywords: []registry.Keyword{registry.Atomic}, spent: true},
		{name: "a message refused whole", from: regtest.Local, outside: "\noverride: guess\n", spent: true},
		{name: "a request for help", from: byMail(""), keywords: []registry.Keyword{registry.Help}, spent: true},
		{name: "a dry run in a subject", from: byMail(""), keywords: []registry.Keyword{registry.DryRun}, spent: true},
		{name: "a dry run outside the signed mail", from: byMail(""), outside: "\ndry-run:\n", spent: true},
		{name: "a dry run inside the signed mail", from: byMail(""), inside: "dry-run:\n"},
		{name: "a dry run over HTTP", from: regtest.Local, keywords: []registry.Keyword{registry.DryRun}},
	} {
		signed := key.Clearsign(sharedRoute(fmt.Sprintf("10.1.%d.0/24", i))+c.inside, now)
		f.Send(c.from, signed+c.outside, c.keywords...)
		f.Restart()
		again := f.Send(regtest.Local, strings.ReplaceAll(signed, "\n", "\r\n")+both, registry.DryRun)
		if got := strings.Contains(strings.Join(strings.Fields(again.String()), " "), replayed); got != c.spent || c.spent == (again.Outcome == success) {
			t.Errorf("after %s, want spent %v:\n%s", c.name, c.spent, again)
		}
	}
}

func TestKeyCerts(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	key, other := pgptest.New(lastYear, pgptest.Options{Name: "Ann", Email: "ann@example.net"}), pgptest.New(lastYear)
	cert := key.KeyCert("NEW-MNT", "TEST")
	mntner := dump("mntner: NEW-MNT | upd-to: new@example.net | auth: " + key.Name() + " | referral-by: AS-MNT | mnt-by: NEW-MNT")

	// A maintainer and its only key need each other.
	acknowledges(t, f.Send(regtest.Local, other.Clearsign(mntner+cert, now)+passwords("AS-MNT")), failed, "Create FAILED: [mntner]", "Create FAILED: [key-cert]")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(mntner+cert+"owner: Mallory\n", now)+passwords("AS-MNT")), success, "'owner' has been replaced")
	stored := f.Object("TEST", schema.ID{Class: schema.KeyCert, Key: schema.Key(key.Name())})
	says(t, stored, "method: PGP owner: Ann <ann@example.net> fingerpr: ", key.Name()[len("PGPKEY-"):][:4]+" "+key.Name()[len("PGPKEY-")+4:])
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(stored, now)), success, "No operation")

	renamed := strings.Replace(other.KeyCert("NEW-MNT", "TEST"), other.Name(), key.Name(), 1)
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(renamed, now)), failed, "does not match the key")
	acknowledges(t, f.Send(regtest.Local, pgptest.New(lastYear, pgptest.Options{Revoked: true}).KeyCert("AS-MNT", "TEST")+passwords("AS-MNT")), failed, "is revoked")

	private := other.PrivateKeyCert("AS-MNT", "TEST")
	report := f.Send(byMail("ann@example.net"), private+passwords("AS-MNT"))
	acknowledges(t, report, failed, "holds a private key")
	line := strings.Fields(strings.Split(private, "\n")[4])[1]
	if all := fmt.Sprint(report, report.Results[0].Submitted(), f.Letters()); len(line) < 40 || strings.Contains(all, line) {
		t.Errorf("%q was echoed", line)
	}

	// A revocation can be uploaded, and ends the key's use at once.
	key.Revoke(now)
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(key.KeyCert("NEW-MNT", "TEST"), now)), success, "Modify SUCCEEDED", "is revoked")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(mntner, now)), failed, "is revoked")
}

func TestAKeyCertKeepsItsKey(t *testing.T) {
	t.Parallel()
	old, next := pgptest.New(lastYear), pgptest.New(lastYear)
	// An import stands in for a second key with the same last eight digits.
	f := twoParties(t, nil, nil, strings.Replace(old.KeyCert("AS-MNT", "TEST"), old.Name(), next.Name(), 1))
	acknowledges(t, f.Send(regtest.Local, next.KeyCert("AS-MNT", "TEST")+passwords("AS-MNT")), failed, "cannot be given another key")
}

func TestUnsignedTextCannotTakeASignedPlaceholder(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	contact := func(name, mntner string) string {
		return dump("person: " + name + " | e-mail: p@example.net | nic-hdl: AUTO-1 | mnt-by: " + mntner)
	}
	signed := key.Clearsign(contact("Ann Example", "AS-MNT")+dump("as-set: AS-X | admin-c: AUTO-1 | mnt-by: AS-MNT"), now)
	acknowledges(t, f.Send(regtest.Local, signed, registry.DryRun), success)
	acknowledges(t, f.Send(regtest.Local, contact("Eve Other", "NET-MNT")+signed+passwords("NET-MNT")), failed,
		"Create FAILED: [as-set] AS-X", "Key AUTO-1 already used")
}
