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

// withKeys is twoParties, where AS-MNT and NET-MNT each have a PGP key as well as a password.
func withKeys(t *testing.T, as, net *pgptest.Key) *regtest.Fixture {
	t.Helper()
	return twoParties(t, []string{"auth: PGPKEY-00000000", "auth: " + as.Name()}, []string{"auth: " + net.Name()},
		as.KeyCert("AS-MNT", "TEST")+"\n"+net.KeyCert("NET-MNT", "TEST"))
}

func TestASignatureVouchesOnlyForItsText(t *testing.T) {
	t.Parallel()
	as := pgptest.New(lastYear, pgptest.Options{Subkey: true})
	net := pgptest.New(lastYear, pgptest.Options{ECDSA: true})
	f := withKeys(t, as, net)
	acknowledges(t, f.Send(regtest.Local, as.Clearsign(sharedRoute("10.1.0.0/24"), now, net)), success)
	report := f.Send(regtest.Local, as.Clearsign(sharedRoute("10.1.1.0/24"), now)+passwords("NET-MNT"))
	acknowledges(t, report, success)

	// The outer signer adds a route of its own, and a stranger adds one outside.
	inner := as.Clearsign(sharedRoute("10.1.2.0/24"), now)
	outer := net.Clearsign(inner+"\n"+sharedRoute("10.1.3.0/24"), now)
	report = f.Send(regtest.Local, outer+"\n"+sharedRoute("10.1.4.0/24"))
	acknowledges(t, report, failed,
		"Create SUCCEEDED: [route] 10.1.2.0/24AS1",
		"Create FAILED: [route] 10.1.3.0/24AS1",
		"good signature by "+net.Name(),
		"The key-cert object PGPKEY-00000000 does not exist",
		"Create FAILED: [route] 10.1.4.0/24AS1")

	// Nor can a line outside the signature turn its object into a deletion, or add to it.
	same := as.Clearsign(strings.TrimSpace(sharedRoute("10.1.2.0/24")), now.Add(time.Second))
	report = f.Send(regtest.Local, "delete: mine\n"+same+"delete: mine\nremarks: mine\n")
	acknowledges(t, report, failed, "No operation", "belongs to no object")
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
			report := f.Send(regtest.Local, key.Clearsign(text, c.at)+passwords("NET-MNT"))
			acknowledges(t, report, failed, c.reason, "not authenticated by: AS-MNT")
		})
	}
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	altered := strings.Replace(key.Clearsign(text, now), "10.1.0.0", "10.1.9.0", 1)
	acknowledges(t, f.Send(regtest.Local, altered+passwords("NET-MNT")), failed, "does not match the text")

	report := f.Send(regtest.Local, pgptest.New(lastYear).Clearsign(text, now))
	acknowledges(t, report, failed, "which no key-cert in this registry holds")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign("Hello\n", now)), failed, "good signature by "+key.Name())

	report = f.Send(regtest.Local, altered+passwords("NET-MNT", "AS-MNT"))
	acknowledges(t, report, success, "***Warning: The signature by")
}

func TestASignatureIsSpentByItsFirstUse(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	const replayed = "has already been used"
	netPassword := passwords("NET-MNT")
	for i, c := range []struct {
		name     string
		from     registry.Sender
		inside   string
		outside  string
		keywords []registry.Keyword
		spent    bool
	}{
		{name: "a success", from: regtest.Local, outside: netPassword, spent: true},
		{name: "a refusal", from: regtest.Local, spent: true},
		{
			name:     "an undone ATOMIC message",
			from:     regtest.Local,
			outside:  netPassword + "\n" + sharedRoute("10.9.0.0/24"),
			keywords: []registry.Keyword{registry.Atomic},
			spent:    true,
		},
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
		again := f.Send(regtest.Local, strings.ReplaceAll(signed, "\n", "\r\n")+netPassword, registry.DryRun)
		unwrapped := strings.Join(strings.Fields(again.String()), " ")
		refused := again.Outcome != success
		if strings.Contains(unwrapped, replayed) != c.spent || refused != c.spent {
			t.Errorf("after %s, want spent %v:\n%s", c.name, c.spent, again)
		}
	}
}

func TestKeyCerts(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	key := pgptest.New(lastYear, pgptest.Options{Name: "Ann", Email: "ann@example.net"})
	other := pgptest.New(lastYear)
	cert := key.KeyCert("NEW-MNT", "TEST")
	mntner := dump("mntner: NEW-MNT | upd-to: new@example.net | auth: " + key.Name() +
		" | referral-by: AS-MNT | mnt-by: NEW-MNT")

	// A maintainer and its only key need each other.
	report := f.Send(regtest.Local, other.Clearsign(mntner+cert, now)+passwords("AS-MNT"))
	acknowledges(t, report, failed, "Create FAILED: [mntner]", "Create FAILED: [key-cert]")
	report = f.Send(regtest.Local, key.Clearsign(mntner+cert+"owner: Mallory\n", now)+passwords("AS-MNT"))
	acknowledges(t, report, success, "'owner' has been replaced")

	stored := f.Object("TEST", schema.ID{Class: schema.KeyCert, Key: schema.Key(key.Name())})
	keyID := strings.TrimPrefix(key.Name(), "PGPKEY-")
	says(t, stored, "method: PGP owner: Ann <ann@example.net> fingerpr: ", keyID[:4]+" "+keyID[4:])
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(stored, now)), success, "No operation")

	renamed := strings.Replace(other.KeyCert("NEW-MNT", "TEST"), other.Name(), key.Name(), 1)
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(renamed, now)), failed, "does not match the key")

	revoked := pgptest.New(lastYear, pgptest.Options{Revoked: true})
	report = f.Send(regtest.Local, revoked.KeyCert("AS-MNT", "TEST")+passwords("AS-MNT"))
	acknowledges(t, report, failed, "is revoked")

	private := other.PrivateKeyCert("AS-MNT", "TEST")
	report = f.Send(byMail("ann@example.net"), private+passwords("AS-MNT"))
	acknowledges(t, report, failed, "holds a private key")
	fifthLine := strings.Split(private, "\n")[4]
	secret := strings.Fields(fifthLine)[1]
	shown := fmt.Sprint(report, report.Results[0].Submitted(), f.Letters())
	if len(secret) < 40 || strings.Contains(shown, secret) {
		t.Errorf("%q was echoed", secret)
	}

	// A revocation can be uploaded, and ends the key's use at once.
	key.Revoke(now)
	report = f.Send(regtest.Local, key.Clearsign(key.KeyCert("NEW-MNT", "TEST"), now))
	acknowledges(t, report, success, "Modify SUCCEEDED", "is revoked")
	acknowledges(t, f.Send(regtest.Local, key.Clearsign(mntner, now)), failed, "is revoked")
}

func TestAKeyCertKeepsItsKey(t *testing.T) {
	t.Parallel()
	old, next := pgptest.New(lastYear), pgptest.New(lastYear)
	// An import stands in for a second key with the same last eight digits.
	f := twoParties(t, nil, nil, strings.Replace(old.KeyCert("AS-MNT", "TEST"), old.Name(), next.Name(), 1))
	report := f.Send(regtest.Local, next.KeyCert("AS-MNT", "TEST")+passwords("AS-MNT"))
	acknowledges(t, report, failed, "cannot be given another key")
}

func TestUnsignedTextCannotTakeASignedPlaceholder(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := withKeys(t, key, pgptest.New(lastYear))
	contact := func(name, mntner string) string {
		return dump("person: " + name + " | e-mail: p@example.net | nic-hdl: AUTO-1 | mnt-by: " + mntner)
	}
	set := dump("as-set: AS-X | admin-c: AUTO-1 | mnt-by: AS-MNT")
	signed := key.Clearsign(contact("Ann Example", "AS-MNT")+set, now)
	acknowledges(t, f.Send(regtest.Local, signed, registry.DryRun), success)
	acknowledges(t, f.Send(regtest.Local, contact("Eve Other", "NET-MNT")+signed+passwords("NET-MNT")), failed,
		"Create FAILED: [as-set] AS-X", "Key AUTO-1 already used")
}
