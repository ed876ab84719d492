package rules

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// Group is new objects that need each other, and so wait for approval together. Each has its own
// request, whose digest covers the texts of all. So an approval counts for no other group.
type Group struct {
	// Approved says that the trees of all are met. Until then, even a member whose tree is met waits.
	Approved bool

	members []Change
	texts   store.Digest
}

// NewGroup returns the group of the changes, whatever their order.
func NewGroup(members []Change) *Group {
	var digests [][]byte
	for _, member := range members {
		digest := requestDigest(member.Object, false)
		digests = append(digests, digest[:])
	}
	slices.SortFunc(digests, bytes.Compare)
	return &Group{members: members, texts: sha256.Sum256(slices.Concat(digests...))}
}

// digest identifies the texts of the group. It is zero if there is no group.
func (g *Group) digest() store.Digest {
	if g == nil {
		return store.Digest{}
	}
	return g.texts
}

// digestInGroup identifies a request by the digests of its text and of its group, which may be zero.
func digestInGroup(text, group store.Digest) store.Digest {
	if group == (store.Digest{}) {
		return text
	}
	return sha256.Sum256(slices.Concat(text[:], group[:]))
}

// requireProofsOfWholeGroup takes back each proof that does not cover every object of the
// group. Whoever passes on a signed text could otherwise choose what is approved with it.
func requireProofsOfWholeGroup(c *check, proved proofs) error {
	if c.in.Group == nil {
		return nil
	}
	p := c.plan
	for name, proof := range proved {
		if !proof.OK {
			continue
		}
		maintainer, err := maintainerInTree(c, name, true)
		if err != nil {
			return err
		}
		leftOut := func(member Change) bool {
			return !c.in.Proofs.Prove(maintainer, credential.Claim{Signatures: member.Entry.Signatures}).OK
		}
		c.in.Facts.Charge(len(c.in.Group.members))
		if slices.ContainsFunc(c.in.Group.members, leftOut) {
			proved[name] = credential.Proof{Note: "it must sign all the objects that wait together"}
			p.Consents = slices.DeleteFunc(p.Consents, func(given Consent) bool { return given.Maintainer == name })
		}
	}
	p.Authorization.Evaluate(proved.of)
	return nil
}

// AddressGroup sets the recipients of plans that wait together. Whoever
// is asked for one of the objects is sent all, since an approval needs all.
func AddressGroup(f *facts.Source, plans []*Plan) error {
	if !slices.ContainsFunc(plans, func(p *Plan) bool { return p.Request.hasNewApproval }) {
		return nil
	}
	var recipients []string
	for _, p := range plans {
		addresses, err := f.Addresses(schema.AttrUpdTo, unmetMaintainers(p.Authorization))
		if err != nil {
			return err
		}
		recipients = append(recipients, addresses...)
	}
	for _, p := range plans {
		p.Recipients = recipients
		f.Charge(len(recipients))
	}
	return nil
}

// keepGroupWhole refuses an approval that would create one object of a waiting group without the others.
// If the message has them all, they are tried again as a Group.
func keepGroupWhole(c *check) error {
	p := c.plan
	if !c.cosigning() || c.in.Group != nil || p.HasError() || p.Authorization == nil || !p.Authorization.Met {
		return nil
	}
	stored, err := c.in.Facts.RequestsFor(p.ID, c.in.Now)
	isThisText := func(r store.Request) bool {
		return r.InGroup() && r.Digest == digestInGroup(requestDigest(p.Next, false), r.Group)
	}
	if slices.ContainsFunc(stored, isThisText) {
		p.Add(wording.Error("Objects that wait together are created all or none",
			"to create this one by itself, send it without COSIGN"))
	}
	return err
}

// adviseOnGroup tells the sender of a refused object that a request for it waits together with others.
func adviseOnGroup(c *check) error {
	p := c.plan
	if !c.cosigning() || !p.HasError() {
		return nil
	}
	stored, err := c.in.Facts.RequestsFor(p.ID, c.in.Now)
	i := slices.IndexFunc(stored, store.Request.InGroup)
	if i < 0 {
		return err
	}
	group, err := c.in.Facts.RequestsWith(stored[i], c.in.Now)
	others := slices.DeleteFunc(idsOf(group), func(id schema.ID) bool { return id == p.ID })
	p.Add(WaitsTogether(others))
	return err
}

// WaitsTogether names the other objects of a group.
func WaitsTogether(others []schema.ID) schema.Problem {
	return wording.Info("The request waits together with "+listIDs(others),
		"an approval must have all of these objects, unchanged, in one message")
}

// idsOf returns the objects that the requests would create.
func idsOf(requests []store.Request) []schema.ID {
	var ids []schema.ID
	for _, r := range requests {
		ids = append(ids, r.ID)
	}
	return ids
}

func listIDs(ids []schema.ID) string {
	var names []string
	for _, id := range ids {
		names = append(names, id.String())
	}
	return wording.Join(names, ", ")
}
