package registry

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// maxSignatureChecks bounds the work of a message whose key IDs many key-certs share.
const maxSignatureChecks = 2 * maxSignatures

// keyCert is a key-cert whose key has not been read yet.
type keyCert struct {
	name   value.Name
	object *schema.Object
	digest store.Digest // of its certif attributes
}

func newKeyCert(id schema.ID, o *schema.Object) keyCert {
	h := sha256.New()
	for a := range o.All(schema.AttrCertif) {
		fmt.Fprint(h, a.String())
	}
	return keyCert{name: value.Name(id.Key), object: o, digest: store.Digest(h.Sum(nil))}
}

// examinedKey is a key with its verdict on each signature that names it.
type examinedKey struct {
	name     value.Name
	key      *auth.Key // nil if it is unreadable
	err      error
	verdicts map[*auth.Signature]auth.Verdict
}

func (c *credentials) examine(cert keyCert) {
	if c.keys[cert.digest] != nil {
		return
	}
	k := &examinedKey{name: cert.name, verdicts: map[*auth.Signature]auth.Verdict{}}
	c.keys[cert.digest] = k
	if k.key, k.err = auth.ParseKey(cert.object); k.err != nil {
		return
	}
	ids := k.key.IDs()
	for _, s := range c.m.signatures {
		if slices.Contains(ids, s.Issuer()) && c.verified < maxSignatureChecks {
			c.verified++
			k.verdicts[s] = s.Verify(k.key, c.r.Now(), c.r.cfg.Signatures)
		}
	}
}

// issuers returns the key-certs, stored or submitted, that the signatures claim to
// come from. They are examined even if no maintainer asks for them, so that their
// signatures are spent and cannot be used once one does.
func (c *credentials) issuers(v *store.View) ([]keyCert, error) {
	var certs []keyCert
	ids := map[auth.KeyID]bool{}
	for _, s := range c.m.signatures {
		ids[s.Issuer()] = true
	}
	for id := range ids {
		for _, source := range c.r.cfg.Sources {
			if !source.Authoritative {
				continue
			}
			// Anyone can put another's key ID in a key-cert, and must not use up the checks that way.
			room := 4
			for stored, err := range v.Lookup(source.Name, keyLookup(id), 0) {
				var o *schema.Object
				if err == nil {
					o, err = stored.Unmasked()
				}
				if err != nil {
					return nil, err
				}
				certs = append(certs, newKeyCert(stored.ID, o))
				if room--; room == 0 {
					break
				}
			}
		}
	}
	for _, e := range c.m.entries {
		if e.key != nil && slices.ContainsFunc(e.key.IDs(), func(id auth.KeyID) bool { return ids[id] }) {
			certs = append(certs, newKeyCert(e.id, e.checked))
		}
	}
	return certs, nil
}

// signer returns a key for which the signature is a credential, or nil.
func (c *credentials) signer(s *auth.Signature) *examinedKey {
	for _, k := range c.keys {
		if v, ok := k.verdicts[s]; ok && v.Err == nil {
			return k
		}
	}
	return nil
}

// spend uses up the message's genuine signatures, whatever becomes of its objects:
// the subject is not signed, so a refused text could be sent again with other keywords.
func (x *run) spend() error {
	if len(x.signatures) == 0 {
		return nil
	}
	x.replayed, x.judged = map[auth.Token]bool{}, map[*auth.Signature]judgement{}
	for _, k := range x.creds.keys {
		for s, v := range k.verdicts {
			if _, seen := x.replayed[v.Token]; seen || !v.Genuine {
				continue
			}
			spent, err := x.tx.Spent(store.Digest(v.Token))
			x.replayed[v.Token] = spent
			rehearsal := x.rehearsed[s] || x.keywords.Has(DryRun) && x.from.Channel != ByMail
			if err == nil && !spent && !rehearsal {
				err = x.tx.Spend(store.Digest(v.Token), x.now)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// worth returns "" if the verdict makes its signature a credential, or else the reason why not.
func (x *run) worth(k *examinedKey, s *auth.Signature, v auth.Verdict) string {
	switch {
	case v.Err != nil:
		return v.Err.Error()
	case x.replayed[v.Token]:
		return fmt.Sprintf("The signature made by %s at %s has already been used, and cannot be replayed: sign the text again", k.name, s.Created().Format(timeFormat))
	case !s.Created().After(x.restored):
		return fmt.Sprintf("The signature made by %s at %s is older than the registry's restore from a backup, and may have been used before: sign the text again", k.name, s.Created().Format(timeFormat))
	default:
		return ""
	}
}

type judgement struct {
	signer value.Name
	reason string
}

// judge says what the signature is worth at best: the key-cert that it speaks for, or why it speaks for none.
func (x *run) judge(s *auth.Signature) (signer value.Name, reason string) {
	reason = fmt.Sprintf("The text is signed by key %s, which no key-cert in this registry holds", s.Issuer())
	genuine := false
	for _, k := range x.creds.keys {
		v, ok := k.verdicts[s]
		if !ok {
			continue
		}
		why := x.worth(k, s, v)
		if why == "" {
			return k.name, ""
		}
		if !genuine {
			reason, genuine = why, v.Genuine
		}
	}
	return "", reason
}

// signatureProblems gives each signature that is no credential its own reason. If
// the object was refused, it also tells of those that were good but not asked for.
func (x *run) signatureProblems(signatures []*auth.Signature, refused bool) (problems []schema.Problem) {
	for _, s := range signatures {
		if x.remarks > maxRemarks && len(problems) == fewRemarks {
			x.report.note(tooManyRemarks)
			break
		}
		j, ok := x.judged[s]
		if !ok {
			j.signer, j.reason = x.judge(s)
			x.judged[s] = j
		}
		switch {
		case j.reason != "" && refused:
			problems = append(problems, failure(j.reason, ""))
		case j.reason != "":
			problems = append(problems, warning(j.reason, ""))
		case refused:
			problems = append(problems, info("The text has a good signature by "+string(j.signer), ""))
		}
	}
	x.remarks += len(problems)
	return problems
}
