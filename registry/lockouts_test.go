package registry_test

import (
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

// cryptAuth is for the password "secret".
const cryptAuth = "auth: CRYPT-PW abNANd1rDfiNc"

func allowCryptPW(c *registry.Config) { c.AllowCryptPW = true }

func TestAnImportNamesEachMaintainerThatIsLockedOut(t *testing.T) {
	t.Parallel()
	created := regtest.Start.Add(-time.Hour)
	good := pgptest.New(created)
	weak := pgptest.New(created, pgptest.Options{RSABits: 1024})
	revoked := pgptest.New(created)
	revoked.Revoke(created)
	withSubkey := pgptest.New(created, pgptest.Options{Subkey: true})
	keyCerts := dump("key-cert: PGPKEY-0000000A | certif: junk")
	for _, key := range []*pgptest.Key{good, weak, revoked, withSubkey} {
		keyCerts += key.KeyCert("M-MNT", "TEST") + "\n"
	}

	const md5 = "auth: MD5-PW $1$specimen$A53cd2P0..pPzt3ezpbyB1"
	const sound = ""
	f := regtest.New(t)
	for auths, want := range map[string]string{
		"auth: " + weak.Name():                              "1024",
		"auth: " + revoked.Name():                           "revoked",
		"auth: PGPKEY-0000000A":                             "PGPKEY-0000000A cannot be used",
		"auth: PGPKEY-0000000B":                             "PGPKEY-0000000B is not in the dump",
		"auth: MD5-PW $1$SaltSalt$DummifiedMD5HashValue.":   "masked",
		"auth: MD5-PW secret":                               "malformed",
		"auth: BCRYPT-PW $2b$20$" + strings.Repeat(".", 53): "cost",
		cryptAuth:                   "allow_crypt_pw",
		"auth: SSO ann@example.net": "unknown scheme",
		"descr: none":               "no auth line",

		md5:                                  sound,
		"auth: " + withSubkey.Name():         sound,
		"auth: " + good.Name():               sound,
		"auth: " + weak.Name() + " | " + md5: sound,
		"auth: PGPKEY-0000000B | auth: " + good.Name(): sound,
	} {
		got := importNotices(t, f, registry.LoadOptions{}, dump("mntner: M-MNT | "+auths)+keyCerts)
		named := strings.HasPrefix(got, "dump:1: warning: mntner: M-MNT: it will be unable to authenticate: ")
		if named != (want != sound) || named != (got != "") || !strings.Contains(got, want) {
			t.Errorf("%q gave %q, want %q", auths, got, want)
		}
	}

	replaced := dump("mntner: M-MNT | auth: NONE", "mntner: M-MNT | "+md5)
	if got := importNotices(t, f, registry.LoadOptions{}, replaced); strings.Contains(got, "authenticate") {
		t.Errorf("a maintainer that a later one replaces is named: %s", got)
	}
	allowed := regtest.New(t, allowCryptPW)
	if got := importNotices(t, allowed, registry.LoadOptions{}, dump("mntner: M-MNT | "+cryptAuth)); got != "" {
		t.Errorf("a CRYPT-PW that is allowed is named: %s", got)
	}
}

func TestCryptPWAuthenticatesOnlyWithItsSetting(t *testing.T) {
	t.Parallel()
	const mntner = "mntner: OLD-MNT | upd-to: a@example.net | mnt-by: OLD-MNT | " + cryptAuth
	set := dump("as-set: AS-X | mnt-by: OLD-MNT")
	f := regtest.New(t)
	f.Import("TEST", dump(mntner))
	acknowledges(t, f.Send(regtest.Local, set+"password: secret\n"), failed, "CRYPT-PW never authenticates here")

	allowCryptPW(&f.Config)
	f.Restart()
	acknowledges(t, f.Send(regtest.Local, set+"password: secreT\n"), failed, "not authenticated by: OLD-MNT")
	acknowledges(t, f.Send(regtest.Local, set+"password: secret\n"), success,
		"***Warning: OLD-MNT was authenticated by a CRYPT-PW hash")

	newHash := dump(strings.Replace(mntner, "abNANd1rDfiNc", "abJnggxhB/yWI", 1))
	acknowledges(t, f.Send(regtest.Local, newHash+"password: secret\n"), failed, "Syntax error in CRYPT-PW")
	better := dump(mntner + " | auth: BCRYPT-PW " + regtest.Hash("secret").Hash)
	acknowledges(t, f.Send(regtest.Local, better+"password: secret\n"), success)
	if ack := f.Send(regtest.Local, set+"password: secret\n").String(); strings.Contains(ack, "CRYPT-PW") {
		t.Errorf("the better hash is not preferred:\n%s", ack)
	}
}

func TestAStrangerCannotTestAGuessAtACryptHash(t *testing.T) {
	t.Parallel()
	const mntner = "mntner: OLD-MNT | upd-to: a@example.net | mnt-by: OLD-MNT | "
	const otherAuth = "auth: CRYPT-PW abJnggxhB/yWI"
	f := regtest.New(t, allowCryptPW)
	f.Import("TEST", dump(mntner+cryptAuth))
	answer := func(text string) string {
		_, details, _ := strings.Cut(f.Send(regtest.Local, text).String(), "SUMMARY")
		details, _, _ = strings.Cut(details, "The reference of this message")
		return details
	}

	for _, rest := range []string{"", " | remarks: new", " | delete: mine"} {
		right, wrong := answer(dump(mntner+cryptAuth+rest)), answer(dump(mntner+otherAuth+rest))
		if right != wrong {
			t.Errorf("the stored hash gets:\n%s\nand another:\n%s", right, wrong)
		}
	}
	byOwner := dump(mntner+cryptAuth+" | remarks: new") + "password: secret\n"
	acknowledges(t, f.Send(regtest.Local, byOwner), success)
}
