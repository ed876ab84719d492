package registry_test

import (
	"strings"
	"testing"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const keyDay = 24 * time.Hour

// importKeyUsers stores a key that A-MNT and B-MNT use, and C-MNT only maintains.
func importKeyUsers(f *regtest.Fixture, key *pgptest.Key, more ...string) {
	users := append([]string{
		"mntner: A-MNT; upd-to: a@example.net; upd-to: both@example.net; mnt-nfy: n@example.net; auth: " + key.Name(),
		"mntner: B-MNT; upd-to: BOTH@example.net; auth: " + key.Name(),
		"mntner: C-MNT; upd-to: c@example.net",
	}, more...)
	f.Import("TEST", regtest.Dump("TEST", users...)+key.KeyCert("C-MNT", "TEST"))
}

// recipientsAfter moves the clock, does the housekeeping, and returns whom that wrote to.
func recipientsAfter(t *testing.T, f *regtest.Fixture, wait time.Duration) string {
	t.Helper()
	before := len(f.Letters())
	f.Clock.Advance(wait)
	if err := f.Tidy(t.Context()); err != nil {
		t.Fatal(err)
	}
	var recipients []string
	for _, letter := range f.Letters()[before:] {
		recipients = append(recipients, letter.To)
	}
	return strings.Join(recipients, " ")
}

func TestAKeysUsersAreToldOnceBeforeItExpires(t *testing.T) {
	t.Parallel()
	const users = "a@example.net both@example.net"
	f := regtest.New(t)
	want := func(when string, wait time.Duration, want string) {
		t.Helper()
		if got := recipientsAfter(t, f, wait); got != want {
			t.Errorf("%s: wrote to %q, want %q", when, got, want)
		}
	}
	key := pgptest.New(regtest.Start, pgptest.Options{Seed: "expiring", Lifetime: 40 * keyDay})
	importKeyUsers(f, key)
	want("an hour too early", 10*keyDay-time.Hour, "")
	want("30 days before", time.Hour, users)
	letter := f.Letters()[1]
	if !strings.Contains(letter.Subject, key.Name()) || !strings.Contains(letter.Body, "A-MNT\nB-MNT") ||
		!strings.Contains(letter.Body, "The key expires at 2026-02-14T09:30:00Z") {
		t.Errorf("the letter is %+v", letter)
	}
	want("the next day", keyDay, "")
	f.Restart()
	want("after a restart", keyDay, "")

	importKeyUsers(f, key, "mntner: D-MNT; upd-to: d@example.net; auth: "+key.Name())
	want("with a new user", keyDay, "d@example.net")

	extended := pgptest.New(regtest.Start, pgptest.Options{Seed: "expiring", Lifetime: 60 * keyDay})
	if extended.Name() != key.Name() {
		t.Fatal("the extended key is another key")
	}
	importKeyUsers(f, extended)
	want("once it is extended", keyDay, "")
	want("near its new end", 20*keyDay, users)
	want("after its end", 40*keyDay, "")
}

func TestTheWarningOfExpiryMindsSubkeys(t *testing.T) {
	t.Parallel()
	const soon, late = 10 * keyDay, 300 * keyDay
	at := func(lifetime time.Duration) *packet.Config {
		return &packet.Config{
			Algorithm:       packet.PubKeyAlgoEdDSA,
			Time:            func() time.Time { return regtest.Start },
			KeyLifetimeSecs: uint32(lifetime / time.Second),
		}
	}
	rotated := pgptest.New(regtest.Start, pgptest.Options{SubkeyLifetime: soon})
	encrypting := pgptest.New(regtest.Start)
	if rotated.Entity.AddSigningSubkey(at(late)) != nil || encrypting.Entity.AddEncryptionSubkey(at(soon)) != nil {
		t.Fatal("cannot add a subkey")
	}
	with := func(options pgptest.Options) *pgptest.Key { return pgptest.New(regtest.Start, options) }

	for name, c := range map[string]struct {
		key  *pgptest.Key
		want string
	}{
		"the subkey expires":           {with(pgptest.Options{SubkeyLifetime: soon}), "The signing subkey"},
		"the key expires first":        {with(pgptest.Options{Lifetime: soon, SubkeyLifetime: late}), "The key"},
		"a later subkey takes over":    {rotated, ""},
		"an encryption subkey expires": {encrypting, ""},
		"the subkey is revoked":        {with(pgptest.Options{SubkeyLifetime: soon, SubkeyRevoked: true}), ""},
		"the key is revoked":           {with(pgptest.Options{Lifetime: soon, Revoked: true}), ""},
	} {
		f := regtest.New(t)
		importKeyUsers(f, c.key)
		told := recipientsAfter(t, f, time.Hour) != ""
		if told != (c.want != "") || (told && !strings.Contains(f.Letters()[0].Body, c.want)) {
			t.Errorf("%s: the letters are %v, want %q", name, f.Letters(), c.want)
		}
	}
}
