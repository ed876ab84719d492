package auth

import (
	"bytes"
	"crypto"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/testdata/pgptest"
)

const signedRoute = "route: 192.0.2.0/24\r\norigin: AS64496"

func oneSignature(t testing.TB, signed string, signature []byte) *Signature {
	t.Helper()
	sigs, err := ParseSignatures([]byte(signed), signature)
	if err != nil || len(sigs) != 1 {
		t.Fatalf("%d signatures, %v", len(sigs), err)
	}
	return sigs[0]
}

func TestVerdicts(t *testing.T) {
	type options = pgptest.Options
	rebind := func(edit func(*packet.Signature)) func(*openpgp.Entity) error {
		return func(e *openpgp.Entity) error {
			subkey := e.Subkeys[1]
			edit(subkey.Sig)
			return subkey.Sig.SignKey(subkey.PublicKey, e.PrivateKey, nil)
		}
	}
	for name, c := range map[string]struct {
		options options
		alter   func(*openpgp.Entity) error
		age     time.Duration
		policy  Policy
		want    string
	}{
		"Ed25519":   {},
		"RSA":       {options: options{RSABits: 2048}},
		"ECDSA":     {options: options{ECDSA: true, Hash: crypto.SHA512}},
		"version 6": {options: options{V6: true, Subkey: true}},
		"subkey":    {options: options{SubkeyLifetime: 49 * time.Hour}},
		"oldest":    {age: 24 * time.Hour},
		"newest":    {age: -10 * time.Minute},
		"stale":     {age: 24*time.Hour + time.Second, want: "Message was signed more than 24 hours ago"},
		"stale, as RIPE": {
			age:    2 * time.Hour,
			policy: Policy{MaxAge: time.Hour},
			want:   "Message was signed more than one hour ago",
		},
		"future": {age: -10*time.Minute - time.Second, want: "more than 10 minutes in the future"},
		"own expiry": {
			options: options{SignatureLifetime: time.Minute},
			age:     time.Minute,
			want:    "expired at 2026-03-01T12:00:00Z",
		},
		"backdated": {
			options: options{Lifetime: 47 * time.Hour},
			age:     2 * time.Hour,
			want:    "Public key in keycert @ has expired",
		},
		"v6 expired": {
			options: options{V6: true, Lifetime: time.Hour},
			want:    "Public key in keycert @ has expired",
		},
		"revoked":        {options: options{Revoked: true}, want: "Public key in keycert @ is revoked"},
		"parent revoked": {options: options{Revoked: true, Subkey: true}, want: "Public key in keycert @ is revoked"},
		"parent expired": {
			options: options{Lifetime: time.Hour, Subkey: true},
			want:    "Public key in keycert @ has expired",
		},
		"subkey expired": {options: options{SubkeyLifetime: time.Hour}, want: "Subkey % in keycert @ has expired"},
		"subkey revoked": {options: options{SubkeyRevoked: true}, want: "Subkey % in keycert @ is revoked"},
		"SHA-1": {
			options: options{ECDSA: true, Hash: crypto.SHA1},
			policy:  Policy{AllowWeakKeys: true},
			want:    "the SHA-1 digest",
		},
		"SHA-1 allowed": {options: options{ECDSA: true, Hash: crypto.SHA1}, policy: Policy{AllowSHA1: true}},
		"weak": {
			options: options{RSABits: 1024},
			policy:  Policy{AllowSHA1: true},
			want:    "has only 1024 bits",
		},
		"weak allowed": {options: options{RSABits: 1024}, policy: Policy{AllowWeakKeys: true}},
		"subkey not for signing": {
			options: options{Subkey: true}, want: "is not bound",
			alter: rebind(func(s *packet.Signature) { s.FlagSign = false }),
		},
		"subkey without flags": {
			options: options{Subkey: true}, want: "is not bound",
			alter: rebind(func(s *packet.Signature) { s.FlagsValid = false }),
		},
		"subkey did not consent": {
			options: options{Subkey: true}, want: "is not bound",
			alter: rebind(func(s *packet.Signature) { s.EmbeddedSignature = nil }),
		},
		"binding of another subkey": {
			options: options{Subkey: true}, want: "is not bound",
			alter: func(e *openpgp.Entity) error {
				err := e.AddSigningSubkey(&packet.Config{Algorithm: packet.PubKeyAlgoEdDSA})
				e.Subkeys[1].Sig = e.Subkeys[2].Sig
				return err
			},
		},
		"revoked subkey listed twice": {
			options: options{SubkeyRevoked: true}, want: "is revoked",
			alter: func(e *openpgp.Entity) error {
				e.Subkeys = append(e.Subkeys, e.Subkeys[1])
				e.Subkeys[1].Revocations = nil
				return nil
			},
		},
		"primary only certifies": {
			want: "is not marked for signing",
			alter: func(e *openpgp.Entity) error {
				id := e.PrimaryIdentity()
				id.SelfSignature.FlagSign = false
				return id.SelfSignature.SignUserId(id.Name, e.PrimaryKey, e.PrivateKey, nil)
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			signer := pgptest.New(keyMade, c.options)
			if c.alter != nil {
				if err := c.alter(signer.Entity); err != nil {
					t.Fatal(err)
				}
			}
			k := publicKeyOf(t, signer)
			at := pgpNow.Add(-c.age)
			detached := signer.DetachSign([]byte(signedRoute), at)
			sig := oneSignature(t, signedRoute, detached)
			v := sig.Verify(k, pgpNow, c.policy)
			issuerInKey := slices.Contains(k.IDs(), sig.Issuer())
			if !v.Genuine || v.Token == (Token{}) || !sig.Created().Equal(at) || !issuerInKey {
				t.Errorf("verdict %+v on a signature of %v by %v", v, sig.Created(), sig.Issuer())
			}
			wantSentence(t, v.Err, strings.NewReplacer("@", signer.Name(), "%", sig.Issuer().String()).Replace(c.want))

			v = oneSignature(t, signedRoute+"7", detached).Verify(k, pgpNow, c.policy)
			if v.Genuine || v.Token != (Token{}) {
				t.Errorf("verdict %+v on altered text", v)
			}
			wantSentence(t, v.Err, "does not match the text")
		})
	}
}

func TestSignaturesOfOtherKinds(t *testing.T) {
	signer, other := pgptest.New(keyMade), pgptest.New(keyMade)
	k, text := publicKeyOf(t, signer), []byte(signedRoute)
	withDigest := func(id byte) []byte {
		p := signer.Sign(packet.SigTypeBinary, text, pgpNow)
		p[2+3] = id
		return p
	}
	for want, signature := range map[string][]byte{
		"which is not in keycert":          other.DetachSign(text, pgpNow),
		"uses the MD5 digest":              withDigest(1),
		"uses the RIPEMD-160 digest":       withDigest(3),
		"is not a signature on a document": signer.Sign(packet.SigTypeGenericCert, text, pgpNow),
		"critical notation": signer.Sign(packet.SigTypeBinary, text, pgpNow, func(s *packet.Signature) {
			s.Notations = []*packet.Notation{{Name: "only@example.net", IsCritical: true}}
		}),
		"does not match the text": withUnhashed(other.Sign(packet.SigTypeBinary, text, pgpNow),
			binary.BigEndian.AppendUint64([]byte{9, 16}, signer.Entity.PrimaryKey.KeyId)),
	} {
		v := oneSignature(t, signedRoute, signature).Verify(k, pgpNow, Policy{AllowSHA1: true, AllowWeakKeys: true})
		wantSentence(t, v.Err, want)
	}
}

// withUnhashed adds a subpacket that is not signed to a short version 4 signature.
func withUnhashed(signature, subpacket []byte) []byte {
	at := 8 + int(binary.BigEndian.Uint16(signature[6:]))
	out := slices.Insert(slices.Clone(signature), at+2, subpacket...)
	out[1] += byte(len(subpacket))
	out[at+1] += byte(len(subpacket))
	return out
}

func TestTokenSurvivesRepackaging(t *testing.T) {
	signer := pgptest.New(keyMade)
	k := publicKeyOf(t, signer)
	token := func(k *Key, sig *Signature) Token {
		t.Helper()
		v := sig.Verify(k, pgpNow, Policy{})
		wantSentence(t, v.Err, "")
		return v.Token
	}
	inline := func(text string) *Signature { return SplitClearsigned([]byte(text))[0].Signatures[0] }
	clearsigned := signer.Clearsign(signedRoute, pgpNow)
	packets, _ := dearmor([]byte(clearsigned[strings.Index(clearsigned, beginSignature):]))
	want := token(k, inline(clearsigned))
	for name, sig := range map[string]*Signature{
		"CRLF":          inline(strings.ReplaceAll(clearsigned, "\n", "\r\n")),
		"blanks":        inline(strings.ReplaceAll(clearsigned, "\n", " \t\n")),
		"dash-escape":   inline(strings.Replace(clearsigned, "origin", "- origin", 1)),
		"comment":       inline(strings.Replace(clearsigned, beginSignature, beginSignature+"\nComment: again", 1)),
		"detached":      oneSignature(t, signedRoute, packets),
		"detached, LF":  oneSignature(t, strings.ReplaceAll(signedRoute, "\r", ""), packets),
		"re-armoured":   oneSignature(t, signedRoute, []byte(utf8BOM+pgptest.Armor("PGP MESSAGE", packets))),
		"legacy header": oneSignature(t, signedRoute, slices.Concat([]byte{0x88}, packets[1:])),
		"marker":        oneSignature(t, signedRoute, slices.Concat([]byte("\xCA\x03PGP"), packets)),
		"unhashed date": oneSignature(t, signedRoute, withUnhashed(packets, []byte{5, 2, 1, 2, 3, 4})),
	} {
		if token(k, sig) != want {
			t.Errorf("%s changes the token", name)
		}
	}
	other := pgptest.New(keyMade)
	for name, got := range map[string]Token{
		"time": token(k, inline(signer.Clearsign(signedRoute, pgpNow.Add(time.Second)))),
		"text": token(k, inline(signer.Clearsign(signedRoute+"7", pgpNow))),
		"key":  token(publicKeyOf(t, other), inline(other.Clearsign(signedRoute, pgpNow))),
	} {
		if got == want {
			t.Errorf("another %s has the same token", name)
		}
	}
}

func TestParseSignatures(t *testing.T) {
	a, b := pgptest.New(keyMade), pgptest.New(keyMade)
	one := a.Sign(packet.SigTypeBinary, nil, pgpNow)
	for name, c := range map[string]struct {
		signature []byte
		count     int
		want      string
	}{
		"two packets":  {a.DetachSign(nil, pgpNow, b), 2, ""},
		"two blocks":   {slices.Concat(a.DetachSign(nil, pgpNow), b.DetachSign(nil, pgpNow)), 2, ""},
		"the most":     {bytes.Repeat(one, maxSignatures), maxSignatures, ""},
		"too many":     {bytes.Repeat(one, maxSignatures+1), 0, "more than 16 signatures"},
		"empty":        {nil, 0, "holds no signature"},
		"words":        {[]byte("regards"), 0, "holds no signature"},
		"cut short":    {one[:len(one)-1], 0, "damaged"},
		"good and cut": {slices.Concat(one, one[:1]), 0, "damaged"},
		"a key":        {a.Public(), 0, "damaged"},
		"version 3":    {slices.Concat(one[:2], []byte{3}, one[3:]), 0, "not supported"},
		"no issuer": {
			[]byte{0xC2, 19, 4, 0, 1, 8, 0, 6, 5, 2, 1, 2, 3, 4, 0, 0, 0, 0, 0, 1, 1},
			0,
			"does not say which key",
		},
	} {
		t.Run(name, func(t *testing.T) {
			sigs, err := ParseSignatures(nil, c.signature)
			wantSentence(t, err, c.want)
			if len(sigs) != c.count {
				t.Errorf("%d signatures, want %d", len(sigs), c.count)
			}
		})
	}
}

// FuzzParseSignatures checks that no change yields a credential that would pass for a new one.
func FuzzParseSignatures(f *testing.F) {
	signer := pgptest.New(keyMade, pgptest.Options{Seed: "fuzz"})
	k, text := publicKeyOf(f, signer), []byte(signedRoute)
	seed := signer.Sign(packet.SigTypeText, text, pgpNow)
	want := oneSignature(f, signedRoute, seed).Verify(k, pgpNow, Policy{}).Token
	f.Add(text, seed)
	f.Add(text, signer.DetachSign(text, pgpNow, pgptest.New(keyMade, pgptest.Options{V6: true})))
	f.Fuzz(func(t *testing.T, signed, signature []byte) {
		sigs, err := ParseSignatures(signed, signature)
		if (err == nil) != (len(sigs) > 0) || len(sigs) > maxSignatures {
			t.Fatalf("%d signatures, %v", len(sigs), err)
		}
		for _, sig := range sigs {
			if v := sig.Verify(k, pgpNow, Policy{}); (v.Genuine || v.Err == nil) && v.Token != want {
				t.Errorf("verdict %+v on %q", v, signed)
			}
		}
	})
}

func BenchmarkSignature(b *testing.B) {
	for name, options := range map[string]pgptest.Options{"Ed25519": {}, "RSA-3072": {RSABits: 3072}} {
		signer := pgptest.New(keyMade, options)
		keyCert, k := keyCertOf(b, publicArmor(signer.Public())), publicKeyOf(b, signer)
		text := []byte(signer.Clearsign(signedRoute, pgpNow))
		b.Run(name+"/ParseKey", func(b *testing.B) {
			for b.Loop() {
				_, err := ParseKey(keyCert)
				wantSentence(b, err, "")
			}
		})
		b.Run(name+"/Verify", func(b *testing.B) {
			for b.Loop() {
				wantSentence(b, SplitClearsigned(text)[0].Signatures[0].Verify(k, pgpNow, Policy{}).Err, "")
			}
		})
	}
}
