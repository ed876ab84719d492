package credential

import (
	"slices"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Proofs answers the rules during one round. It does no slow work, and cannot write.
type Proofs struct {
	set *Set

	judgements map[*auth.Signature]judgement
	remarks    int // how many problems SignatureProblems has returned
}

// Claim describes the object that a maintainer is asked to consent to.
type Claim struct {
	// Signatures are those that cover the object's text. No other signature speaks for it.
	Signatures []*auth.Signature
}

// Proof is what the message proves of one maintainer.
type Proof struct {
	// OK says that a credential matched. Note names it, or else says why none did.
	OK   bool
	Note string
	// Credential identifies the hash or key that matched, and KeyCert names the key.
	Credential store.Digest
	KeyCert    value.Name
	// Weak says that the credential is a CRYPT-PW hash.
	Weak bool

	unchecked Needs // what could still match
}

// Override reports whether the message has the powers of the override, and needs no maintainer.
func (p *Proofs) Override() bool { return p.set.override }

// Prove tries each scheme on a maintainer, which is nil if it does not exist.
func (p *Proofs) Prove(m *facts.Maintainer, claim Claim) Proof {
	if m == nil {
		return Proof{Note: "no such maintainer"}
	}
	var proof Proof
	reasons := slices.Clone(m.Unusable)
	for _, scheme := range p.set.schemes {
		attempt, whyNot := scheme.prove(m, claim)
		proof.unchecked.Add(attempt.unchecked)
		if attempt.OK {
			attempt.unchecked = proof.unchecked
			return attempt
		}
		reasons = append(reasons, whyNot...)
	}
	slices.Sort(reasons)
	proof.Note = strings.Join(slices.Compact(reasons), "; ")
	return proof
}

// Holds reports whether the credential of an earlier Proof is still one of the
// maintainer's. A key that has not been checked does not count.
func (p *Proofs) Holds(m *facts.Maintainer, credential store.Digest, now time.Time) bool {
	return p.set.holds(m, credential, now)
}

// SignatureProblems gives the reason for each signature that is no credential. If the
// object was refused, it also names the signatures that were good but of no use.
// It reports whether it listed them all, which it stops doing in a message that has very many.
func (p *Proofs) SignatureProblems(signatures []*auth.Signature, refused bool) (problems []schema.Problem, all bool) {
	all = true
	for _, s := range signatures {
		if p.remarks > wording.MaxRemarks && len(problems) == wording.FewRemarks {
			all = false
			break
		}
		switch j := p.judge(s); {
		case j.rejection != "" && refused:
			problems = append(problems, wording.Error(j.rejection, ""))
		case j.rejection != "":
			problems = append(problems, wording.Warning(j.rejection, ""))
		case refused:
			problems = append(problems, wording.Info("The text has a good signature by "+string(j.signer), ""))
		}
	}
	p.remarks += len(problems)
	return problems, all
}

// judge remembers its answers, since one signature may cover thousands of objects.
func (p *Proofs) judge(s *auth.Signature) judgement {
	j, known := p.judgements[s]
	if !known {
		j = p.set.signatures.judge(s)
		if p.judgements == nil {
			p.judgements = map[*auth.Signature]judgement{}
		}
		p.judgements[s] = j
	}
	return j
}
