package rules

import (
	"slices"

	"routebook/registry/internal/credential"
	"routebook/registry/internal/submission"
	"routebook/schema"
	"routebook/schema/value"
)

// guardCryptHash keeps a stranger's CRYPT-PW hash from being compared with the stored one. Later rules
// show whether a text equals what is stored. Such a hash has only 4,096 salts, so a stranger
// could test a password by sending its hash under each, and no limit on guesses would count that.
func guardCryptHash(c *check) error {
	p := c.plan
	if c.in.Proofs.Override() || !hasCryptHash(c.object) {
		return nil
	}
	stored, err := c.in.Facts.Stored(p.ID)
	if stored == nil {
		return err
	}

	claim := credential.Claim{Signatures: c.change.Entry.Signatures}
	var owners []credential.Proof
	for _, name := range stored.Names(schema.AttrMntBy) {
		maintainer, err := maintainerInTree(c, name, c.keysMatter())
		if err != nil {
			return err
		}
		proof := c.in.Proofs.Prove(maintainer, claim)
		if proof.OK {
			return nil
		}
		owners = append(owners, proof)
	}

	if !c.in.LastRound {
		p.Needs.AddAlternatives(owners, len(claim.Signatures) > 0)
	}
	if !p.Needs.Empty() {
		p.Decision = Unproved
	}
	if !c.change.Entry.Deleting {
		p.Action = Modify
	}
	p.Add(notAuthorized("Only the object's own maintainers may send its CRYPT-PW hash",
		"no credential of this message is one of theirs; without one, send the auth lines as a query shows them"))
	c.endForGood()
	return nil
}

func hasCryptHash(o *schema.Object) bool {
	if !o.Has(schema.AttrAuth) {
		return false
	}
	return slices.ContainsFunc(o.Auths(), func(a value.Auth) bool { return a.Scheme == value.CryptPW && !a.Masked() })
}

// keysMatter reports whether maintainers' keys must be read. Without a signature, only an earlier approval needs them.
func (c *check) keysMatter() bool {
	return len(c.in.Message.Signatures) > 0 || c.hasKeyword(submission.Cosign)
}
