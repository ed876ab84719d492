// Package pgptest makes OpenPGP keys, key-certs and signatures for tests. It
// signs whatever it is asked to, also with keys that are expired or revoked,
// and panics if the library fails.
package pgptest

import (
	"bytes"
	"crypto"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/armor"
	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// Options describe a key. The zero value is an Ed25519 key, as GnuPG makes
// them, that signs with its primary key and never expires.
type Options struct {
	Name, Email string // of the user ID; by default Test Signer <signer@example.net>
	// Seed makes an Ed25519 key the same in every run, for golden files and fuzzing.
	Seed string

	RSABits int  // an RSA key of this size; slow to make
	ECDSA   bool // a NIST P-256 key
	V6      bool // a version 6 Ed25519 key

	Lifetime time.Duration // zero means for ever
	Revoked  bool

	Subkey         bool // sign with a subkey; the next two imply it
	SubkeyLifetime time.Duration
	SubkeyRevoked  bool

	Hash              crypto.Hash   // the digest of signatures on texts; by default SHA-256
	SignatureLifetime time.Duration // after which those signatures expire
}

// Key is a private key.
type Key struct {
	// Entity may be changed, for the cases that Options do not cover.
	Entity  *openpgp.Entity
	signer  *packet.PrivateKey
	options Options
}

// New makes a key that was created at the given time. It takes at most one Options.
func New(created time.Time, options ...Options) *Key {
	k := &Key{}
	if len(options) > 0 {
		k.options = options[0]
	}
	o := k.options
	if o.Name == "" && o.Email == "" {
		o.Name, o.Email = "Test Signer", "signer@example.net"
	}

	config := configAt(created)
	config.KeyLifetimeSecs = uint32(o.Lifetime / time.Second)
	if o.Seed != "" {
		config.Rand = rand.NewChaCha8(sha256.Sum256([]byte(o.Seed)))
	}
	switch {
	case o.RSABits > 0:
		config.Algorithm = packet.PubKeyAlgoRSA
		config.RSABits = o.RSABits
	case o.ECDSA:
		config.Algorithm = packet.PubKeyAlgoECDSA
		config.Curve = packet.CurveNistP256
	case o.V6:
		config.Algorithm = packet.PubKeyAlgoEd25519
		config.V6Keys = true
	default:
		config.Algorithm = packet.PubKeyAlgoEdDSA
	}

	k.Entity = must(openpgp.NewEntity(o.Name, "", o.Email, config))
	k.signer = k.Entity.PrivateKey
	if o.Subkey || o.SubkeyRevoked || o.SubkeyLifetime > 0 {
		config.KeyLifetimeSecs = uint32(o.SubkeyLifetime / time.Second)
		check(k.Entity.AddSigningSubkey(config))
		subkey := &k.Entity.Subkeys[len(k.Entity.Subkeys)-1]
		k.signer = subkey.PrivateKey
		if o.SubkeyRevoked {
			check(k.Entity.RevokeSubkey(subkey, packet.KeyRetired, "", config))
		}
	}
	if o.Revoked {
		k.Revoke(created)
	}
	return k
}

func configAt(at time.Time) *packet.Config {
	return &packet.Config{
		Time:                                  func() time.Time { return at },
		NonDeterministicSignaturesViaNotation: new(false),
	}
}

// Revoke adds a revocation, which later calls of KeyCert include.
func (k *Key) Revoke(at time.Time) { check(k.Entity.RevokeKey(packet.KeyRetired, "", configAt(at))) }

// Name returns the name of the key's key-cert, which is also its auth value.
func (k *Key) Name() string { return fmt.Sprintf("PGPKEY-%08X", uint32(k.Entity.PrimaryKey.KeyId)) }

// Public returns the packets of the public key.
func (k *Key) Public() []byte {
	var b bytes.Buffer
	check(k.Entity.Serialize(&b))
	return b.Bytes()
}

// Private returns the packets of the private key.
func (k *Key) Private() []byte {
	var b bytes.Buffer
	check(k.Entity.SerializePrivateWithoutSigning(&b, nil))
	return b.Bytes()
}

// KeyCert returns the key-cert object, without the generated attributes.
func (k *Key) KeyCert(mntBy, source string) string {
	return KeyCert(k.Name(), Armor(openpgp.PublicKeyType, k.Public()), mntBy, source)
}

// PrivateKeyCert returns the key-cert of someone who exported the private key by mistake.
func (k *Key) PrivateKeyCert(mntBy, source string) string {
	return KeyCert(k.Name(), Armor(openpgp.PrivateKeyType, k.Private()), mntBy, source)
}

// KeyCert returns a key-cert object with a certif attribute for each line of armored.
func KeyCert(name, armored, mntBy, source string) string {
	var b strings.Builder
	fmt.Fprintf(&b, "key-cert:       %s\n", name)
	for line := range strings.Lines(armored) {
		fmt.Fprintln(&b, strings.TrimSpace("certif:         "+line))
	}
	fmt.Fprintf(&b, "mnt-by:         %s\nsource:         %s\n", mntBy, source)
	return b.String()
}

// Armor returns packets in armour with the label, such as "PGP SIGNATURE".
func Armor(label string, packets []byte) string {
	var b strings.Builder
	w := must(armor.Encode(&b, label, nil))
	must(w.Write(packets))
	check(w.Close())
	return b.String() + "\n"
}

// Sign returns one binary signature packet of the type over exactly data.
// Each edit may change the packet before it is signed.
func (k *Key) Sign(sigType packet.SignatureType, data []byte, at time.Time, edits ...func(*packet.Signature)) []byte {
	sig := &packet.Signature{
		Version:         k.signer.Version,
		SigType:         sigType,
		PubKeyAlgo:      k.signer.PubKeyAlgo,
		Hash:            k.hash(),
		CreationTime:    at,
		IssuerKeyId:     &k.signer.KeyId,
		SigLifetimeSecs: new(uint32(k.options.SignatureLifetime / time.Second)),
	}
	for _, edit := range edits {
		edit(sig)
	}
	h := must(sig.PrepareSign(configAt(at)))
	h.Write(data)
	check(sig.Sign(h, k.signer, configAt(at)))
	var b bytes.Buffer
	check(sig.Serialize(&b))
	return b.Bytes()
}

func (k *Key) hash() crypto.Hash {
	if k.options.Hash == 0 {
		return crypto.SHA256
	}
	return k.options.Hash
}

// DetachSign returns an armoured signature over exactly data, by k and any others.
func (k *Key) DetachSign(data []byte, at time.Time, others ...*Key) []byte {
	return []byte(k.signAll(packet.SigTypeBinary, data, at, others))
}

// Clearsign returns text as one clearsigned block, signed by k and any others.
// To nest signatures, clearsign the result again.
func (k *Key) Clearsign(text string, at time.Time, others ...*Key) string {
	var b strings.Builder
	fmt.Fprintf(&b, "-----BEGIN PGP SIGNED MESSAGE-----\nHash: %s\n\n", strings.ReplaceAll(k.hash().String(), "-", ""))
	var signed []string
	for line := range strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n") {
		if strings.HasPrefix(line, "-") {
			b.WriteString("- ")
		}
		b.WriteString(line + "\n")
		signed = append(signed, strings.TrimRight(line, " \t\r"))
	}
	return b.String() + k.signAll(packet.SigTypeText, []byte(strings.Join(signed, "\r\n")), at, others)
}

func (k *Key) signAll(sigType packet.SignatureType, data []byte, at time.Time, others []*Key) string {
	packets := k.Sign(sigType, data, at)
	for _, other := range others {
		packets = append(packets, other.Sign(sigType, data, at)...)
	}
	return Armor(openpgp.SignatureType, packets)
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(fmt.Errorf("pgptest: %w", err))
	}
}
