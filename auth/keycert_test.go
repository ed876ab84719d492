package auth

import (
	"crypto"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/schema"
	"routebook/testdata/pgptest"
)

var (
	pgpNow  = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	keyMade = pgpNow.Add(-48 * time.Hour)
)

func keyCertOf(t testing.TB, armored string) *schema.Object {
	t.Helper()
	o, err := schema.Parse(pgptest.KeyCert("PGPKEY-00000000", armored, "A-MNT", "TEST"))
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func publicArmor(packets ...[]byte) string {
	return pgptest.Armor(openpgp.PublicKeyType, slices.Concat(packets...))
}

func publicKeyOf(t testing.TB, signer *pgptest.Key) *Key {
	t.Helper()
	k, err := ParseKey(keyCertOf(t, publicArmor(signer.Public())))
	if err != nil {
		t.Fatal(err)
	}
	return k
}

// wantSentence checks that err holds want, or is nil if want is empty.
func wantSentence(t testing.TB, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func configOn(at time.Time) *packet.Config {
	return &packet.Config{Time: func() time.Time { return at }}
}

func TestKeyDescribesItself(t *testing.T) {
	for _, c := range []struct {
		options pgptest.Options
		layout  string
		nameAt  int
	}{
		{pgptest.Options{Subkey: true}, `^(\w{4} ){5}( \w{4}){5}$`, 32},
		{pgptest.Options{Subkey: true, V6: true}, `^(\w{4} ){8}( \w{4}){8}$`, 8},
	} {
		signer := pgptest.New(keyMade, c.options)
		k, digits := publicKeyOf(t, signer), fmt.Sprintf("%X", signer.Entity.PrimaryKey.Fingerprint)
		if string(k.Fingerprint()) != digits || string(k.Name()) != "PGPKEY-"+digits[c.nameAt:c.nameAt+8] {
			t.Errorf("key %s is called %s, %s", digits, k.Name(), k.Fingerprint())
		}
		method, owners, fingerpr := k.Generated()
		if method != "PGP" || !slices.Equal(owners, []string{"Test Signer <signer@example.net>"}) ||
			!regexp.MustCompile(c.layout).MatchString(fingerpr) || strings.ReplaceAll(fingerpr, " ", "") != digits {
			t.Errorf("generated %q, %q, %q", method, owners, fingerpr)
		}
		if ids := k.IDs(); len(ids) != 3 || ids[0].String() != signer.Entity.PrimaryKey.KeyIdString() ||
			ids[2] != KeyID(signer.Entity.Subkeys[1].PublicKey.KeyId) {
			t.Errorf("IDs = %v", ids)
		}
	}
}

func TestSeededKeysRepeat(t *testing.T) {
	name := func(seed string) string { return pgptest.New(keyMade, pgptest.Options{Seed: seed}).Name() }
	if first, again, other := name("a"), name("a"), name("b"); first != again || first == other {
		t.Errorf("seeds a, a and b give %s, %s and %s", first, again, other)
	}
}

func TestKeyLayouts(t *testing.T) {
	signer := pgptest.New(keyMade)
	plain := signer.KeyCert("A-MNT", "TEST")
	first, rest, _ := strings.Cut(plain, "BLOCK-----\n")
	first += "BLOCK-----\n"
	for name, text := range map[string]string{
		"one per line":  plain,
		"folded":        first + strings.NewReplacer("certif:\n", "+\n", "certif:", " ").Replace(rest),
		"headers":       first + "certif: Version: 1\ncertif: Comment: see https://example.net/#key\n" + rest,
		"no empty line": first + strings.TrimPrefix(rest, "certif:\n"),
		"advice":        plain + "remarks: never send a PRIVATE KEY BLOCK -- or a secret key\n",
	} {
		o, err := schema.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if k, err := ParseKey(o); err != nil || string(k.Name()) != signer.Name() {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBadKeys(t *testing.T) {
	a, b := pgptest.New(keyMade).Public(), pgptest.New(keyMade).Public()
	bare := a[:2+a[1]]
	crowded := pgptest.New(keyMade)
	for i := range maxUserIDs {
		if err := crowded.Entity.AddUserId(fmt.Sprint("User ", i), "", "", configOn(keyMade)); err != nil {
			t.Fatal(err)
		}
	}
	for name, c := range map[string]struct{ armored, want string }{
		"nothing":     {"", "The supplied object has no key"},
		"words":       {"my key\n", "The supplied object has no key"},
		"a signature": {string(crowded.DetachSign(nil, pgpNow)), "The supplied object has no key"},
		"two keys":    {publicArmor(a, b), "The supplied object has multiple keys"},
		"two blocks":  {publicArmor(a) + publicArmor(b), "The supplied object has multiple keys"},
		"no end":      {strings.Split(publicArmor(a), "-----END")[0], "damaged"},
		"cut short":   {publicArmor(a[:len(a)-5]), "damaged"},
		"compressed":  {publicArmor(a, []byte{0xC8, 1, 0}), "damaged"},
		"version 3":   {publicArmor(a[:2], []byte{3}, a[3:]), "not supported"},
		"no user ID":  {publicArmor(bare), "no valid self-signature"},
		"altered ID": {
			publicArmor([]byte(strings.Replace(string(a), "Test", "Best", 1))),
			"no valid self-signature",
		},
		"another's ID":   {publicArmor(bare, b[len(bare):]), "no valid self-signature"},
		"too many names": {publicArmor(crowded.Public()), "more than 32 user IDs"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := ParseKey(keyCertOf(t, c.armored))
			wantSentence(t, err, c.want)
		})
	}
}

func TestPrivateKeysAreFound(t *testing.T) {
	for _, options := range []pgptest.Options{{}, {ECDSA: true}, {V6: true}, {RSABits: 1024}} {
		signer := pgptest.New(keyMade, options)
		labelled, relabelled := pgptest.Armor(openpgp.PrivateKeyType, signer.Private()), publicArmor(signer.Private())
		lines := strings.SplitAfter(relabelled, "\n")
		for name, armored := range map[string]string{
			"as exported":      labelled,
			"label alone":      "-----BEGIN PGP PRIVATE KEY BLOCK-----\n!!!\n",
			"end label alone":  "AAAA\n-----END PGP SECRET KEY BLOCK-----\n",
			"OpenSSH":          "-----BEGIN OPENSSH PRIVATE KEY-----\n",
			"relabelled":       relabelled,
			"no armour":        strings.Join(lines[2:len(lines)-2], ""),
			"cut short":        strings.Join(lines[:3], ""),
			"first line lost":  strings.Join(slices.Concat(lines[:2], lines[3:]), ""),
			"shifted":          strings.Replace(relabelled, "\n\n", "\n\nA", 1),
			"after the public": publicArmor(signer.Public(), signer.Private()),
			"behind noise":     publicArmor([]byte{0x8B, 4}, signer.Private()),
			"public, noise":    publicArmor(signer.Public(), []byte{0xB7}, signer.Private()),
			"second block":     publicArmor(signer.Public()) + relabelled,
		} {
			o := keyCertOf(t, armored)
			if _, err := ParseKey(o); !HoldsPrivateKey(o) || !errors.Is(err, ErrPrivateKey) {
				t.Errorf("%+v, %s: %v", options, name, err)
			}
		}
		if HoldsPrivateKey(keyCertOf(t, publicArmor(signer.Public()))) {
			t.Errorf("%+v: the public key is taken for private", options)
		}
	}
	person, err := schema.Parse("person: A\nremarks: -----BEGIN PGP PRIVATE KEY BLOCK-----\n")
	if err != nil || !HoldsPrivateKey(person) {
		t.Errorf("a private key in remarks is missed: %v", err)
	}
}

// certify adds a user ID with one signature of the type by the key itself.
func certify(t *testing.T, k *pgptest.Key, id string, sig packet.Signature) {
	t.Helper()
	e := k.Entity
	sig.Version = 4
	sig.PubKeyAlgo = e.PrimaryKey.PubKeyAlgo
	sig.Hash = crypto.SHA256
	sig.IssuerKeyId = &e.PrimaryKey.KeyId
	if err := sig.SignUserId(id, e.PrimaryKey, e.PrivateKey, nil); err != nil {
		t.Fatal(err)
	}
	if e.Identities[id] == nil {
		e.Identities[id] = &openpgp.Identity{UserId: &packet.UserId{Id: id}}
	}
	e.Identities[id].Signatures = append(e.Identities[id].Signatures, &sig)
}

func TestOwners(t *testing.T) {
	signer := pgptest.New(keyMade, pgptest.Options{Name: "Gone"})
	certify(t, signer, "Gone", packet.Signature{SigType: packet.SigTypeCertificationRevocation, CreationTime: keyMade})
	wantSentence(t, publicKeyOf(t, signer).Usable(pgpNow, Policy{}), "is revoked")

	for _, id := range []string{"A\nmnt-by: B-MNT\r\x1b\u2028\u202e", "B #1", "C\xF6", "\n", strings.Repeat("é", 999)} {
		certify(t, signer, id, packet.Signature{SigType: packet.SigTypePositiveCert, CreationTime: keyMade})
	}
	k := publicKeyOf(t, signer)
	wantSentence(t, k.Usable(pgpNow, Policy{}), "")
	_, owners, _ := k.Generated()
	slices.Sort(owners)
	want := []string{"A mnt-by: B-MNT", "B %231", "Cö", strings.Repeat("é", maxOwnerRunes)}
	if !slices.Equal(owners, want) {
		t.Errorf("owners = %q", owners)
	}
}

func TestNewestSelfSignatureDecides(t *testing.T) {
	signer := pgptest.New(keyMade, pgptest.Options{Name: "A", Lifetime: time.Hour})
	wantSentence(t, publicKeyOf(t, signer).Usable(keyMade.Add(time.Hour-time.Second), Policy{}), "")
	wantSentence(t, publicKeyOf(t, signer).Usable(keyMade.Add(time.Hour), Policy{}), "has expired")
	wantSentence(t, publicKeyOf(t, signer).Usable(keyMade.Add(-time.Hour), Policy{}), "is not valid before")
	for i, step := range []struct {
		sig  packet.Signature
		want string
	}{
		{packet.Signature{}, ""},
		{packet.Signature{KeyLifetimeSecs: new(uint32(60))}, "has expired"},
		{packet.Signature{KeyLifetimeSecs: new(uint32(1e6))}, ""},
		{packet.Signature{SigLifetimeSecs: new(uint32(60))}, "has expired"},
	} {
		step.sig.SigType = packet.SigTypePositiveCert
		step.sig.CreationTime = keyMade.Add(time.Duration(i+1) * time.Second)
		certify(t, signer, "A", step.sig)
		slices.Reverse(signer.Entity.Identities["A"].Signatures)
		wantSentence(t, publicKeyOf(t, signer).Usable(pgpNow, Policy{}), step.want)
	}
}

func TestUnreadableRevocationCounts(t *testing.T) {
	public := pgptest.New(keyMade).Public()
	end := 2 + public[1]
	version3 := []byte{0xC2, 3, 3, 5, byte(packet.SigTypeKeyRevocation)}
	k, err := ParseKey(keyCertOf(t, publicArmor(public[:end], version3, public[end:])))
	if err != nil {
		t.Fatal(err)
	}
	wantSentence(t, k.Usable(pgpNow, Policy{}), "is revoked")
}

func FuzzParseKey(f *testing.F) {
	seeds := []pgptest.Options{{Subkey: true}, {ECDSA: true, Revoked: true}, {V6: true}, {RSABits: 1024}}
	for _, options := range seeds {
		signer := pgptest.New(keyMade, options)
		f.Add(signer.Public(), true)
		f.Add(signer.Private(), true)
		f.Add([]byte(publicArmor(signer.Public())), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, binary bool) {
		text := string(data)
		if binary {
			text = publicArmor(data)
		}
		k, err := ParseKey(&schema.Object{Attrs: []schema.Attr{{Name: schema.AttrCertif, Raw: text}}})
		if err != nil {
			if len(err.Error()) > 200 {
				t.Errorf("the error may quote its input: %v", err)
			}
			return
		}
		for _, part := range k.parts {
			_ = k.checkSigner(part, pgpNow, Policy{})
		}
		_, owners, fingerpr := k.Generated()
		for _, v := range append(owners, fingerpr) {
			readsBack := (schema.Attr{Raw: v}).Value() == v
			if v == "" || !readsBack || !utf8.ValidString(v) || strings.ContainsFunc(v, unicode.IsControl) {
				t.Errorf("%q is not fit for an attribute", v)
			}
		}
	})
}
