package auth

import (
	"slices"
	"sync"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/schema"
)

// Limits on one key. Each user ID costs one verification when the key is read.
const (
	maxUserIDs = 32
	maxSubkeys = 128
)

const (
	errNoKey         pgpError = "The supplied object has no key"
	errMultipleKeys  pgpError = "The supplied object has multiple keys"
	errDamagedKey    pgpError = "The supplied key is damaged: export it again with gpg --armor --export"
	errUnknownKey    pgpError = "The supplied key is damaged, or has a version or algorithm that is not supported"
	errNotSelfSigned pgpError = "The supplied key has no valid self-signature"
)

// certComponent is a key, user ID or subkey with the signatures that follow it
// (RFC 9580 section 10.1).
type certComponent struct {
	head *packet.OpaquePacket
	sigs []*packet.OpaquePacket
}

// ParseKey reads the one public key in a key-cert's certif attributes. It does
// not compare the object's name with Key.Name, nor ask whether the key is
// Usable. An error is a sentence for the acknowledgement and quotes nothing.
//
// The library's own reader is not used: it skips revocations that it cannot
// parse, and verifies as many signatures as a stranger cares to send.
func ParseKey(keyCert *schema.Object) (*Key, error) {
	if HoldsPrivateKey(keyCert) {
		return nil, ErrPrivateKey
	}
	components, err := splitCert(certifText(keyCert))
	if err != nil {
		return nil, err
	}
	public := parsePacket[*packet.PublicKey](components[0].head)
	if public == nil || !public.CanSign() {
		return nil, errUnknownKey
	}
	if !checkable(public) {
		return nil, pgpErrorf("The supplied key has %d bits, a size that is not supported", modulusBits(public))
	}

	key := &Key{parts: []*keyPart{{public: public}}}
	if err := key.readSelfSignatures(components); err != nil {
		return nil, err
	}
	for _, component := range components {
		if component.hasSignature(packet.SigTypeKeyRevocation) {
			key.primary().revoked = true
		}
		if component.head.Tag == tagPublicSubkey {
			key.addSubkey(component)
		}
	}
	return key, nil
}

// certifText joins the certif lines, whether they are many attributes or one folded one.
func certifText(o *schema.Object) []byte {
	var text []byte
	for a := range o.All(schema.AttrCertif) {
		for line := range a.Lines() {
			text = append(text, line...)
			text = append(text, '\n')
		}
	}
	return text
}

// splitCert returns the components of one armoured key, the primary key first.
func splitCert(text []byte) ([]certComponent, error) {
	data, ok := dearmor(text)
	if !ok {
		return nil, errDamagedKey
	}
	var components []certComponent
	count := map[uint8]int{}
	err := eachPacket(data, errDamagedKey, func(p *packet.OpaquePacket) error {
		count[p.Tag]++
		switch {
		case count[tagPublicKey] == 0:
			return errNoKey
		case count[tagPublicKey] > 1:
			return errMultipleKeys
		case count[tagUserID] > maxUserIDs || count[tagPublicSubkey] > maxSubkeys:
			return pgpErrorf("The supplied key has more than %d user IDs or %d subkeys", maxUserIDs, maxSubkeys)
		}
		switch p.Tag {
		case tagPublicKey, tagUserID, tagUserAttribute, tagPublicSubkey:
			components = append(components, certComponent{head: p})
		case tagSignature:
			last := &components[len(components)-1]
			last.sigs = append(last.sigs, p)
		default:
			return errDamagedKey
		}
		return nil
	})
	if err == nil && len(components) == 0 {
		return nil, errNoKey
	}
	return components, err
}

// hasSignature reports whether a signature of the type is present, valid or not.
// That is enough for a revocation: the key-cert's own maintainer put it there,
// and one by a designated revoker, or with an old digest, cannot be checked.
func (c certComponent) hasSignature(sigType packet.SignatureType) bool {
	return slices.ContainsFunc(c.sigs, func(p *packet.OpaquePacket) bool {
		typeOffset := 1
		if len(p.Contents) > 0 && p.Contents[0] < 4 {
			typeOffset = 2 // before version 4, RFC 9580 section 5.2.2
		}
		return len(p.Contents) > typeOffset && packet.SignatureType(p.Contents[typeOffset]) == sigType
	})
}

// newest returns the latest signature of one of the types that claims to be by
// issuer, or nil. It overrides the older ones (RFC 9580 section 5.2.3.10).
func (c certComponent) newest(issuer *packet.PublicKey, types ...packet.SignatureType) *packet.Signature {
	var latest *packet.Signature
	for _, p := range c.sigs {
		sig := parsePacket[*packet.Signature](p)
		if sig == nil || !slices.Contains(types, sig.SigType) || !sig.CheckKeyIdOrFingerprint(issuer) {
			continue
		}
		if latest == nil || supersedes(sig, latest) {
			latest = sig
		}
	}
	return latest
}

// supersedes reports whether sig overrides one that stands before it in the key. Of two
// that were made in the same second it does, unless the other one is a revocation.
func supersedes(sig, other *packet.Signature) bool {
	if sig.CreationTime.Equal(other.CreationTime) {
		return other.SigType != packet.SigTypeCertificationRevocation
	}
	return sig.CreationTime.After(other.CreationTime)
}

// readSelfSignatures finds the key's owners and the terms of its primary key.
func (k *Key) readSelfSignatures(components []certComponent) error {
	primary := k.primary()
	public := primary.public
	selfSigs, anyRevoked := k.readUserIDs(components)

	direct := components[0].newest(public, packet.SigTypeDirectSignature)
	if direct != nil && !succeeds(func() error { return public.VerifyDirectKeySignature(direct) }) {
		return errNotSelfSigned
	}

	if public.Version == 6 {
		// Only the direct signature counts for such a key (RFC 9580 section 10.1.1).
		selfSigs = nil
	} else if anyRevoked && len(selfSigs) == 0 {
		// The holder has revoked every user ID.
		primary.revoked = true
	}
	if direct != nil {
		selfSigs = append(selfSigs, direct)
	}
	if len(selfSigs) == 0 && !primary.revoked {
		return errNotSelfSigned
	}

	terms := termsOf(public, selfSigs...)
	primary.terms = func() keyTerms { return terms }
	return nil
}

// readUserIDs adds each valid user ID to the key's owners. It returns their self-signatures,
// oldest first, and whether any other user ID is revoked.
func (k *Key) readUserIDs(components []certComponent) (selfSigs []*packet.Signature, anyRevoked bool) {
	public := k.primary().public
	for _, component := range components {
		if component.head.Tag != tagUserID {
			continue
		}
		userID := string(component.head.Contents)
		sig := component.newest(public, packet.SigTypeGenericCert, packet.SigTypePersonaCert,
			packet.SigTypeCasualCert, packet.SigTypePositiveCert, packet.SigTypeCertificationRevocation)
		if sig == nil || !succeeds(func() error { return public.VerifyUserIdSignature(userID, public, sig) }) {
			continue
		}
		if sig.SigType == packet.SigTypeCertificationRevocation {
			anyRevoked = true
			continue
		}

		selfSigs = append(selfSigs, sig)
		if owner := ownerValue(userID); owner != "" && !slices.Contains(k.owners, owner) {
			k.owners = append(k.owners, owner)
		}
	}

	slices.SortStableFunc(selfSigs, func(a, b *packet.Signature) int { return a.CreationTime.Compare(b.CreationTime) })
	return selfSigs, anyRevoked
}

// termsOf combines verified self-signatures. As in GnuPG, the last one that states a
// lifetime or a usage decides it. The key also expires once all the signatures have.
func termsOf(key *packet.PublicKey, sigs ...*packet.Signature) keyTerms {
	terms := keyTerms{signs: !key.IsSubkey}
	var lastSigEnd time.Time
	allSigsExpire := true
	for _, sig := range sigs {
		if sig.FlagsValid {
			terms.signs = sig.FlagSign
		}
		if keyEnd := endOfLife(key.CreationTime, sig.KeyLifetimeSecs); !keyEnd.IsZero() {
			terms.expires = keyEnd
		}

		sigEnd := endOfLife(sig.CreationTime, sig.SigLifetimeSecs)
		if sigEnd.IsZero() {
			allSigsExpire = false
		} else if sigEnd.After(lastSigEnd) {
			lastSigEnd = sigEnd
		}
	}

	if allSigsExpire && (terms.expires.IsZero() || lastSigEnd.Before(terms.expires)) {
		terms.expires = lastSigEnd
	}
	return terms
}

// endOfLife returns the zero time for what never expires.
func endOfLife(start time.Time, seconds *uint32) time.Time {
	if seconds == nil || *seconds == 0 {
		return time.Time{}
	}
	return start.Add(time.Duration(*seconds) * time.Second)
}

// addSubkey adds a subkey. It skips one that we could not verify with, so that the rest of the key still works.
func (k *Key) addSubkey(component certComponent) {
	public := parsePacket[*packet.PublicKey](component.head)
	if public == nil || !checkable(public) {
		return
	}

	primary := k.primary().public
	binding := component.newest(primary, packet.SigTypeSubkeyBinding)
	verifyBinding := func() keyTerms {
		// The library also checks the subkey's own consent (RFC 9580 section 5.2.1.8).
		if binding == nil || !succeeds(func() error { return primary.VerifyKeySignature(public, binding) }) {
			return keyTerms{}
		}
		return termsOf(public, binding)
	}
	k.parts = append(k.parts, &keyPart{
		public:  public,
		revoked: component.hasSignature(packet.SigTypeSubkeyRevocation),
		// Most subkeys never sign an update, so a binding is verified on first use.
		terms: sync.OnceValue(verifyBinding),
	})
}
