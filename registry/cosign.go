package registry

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	approvalLife = 7 * 24 * time.Hour
	// maxRequests is how many pending requests one maintainer may have opened.
	maxRequests = 100
)

// request is what a pending plan will store.
type request struct {
	store.Request
	approvals []store.Approval
	opening   bool // it does not exist yet
	news      bool // some approval is new, so the missing parties are told
}

func hashCredential(h value.Auth) store.Digest {
	return sha256.Sum256([]byte(string(h.Scheme) + " " + h.Hash))
}

func keyCredential(k *auth.Key, signer auth.KeyID) store.Digest {
	return sha256.Sum256([]byte("PGP " + string(k.Fingerprint()) + " " + signer.String()))
}

// requestDigest identifies a text and a choice of rules, whatever the spacing and the times.
func requestDigest(o *schema.Object, extended bool) store.Digest {
	h := sha256.New()
	fmt.Fprintln(h, extended)
	for _, a := range o.Attrs {
		if a.Name != schema.AttrCreated && a.Name != schema.AttrLastModified {
			fmt.Fprintf(h, "%s:", a.Name)
			for line := range strings.SplitSeq(a.Raw, "\n") {
				fmt.Fprintf(h, "%q", strings.Fields(line))
			}
			fmt.Fprintln(h)
		}
	}
	return store.Digest(h.Sum(nil))
}

// approved returns the maintainers whose approval stands: it has not expired, and
// the hash or key that gave it is still valid for them.
func (c *credentials) approved(f *facts, digest store.Digest, now time.Time) (map[value.Name]bool, error) {
	approvals, err := f.view.Approvals(digest, now)
	if err != nil {
		return nil, err
	}
	standing := map[value.Name]bool{}
	for _, a := range approvals {
		m, err := f.maintainer(a.Maintainer, true)
		if err != nil {
			return nil, err
		}
		if m != nil && c.holds(m, a.Credential, now) {
			standing[a.Maintainer] = true
		}
	}
	return standing, nil
}

func (c *credentials) holds(m *maintainer, credential store.Digest, now time.Time) bool {
	for _, cert := range m.certs {
		if k := c.keys[cert.digest]; k != nil && k.key != nil {
			for _, id := range k.key.IDs() {
				if keyCredential(k.key, id) == credential && k.key.CanSign(id, now, c.r.cfg.Signatures) {
					return true
				}
			}
		}
	}
	return slices.ContainsFunc(m.hashes, func(h value.Auth) bool { return hashCredential(h) == credential })
}

var approvedEarlier = auth.Proof{OK: true, Note: "approved earlier"}

// cosign adds earlier approvals to an unmet tree. If it is still unmet, the plan becomes pending.
func (x *run) cosign(f *facts, p *plan, proved map[value.Name]evidence) error {
	tree, extended := p.Authorization, x.keywords.Has(Extended) && p.Class.IsRoute()
	r := &request{Request: store.Request{
		ID: p.ID, Source: p.Source, Extended: extended, Digest: requestDigest(p.next, extended),
		Expires: x.now.Add(approvalLife), Text: schema.Mask(p.next.String()),
	}}
	for _, name := range tree.Maintainers() {
		if e := proved[name]; e.OK {
			r.approvals = append(r.approvals, store.Approval{Maintainer: name, Credential: e.credential, Expires: r.Expires})
		}
	}
	others, err := x.tx.RequestsFor(p.Source, p.ID, x.now)
	if err != nil {
		return err
	}
	const unmatched = "No pending request matches this submission"
	own, i := tree.Branch(auth.Owner), slices.IndexFunc(others, func(o store.Request) bool { return o.Digest == r.Digest })
	switch {
	case i < 0 && !own.Met && len(others) > 0:
		// Under the wrong rules the sender may not be in the tree at all.
		p.add(failure(unmatched, "a request for this object is pending, but with another text or another choice of "+string(Extended)))
		return nil
	case len(r.approvals) == 0 || !tree.Possible():
		return nil
	case i >= 0:
		r.Opener = others[i].Opener
	case own.Met:
		r.opening = true
		r.Opener = own.Children[slices.IndexFunc(own.Children, func(c *auth.Tree) bool { return c.Met })].Maintainer
	default:
		p.add(failure(unmatched, "the first COSIGN submission must be authenticated by the object's own mnt-by"))
		return nil
	}
	standing, err := x.creds.approved(f, r.Digest, x.now)
	if err != nil {
		return err
	}
	met := tree.Evaluate(func(name value.Name) auth.Proof {
		if !proved[name].OK && standing[name] {
			p.consents = append(p.consents, consent{maintainer: name, means: approvedEarlier.Note})
			return approvedEarlier
		}
		return proved[name].Proof
	})
	if !met {
		r.news = slices.ContainsFunc(r.approvals, func(a store.Approval) bool { return !standing[a.Maintainer] })
		p.Status, p.request, p.Object = Pending, r, r.Text
	}
	return nil
}

// keepRequest stores a pending plan's request, once nothing else in the message can complete it.
func (x *run) keepRequest(p *plan) error {
	r := p.request
	if r.opening {
		open, err := x.tx.CountRequests(r.Source, r.Opener, x.now)
		if err != nil {
			return err
		}
		if open >= maxRequests {
			p.Status, p.Object, p.recipients = Failed, "", nil
			p.add(failure(fmt.Sprintf("%s has too many pending requests", r.Opener), fmt.Sprintf("the limit is %d; wait until some are approved or expire", maxRequests)))
			return nil
		}
	}
	keywords := Keywords{Cosign}
	if r.Extended {
		keywords = keywords.With(Extended)
	}
	p.add(info("Waiting for approval by "+missing(p.Authorization),
		fmt.Sprintf("they must send the same object with %s before %s", keywords, r.Expires.Format(timeFormat))))
	if r.Text != p.next.String() {
		p.add(info("The approvers need the original text from its sender", "a copy with filtered auth lines will not do"))
	}
	return x.tx.SaveRequest(r.Request, r.approvals)
}

func missing(t *auth.Tree) string {
	var parts []string
	for _, branch := range t.Unmet() {
		if e := branch.Expression(); len(parts) <= maxRefusals && !slices.Contains(parts, e) {
			parts = append(parts, e)
		}
	}
	if len(parts) > maxRefusals {
		parts[maxRefusals] = "others"
	}
	return strings.Join(parts, " AND ")
}

// Request is a creation that waits for approval.
type Request struct {
	Source   value.Source
	ID       schema.ID
	Object   string // masked
	Extended bool
	Expires  time.Time
	// Authorization is the tree as it stands now, with the approvals that still hold.
	Authorization *auth.Tree
	// Missing is an expression of who is still needed.
	Missing string
}

// Requests returns up to most pending requests, the most recently approved first.
func (r *Registry) Requests(ctx context.Context, most int) (requests []Request, err error) {
	now, creds := r.Now(), r.newCredentials(&message{})
	err = r.store.Read(ctx, func(v *store.View) error {
		stored, err := v.Requests(now, most)
		if err != nil {
			return err
		}
		sources := newSourceFacts(v)
		for _, s := range stored {
			source, ok := r.Source(string(s.Source))
			if !ok || !source.Authoritative {
				continue
			}
			tree, err := creds.standing(sources.of(s.Source), source, s, now)
			if err != nil {
				return err
			}
			requests = append(requests, Request{Source: s.Source, ID: s.ID, Object: s.Text, Extended: s.Extended, Expires: s.Expires, Authorization: tree, Missing: missing(tree)})
		}
		return nil
	})
	return requests, err
}

func (c *credentials) standing(f *facts, source Source, s store.Request, now time.Time) (*auth.Tree, error) {
	o, err := schema.Parse(s.Text)
	if err != nil {
		return nil, err
	}
	tree, err := rulesOf(f, source).Create(s.ID, o, s.Extended)
	if err != nil {
		return nil, err
	}
	approvals, err := f.view.Approvals(s.Digest, now)
	if err != nil {
		return nil, err
	}
	standing := map[value.Name]auth.Proof{}
	for _, a := range approvals {
		m, err := f.maintainer(a.Maintainer, true)
		if err != nil {
			return nil, err
		}
		for i := 0; m != nil && i < len(m.certs); i++ {
			c.examine(m.certs[i])
		}
		// A pending maintainer's own hashes are not stored, but they are part of the digest.
		if m != nil && c.holds(m, a.Credential, now) || mntnerID(a.Maintainer) == s.ID {
			standing[a.Maintainer] = approvedEarlier
		}
	}
	tree.Evaluate(func(name value.Name) auth.Proof { return standing[name] })
	return tree, nil
}
