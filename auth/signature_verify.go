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

// Verdict is the result of checking a signature against one key.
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
	signers := k.partsWithID(s.Issuer())
	switch {
	case len(signers) == 0:
		return Verdict{Err: pgpErrorf("The signature was made by key %s, which is not in keycert %s", s.Issuer(), name)}
	case s.packet.Hash == crypto.MD5 || s.packet.Hash == crypto.RIPEMD160:
		return Verdict{Err: s.weakDigestError(name)}
	}

	// A key that lists one ID several times is verified once, and must be valid in each place.
	verdict := Verdict{Genuine: s.madeBy(signers[0].public)}
	if verdict.Genuine {
		verdict.Token = s.token(k)
	}

	switch {
	case s.packet.SigType != packet.SigTypeBinary && s.packet.SigType != packet.SigTypeText:
		verdict.Err = pgpErrorf("The signature by %s is not a signature on a document", name)
	case !verdict.Genuine:
		verdict.Err = pgpErrorf("The signature by %s does not match the text, which was changed after it was signed",
			name)
	default:
		verdict.Err = k.checkSigners(signers, now, p)
		if verdict.Err == nil {
			verdict.Err = s.checkPolicy(name, now, p)
		}
	}
	return verdict
}

// partsWithID returns the primary key or subkeys that have the ID.
func (k *Key) partsWithID(id KeyID) []*keyPart {
	var parts []*keyPart
	for _, part := range k.parts {
		if part.id() == id {
			parts = append(parts, part)
		}
	}
	return parts
}

func (s *Signature) token(k *Key) Token {
	digest := s.covered().digest
	created := binary.BigEndian.AppendUint64(nil, uint64(s.Created().Unix()))
	return sha256.Sum256(slices.Concat(digest[:], created, k.primary().public.Fingerprint))
}

func (s *Signature) madeBy(key *packet.PublicKey) bool {
	if s.packet.Version != key.Version { // RFC 9580 section 5.2
		return false
	}
	return succeeds(func() error {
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
	signers := k.partsWithID(id)
	return len(signers) > 0 && k.checkSigners(signers, now, p) == nil
}

// checkSigners returns nil if all the parts may sign at now, or else the first reason why not.
func (k *Key) checkSigners(parts []*keyPart, now time.Time, p Policy) error {
	for _, part := range parts {
		if err := k.checkSigner(part, now, p); err != nil {
			return err
		}
	}
	return nil
}

func (k *Key) checkSigner(part *keyPart, now time.Time, p Policy) error {
	if err := k.Usable(now, p); err != nil {
		return err
	}
	if part == k.primary() {
		if !part.terms().signs {
			return pgpErrorf("Public key in keycert %s is not marked for signing", k.Name())
		}
		return nil
	}

	subject := fmt.Sprintf("Subkey %s in keycert %s", part.id(), k.Name())
	if err := part.usable(subject, now, p); err != nil {
		return err
	}
	if !part.terms().signs {
		return pgpErrorf("%s is not bound to the primary key for signing", subject)
	}
	return nil
}

// checkPolicy applies the rules that concern the signature alone.
func (s *Signature) checkPolicy(name value.Name, now time.Time, p Policy) error {
	created := s.Created()
	maxAge := cmp.Or(p.MaxAge, defaultMaxAge)
	expires := endOfLife(created, s.packet.SigLifetimeSecs)
	switch {
	case s.packet.Hash == crypto.SHA1 && !p.AllowSHA1:
		return s.weakDigestError(name)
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

func (s *Signature) weakDigestError(name value.Name) error {
	return pgpErrorf("The signature by %s uses the %s digest, which is too weak: sign again with SHA-256 or stronger",
		name, s.packet.Hash)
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
