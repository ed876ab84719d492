package auth

import (
	"cmp"
	"crypto"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/schema/value"
)

// Token names one act of signing: the primary key, the time and the text. No
// change to a message that leaves its signature genuine changes its token.
type Token [sha256.Size]byte

// Verdict is what a signature is worth for one key.
type Verdict struct {
	// Genuine says that the key or one of its subkeys made the signature over
	// this text, whatever the policy thinks of it. MD5 and RIPEMD-160 signatures,
	// which no policy accepts, are not computed and so are never genuine.
	Genuine bool
	// Token is set if Genuine is.
	Token Token
	// Err is nil if the signature is a credential, or else a sentence for the acknowledgement.
	Err error
}

// Verify checks the signature against k. The key must be valid at now, not at
// the signature's date, which the signer is free to choose.
func (s *Signature) Verify(k *Key, now time.Time, p Policy) Verdict {
	name := k.Name()
	var claimed []*keyPart
	for _, part := range k.parts {
		if KeyID(part.public.KeyId) == s.Issuer() {
			claimed = append(claimed, part)
		}
	}
	switch {
	case len(claimed) == 0:
		return Verdict{Err: pgpErrorf("The signature was made by key %s, which is not in keycert %s", s.Issuer(), name)}
	case s.packet.Hash == crypto.MD5 || s.packet.Hash == crypto.RIPEMD160:
		return Verdict{Err: s.weakDigest(name)}
	}
	var v Verdict
	// A key that lists one ID several times is verified once, and must be valid in each place.
	if v.Genuine = s.madeBy(claimed[0].public); v.Genuine {
		digest := s.covered().digest
		created := binary.BigEndian.AppendUint64(nil, uint64(s.Created().Unix()))
		v.Token = sha256.Sum256(slices.Concat(digest[:], created, k.parts[0].public.Fingerprint))
	}
	switch {
	case s.packet.SigType != packet.SigTypeBinary && s.packet.SigType != packet.SigTypeText:
		v.Err = pgpErrorf("The signature by %s is not a signature on a document", name)
	case !v.Genuine:
		v.Err = pgpErrorf("The signature by %s does not match the text, which was changed after it was signed", name)
	default:
		for _, part := range claimed {
			v.Err = cmp.Or(v.Err, k.maySign(part, now, p))
		}
		v.Err = cmp.Or(v.Err, s.acceptable(name, now, p))
	}
	return v
}

func (s *Signature) madeBy(key *packet.PublicKey) bool {
	// The versions must agree (RFC 9580 section 5.2).
	return s.packet.Version == key.Version && succeeds(func() error {
		h, err := s.packet.PrepareVerify()
		if err != nil {
			return err
		}
		h.Write(s.covered().data)
		return key.VerifySignature(h, s.packet)
	})
}

// Fits reports whether the text has the two bytes of digest that the signature
// quotes (RFC 9580 section 5.2.3). That proves nothing, but it tells without a key
// which of several readings of a text was signed.
func (s *Signature) Fits() bool {
	h, err := s.packet.PrepareVerify()
	if err != nil {
		return false
	}
	h.Write(s.covered().data)
	h.Write(s.packet.HashSuffix)
	return [2]byte(h.Sum(nil)) == s.packet.HashTag
}

// CanSign reports whether the key or subkey with the ID is valid for signing at now.
func (k *Key) CanSign(id KeyID, now time.Time, p Policy) bool {
	return slices.Contains(k.IDs(), id) && !slices.ContainsFunc(k.parts, func(part *keyPart) bool {
		return KeyID(part.public.KeyId) == id && k.maySign(part, now, p) != nil
	})
}

func (k *Key) maySign(part *keyPart, now time.Time, p Policy) error {
	if err := k.Usable(now, p); err != nil {
		return err
	}
	if part == k.parts[0] {
		if !part.terms().signs {
			return pgpErrorf("Public key in keycert %s is not marked for signing", k.Name())
		}
		return nil
	}
	subject := fmt.Sprintf("Subkey %s in keycert %s", KeyID(part.public.KeyId), k.Name())
	if err := part.usable(subject, now, p); err != nil {
		return err
	}
	if !part.terms().signs {
		return pgpErrorf("%s is not bound to the primary key for signing", subject)
	}
	return nil
}

// acceptable applies the rules that concern the signature alone.
func (s *Signature) acceptable(name value.Name, now time.Time, p Policy) error {
	created, maxAge := s.Created(), cmp.Or(p.MaxAge, defaultMaxAge)
	expires := endOfLife(created, s.packet.SigLifetimeSecs)
	switch {
	case s.packet.Hash == crypto.SHA1 && !p.AllowSHA1:
		return s.weakDigest(name)
	case s.hasCriticalNotation(): // RFC 9580 section 5.2.3.24
		return pgpErrorf("The signature by %s carries a critical notation that this server does not know", name)
	case created.After(now.Add(clockSkew)):
		return pgpErrorf("The signature by %s is dated %s, more than %s in the future: check the signer's clock",
			name, pgpTime(created), durationInWords(clockSkew))
	case now.Sub(created) > maxAge:
		return pgpErrorf("Message was signed more than %s ago, at %s by %s: sign it again",
			durationInWords(maxAge), pgpTime(created), name)
	case !expires.IsZero() && !now.Before(expires):
		return pgpErrorf("The signature by %s expired at %s", name, pgpTime(expires))
	}
	return nil
}

func (s *Signature) weakDigest(name value.Name) error {
	return pgpErrorf("The signature by %s uses the %s digest, which is too weak: sign again with SHA-256 or stronger", name, s.packet.Hash)
}

func durationInWords(d time.Duration) string {
	switch {
	case d == time.Hour:
		return "one hour"
	case d%time.Hour == 0:
		return fmt.Sprintf("%d hours", d/time.Hour)
	case d > time.Minute && d%time.Minute == 0:
		return fmt.Sprintf("%d minutes", d/time.Minute)
	}
	return d.String()
}
