package auth

import (
	"crypto/dsa" //nolint:staticcheck // only to measure the keys that people still hold
	"crypto/rsa"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
	"golang.org/x/text/encoding/charmap"

	"routebook/schema/value"
)

const (
	minKeyBits    = 2048
	maxOwnerRunes = 200
	// clockSkew is how far ahead of ours a signer's clock may be.
	clockSkew     = 10 * time.Minute
	defaultMaxAge = 24 * time.Hour
)

// KeyID is the 64-bit name of a key or subkey. Anyone can make a key with a
// given ID, so it finds candidates and proves nothing.
type KeyID uint64

// String returns 16 hexadecimal digits.
func (id KeyID) String() string { return fmt.Sprintf("%016X", uint64(id)) }

// Fingerprint identifies a primary key, in upper-case hexadecimal.
type Fingerprint string

// Policy says which genuine signatures count as credentials.
type Policy struct {
	MaxAge        time.Duration // how old a signature may be; zero means 24 hours
	AllowSHA1     bool          // accept SHA-1 digests of the signed text
	AllowWeakKeys bool          // accept RSA and DSA keys under 2048 bits
}

// Key is the public key of a key-cert, with its subkeys. It is safe for concurrent use.
type Key struct {
	parts  []*keyPart // the primary key, then the subkeys
	owners []string
}

// keyPart is a primary key or a subkey.
type keyPart struct {
	public  *packet.PublicKey
	revoked bool
	terms   func() keyTerms // a function, because a subkey's terms are verified on first use
}

// keyTerms is what the primary key's verified signatures say about a part.
type keyTerms struct {
	signs   bool      // the part may sign
	expires time.Time // zero means never
}

func (k *Key) primary() *keyPart { return k.parts[0] }

func (part *keyPart) id() KeyID { return KeyID(part.public.KeyId) }

func (t keyTerms) expired(now time.Time) bool { return !t.expires.IsZero() && !now.Before(t.expires) }

// Name returns the name that the key's key-cert must have: PGPKEY- and the last
// eight digits of the key ID (RFC 2726). In a version 4 key they end the
// fingerprint; in version 6 they are its digits 9 to 16 (RFC 9580 section 5.5.4).
func (k *Key) Name() value.Name {
	return value.Name(fmt.Sprintf("PGPKEY-%08X", uint32(k.primary().public.KeyId)))
}

// Fingerprint returns the fingerprint of the primary key.
func (k *Key) Fingerprint() Fingerprint {
	return Fingerprint(fmt.Sprintf("%X", k.primary().public.Fingerprint))
}

// IDs returns the distinct IDs of the primary key and then of its subkeys. It
// includes those that may not sign, so that Verify can say why.
func (k *Key) IDs() []KeyID {
	var ids []KeyID
	for _, part := range k.parts {
		if id := part.id(); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Generated returns the values of the attributes that the server writes
// (RFC 2726): one owner for each user ID that is self-signed and not revoked.
// Each value is one line with no comment in it.
func (k *Key) Generated() (method string, owners []string, fingerpr string) {
	// The fingerprint is written in groups of four digits, with two spaces in the middle.
	digits := k.Fingerprint()
	for i := 0; i < len(digits); i += 4 {
		if i == len(digits)/2 {
			fingerpr += " "
		}
		fingerpr += " " + string(digits[i:i+4])
	}
	return "PGP", slices.Clone(k.owners), fingerpr[1:]
}

// Usable returns nil if the primary key is valid at now, or else a sentence
// that says why not.
func (k *Key) Usable(now time.Time, p Policy) error {
	return k.primary().usable("Public key in keycert "+string(k.Name()), now, p)
}

// usable returns nil if the part is valid at now. Otherwise it returns a sentence that starts with subject.
func (part *keyPart) usable(subject string, now time.Time, p Policy) error {
	bits := modulusBits(part.public)
	switch {
	case part.revoked:
		return pgpErrorf("%s is revoked", subject)
	case part.terms().expired(now):
		return pgpErrorf("%s has expired", subject)
	case part.public.CreationTime.After(now.Add(clockSkew)):
		return pgpErrorf("%s is not valid before %s", subject, pgpTime(part.public.CreationTime))
	case bits > 0 && bits < minKeyBits && !p.AllowWeakKeys:
		return pgpErrorf("%s has only %d bits; at least %d are required", subject, bits, minKeyBits)
	}
	return nil
}

// modulusBits returns the size of an RSA or DSA key, and 0 for the others. It
// measures the number, because the length that the packet declares can lie.
func modulusBits(key *packet.PublicKey) int {
	switch public := key.PublicKey.(type) {
	case *rsa.PublicKey:
		return max(1, public.N.BitLen())
	case *dsa.PublicKey:
		return max(1, public.P.BitLen())
	}
	return 0
}

// checkable reports whether verifying with the key is both possible and quick.
func checkable(key *packet.PublicKey) bool {
	bits := modulusBits(key)
	if public, ok := key.PublicKey.(*dsa.PublicKey); ok {
		return bits >= 1024 && bits <= 4096 && public.Q.BitLen() <= 256
	}
	if bits == 0 { // an elliptic curve
		return true
	}
	return bits >= 1024 && bits <= 16384
}

func pgpTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// ownerValue makes a user ID, which may hold any bytes, fit for an attribute.
func ownerValue(id string) string {
	if !utf8.ValidString(id) {
		id, _ = charmap.Windows1252.NewDecoder().String(id) // every byte decodes
	}
	var runes []rune
	for _, r := range id {
		if !unicode.IsGraphic(r) {
			r = ' '
		}
		runes = append(runes, r)
		if len(runes) == maxOwnerRunes {
			break
		}
	}
	oneLine := strings.Join(strings.Fields(string(runes)), " ")
	// RPSL has no escape for "#", which would start a comment.
	return strings.ReplaceAll(oneLine, "#", "%23")
}
