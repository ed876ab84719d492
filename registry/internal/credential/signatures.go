package credential

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema/value"
)

// Anyone can put another's key ID in a key-cert. These bound the work that this
// causes, and keep such key-certs from using up the checks of a message.
const (
	maxSignatureChecks  = 2 * submission.MaxSignatures
	maxKeyCertsPerKeyID = 4 // in each source
)

// signatures is the scheme of PGP keys, for one message.
type signatures struct {
	settings *config.Settings
	message  *submission.Message
	restored time.Time

	keys   map[store.Digest]*checkedKey
	checks int // signatures verified so far

	// replayed says of each genuine signature whether it was spent before this round.
	replayed map[auth.Token]bool
}

// checkedKey is a key with its verdict on each signature that names it.
type checkedKey struct {
	name     value.Name
	key      *auth.Key // nil if it is unreadable
	verdicts map[*auth.Signature]auth.Verdict
}

func newSignatures(c *Checker, m *submission.Message) *signatures {
	return &signatures{settings: c.settings, message: m, restored: c.restored, keys: map[store.Digest]*checkedKey{}}
}

// issuers returns the key-certs, stored or submitted, that the signatures claim to
// come from. They are checked even if no maintainer asks for them, so that their
// signatures are spent, and cannot be used later when one does.
func (s *signatures) issuers(snapshot *facts.Snapshot) ([]facts.KeyCert, error) {
	ids := map[auth.KeyID]bool{}
	for _, signature := range s.message.Signatures {
		ids[signature.Issuer()] = true
	}
	var certs []facts.KeyCert
	for id := range ids {
		for _, source := range s.settings.AuthoritativeNames() {
			stored, err := snapshot.Of(source).KeyCertsFor(id, maxKeyCertsPerKeyID)
			if err != nil {
				return nil, err
			}
			certs = append(certs, stored...)
		}
	}
	isIssuer := func(id auth.KeyID) bool { return ids[id] }
	for _, e := range s.message.Entries {
		if e.Key != nil && slices.ContainsFunc(e.Key.IDs(), isIssuer) {
			certs = append(certs, facts.NewKeyCert(e.ID, e.Checked))
		}
	}
	return certs, nil
}

func (s *signatures) check(_ context.Context, needs Needs) error {
	for _, cert := range needs.keyCerts {
		s.checkKey(cert)
	}
	return nil
}

// checkKey parses a key, once, and verifies the signatures that name it.
func (s *signatures) checkKey(cert facts.KeyCert) {
	if s.keys[cert.Digest] != nil {
		return
	}
	checked := &checkedKey{name: cert.Name, verdicts: map[*auth.Signature]auth.Verdict{}}
	s.keys[cert.Digest] = checked
	key, err := auth.ParseKey(cert.Object)
	if err != nil {
		return
	}
	checked.key = key
	ids := key.IDs()
	for _, signature := range s.message.Signatures {
		if slices.Contains(ids, signature.Issuer()) && s.checks < maxSignatureChecks {
			s.checks++
			checked.verdicts[signature] = signature.Verify(key, s.settings.Now(), s.settings.Signatures)
		}
	}
}

func (s *signatures) anyValid() bool {
	for _, key := range s.keys {
		for _, verdict := range key.verdicts {
			if verdict.Err == nil {
				return true
			}
		}
	}
	return false
}

// spend uses up the message's genuine signatures, whatever becomes of its objects.
// The subject is not signed, so a refused text could be sent again with other keywords.
func (s *signatures) spend(tx *store.Tx, now time.Time) error {
	if len(s.message.Signatures) == 0 {
		return nil
	}
	s.replayed = map[auth.Token]bool{}
	for _, key := range s.keys {
		for signature, verdict := range key.verdicts {
			if _, seen := s.replayed[verdict.Token]; seen || !verdict.Genuine {
				continue
			}
			token := store.Digest(verdict.Token)
			spent, err := tx.Spent(token)
			if err != nil {
				return err
			}
			s.replayed[verdict.Token] = spent
			if spent || s.reusable(signature) {
				continue
			}
			if err := tx.Spend(token, now); err != nil {
				return err
			}
		}
	}
	return nil
}

// reusable reports whether the signature is left unspent, as it is in a dry run. A mail
// that asks for one only in its subject does spend it: others may have read that mail.
func (s *signatures) reusable(signature *auth.Signature) bool {
	m := s.message
	if m.SignedDryRun[signature] {
		return true
	}
	return m.Keywords.Has(submission.DryRun) && m.From.Channel != submission.ByMail
}

func (s *signatures) prove(m *facts.Maintainer, claim Claim) (proof Proof, reasons []string) {
	for _, cert := range m.KeyCerts {
		key := s.keys[cert.Digest]
		if key == nil {
			proof.unchecked.keyCerts = append(proof.unchecked.keyCerts, cert)
			continue
		}
		if key.key == nil {
			reasons = append(reasons, fmt.Sprintf("the key in %s cannot be read", cert.Name))
		}
		for _, signature := range claim.Signatures {
			verdict, checked := key.verdicts[signature]
			if checked && s.rejectionReason(key, signature, verdict) == "" {
				proof.OK = true
				proof.Note = "signed by " + string(cert.Name)
				proof.Credential = keyDigest(key.key, signature.Issuer())
				proof.KeyCert = cert.Name
				return proof, nil
			}
		}
	}
	return proof, reasons
}

func (s *signatures) holds(m *facts.Maintainer, credential store.Digest, now time.Time) bool {
	for _, cert := range m.KeyCerts {
		checked := s.keys[cert.Digest]
		if checked == nil || checked.key == nil {
			continue
		}
		for _, id := range checked.key.IDs() {
			if keyDigest(checked.key, id) == credential && checked.key.CanSign(id, now, s.settings.Signatures) {
				return true
			}
		}
	}
	return false
}

// keyDigest identifies a key, and the subkey that signed, in a stored approval.
func keyDigest(key *auth.Key, signer auth.KeyID) store.Digest {
	return sha256.Sum256([]byte("PGP " + string(key.Fingerprint()) + " " + signer.String()))
}

// rejectionReason returns "" if the verdict makes its signature a credential, or else the reason why not.
func (s *signatures) rejectionReason(key *checkedKey, signature *auth.Signature, verdict auth.Verdict) string {
	var fault string
	switch {
	case verdict.Err != nil:
		return verdict.Err.Error()
	case s.replayed[verdict.Token]:
		fault = "has already been used, and cannot be replayed"
	case !signature.Created().After(s.restored):
		fault = "is older than the registry's restore from a backup, and may have been used before"
	default:
		return ""
	}
	made := signature.Created().Format(wording.TimeFormat)
	return fmt.Sprintf("The signature made by %s at %s %s: sign the text again", key.name, made, fault)
}

// judgement is the key-cert that a signature speaks for, or else why it speaks for none.
type judgement struct {
	signer    value.Name
	rejection string
}

// judge looks at every key that the signature names. Of several rejections it
// prefers that of the key that really made the signature.
func (s *signatures) judge(signature *auth.Signature) judgement {
	rejection := fmt.Sprintf("The text is signed by key %s, which no key-cert in this registry holds",
		signature.Issuer())
	foundGenuine := false
	for _, key := range s.keys {
		verdict, checked := key.verdicts[signature]
		if !checked {
			continue
		}
		reason := s.rejectionReason(key, signature, verdict)
		if reason == "" {
			return judgement{signer: key.name}
		}
		if !foundGenuine {
			rejection = reason
			foundGenuine = verdict.Genuine
		}
	}
	return judgement{rejection: rejection}
}

// Signers returns each key-cert whose key really made a signature of the message, and whether such a
// signature was accepted. One that is too old or replayed is not. It must be called after Spend.
func (s *Set) Signers() map[value.Name]bool {
	signers := map[value.Name]bool{}
	for _, key := range s.signatures.keys {
		for signature, verdict := range key.verdicts {
			if verdict.Genuine {
				accepted := s.signatures.rejectionReason(key, signature, verdict) == ""
				signers[key.name] = signers[key.name] || accepted
			}
		}
	}
	return signers
}
