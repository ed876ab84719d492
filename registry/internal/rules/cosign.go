package rules

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

const approvalLife = 7 * 24 * time.Hour

const unmatched = "No pending request matches this submission"

var (
	approvedEarlier = auth.Proof{OK: true, Note: ApprovedEarlier}
	declined        = auth.Proof{Note: "declined"}
)

// Request is what must be stored for a creation that waits for approval.
type Request struct {
	Record store.Request
	// Approvals are those that this message gives.
	Approvals []store.Approval
	// New says that no such request is stored yet.
	New bool
	// Replaces are the older requests that a new one takes the place of, with all that wait together with them.
	Replaces []store.Request

	hasNewApproval bool // only then are the missing parties told
}

// cosign adds earlier approvals to a tree that the message alone does not meet.
// If it is still not met, the creation waits.
func cosign(c *check, proved proofs) error {
	p := c.plan
	if err := requireProofsOfWholeGroup(c, proved); err != nil {
		return err
	}
	request := newRequest(c, proved)
	if ok, err := joinOrOpen(c, request); err != nil || !ok {
		return err
	}
	earlier, err := approvalStates(c.in.Facts, request.Record.Digest, c.in.Now, c.in.Proofs.Holds)
	if err != nil {
		return err
	}
	decliners, err := declinersOf(c.in.Facts, request)
	if err != nil {
		return err
	}
	met := p.Authorization.Evaluate(func(name value.Name) auth.Proof {
		if !proved[name].OK && earlier[name] {
			p.Consents = append(p.Consents, Consent{Maintainer: name, Means: ApprovedEarlier})
			return approvedEarlier
		}
		if !proved[name].OK && slices.Contains(decliners, name) {
			return declined
		}
		return proved.of(name)
	})
	waitsForGroup := c.in.Group != nil && !c.in.Group.Approved
	if met && !waitsForGroup {
		return nil
	}
	request.hasNewApproval = slices.ContainsFunc(request.Approvals, func(a store.Approval) bool {
		return !earlier[a.Maintainer]
	})
	p.Decision = Waiting
	p.Request = request
	p.Text = request.Record.Text
	return nil
}

func declinersOf(f *facts.Source, request *Request) ([]value.Name, error) {
	if request.New {
		return nil, nil // any that are stored are those of a request that has lapsed
	}
	return f.Decliners(request.Record.Digest)
}

func newRequest(c *check, proved proofs) *Request {
	p := c.plan
	extended := c.hasKeyword(submission.Extended) && p.ID.Class.IsRoute()
	expires := c.in.Now.Add(approvalLife)
	group := c.in.Group.digest()
	request := &Request{Record: store.Request{
		ID:       p.ID,
		Source:   p.Source,
		Extended: extended,
		Digest:   digestInGroup(requestDigest(p.Next, extended), group),
		Group:    group,
		Expires:  expires,
		Text:     schema.Mask(p.Next.String()),
	}}
	for _, name := range p.Authorization.Maintainers() {
		if proof := proved[name]; proof.OK {
			approval := store.Approval{Maintainer: name, Credential: proof.Credential, Expires: expires}
			request.Approvals = append(request.Approvals, approval)
		}
	}
	return request
}

// requestDigest identifies a text and a choice of rules, whatever the spacing and the generated times.
func requestDigest(o *schema.Object, extended bool) store.Digest {
	h := sha256.New()
	fmt.Fprintln(h, extended)
	for _, a := range o.Attrs {
		if a.Name == schema.AttrCreated || a.Name == schema.AttrLastModified {
			continue
		}
		fmt.Fprintf(h, "%s:", a.Name)
		for line := range strings.SplitSeq(a.Raw, "\n") {
			fmt.Fprintf(h, "%q", strings.Fields(line))
		}
		fmt.Fprintln(h)
	}
	return store.Digest(h.Sum(nil))
}

// joinOrOpen reports whether the sender may add to the stored request with this text, or open one.
// Only the object's own maintainers may open one. It sets the request's opener.
func joinOrOpen(c *check, request *Request) (bool, error) {
	p := c.plan
	stored, err := c.in.Facts.RequestsFor(p.ID, c.in.Now)
	if err != nil {
		return false, err
	}
	same := slices.IndexFunc(stored, func(r store.Request) bool { return r.Digest == request.Record.Digest })
	owners := p.Authorization.Branch(auth.Owner)
	// In a group, the sender's part may be in another object. Package registry checks that there is one.
	hasPart := len(request.Approvals) > 0 || c.in.Group != nil

	switch {
	case same < 0 && !owners.Met && len(stored) > 0:
		// This comes first because, under the wrong rules, the sender may not be in the tree at all.
		p.Add(wording.Error(unmatched, "a request for this object is pending, "+
			"but with another text or another choice of "+string(submission.Extended)))
		return false, nil
	case !hasPart || !p.Authorization.Possible():
		return false, nil
	case same >= 0:
		request.Record.Opener = stored[same].Opener
		return true, nil
	case owners.Met:
		first := slices.IndexFunc(owners.Children, func(t *auth.Tree) bool { return t.Met })
		request.Record.Opener = owners.Children[first].Maintainer
		request.New = true
		request.Replaces, err = replacedRequests(c, request, stored)
		return true, err
	default:
		p.Add(wording.Error(unmatched, "the first COSIGN submission must be authenticated by the object's own mnt-by"))
		return false, nil
	}
}

// replacedRequests returns those of the stored requests that the sender of a new one had opened, with their groups.
func replacedRequests(c *check, request *Request, stored []store.Request) ([]store.Request, error) {
	var replaced []store.Request
	for _, old := range stored {
		same, err := openedBySender(c, request, old)
		if err != nil {
			return nil, err
		}
		if !same {
			continue
		}
		group, err := c.in.Facts.RequestsWith(old, c.in.Now)
		if err != nil {
			return nil, err
		}
		replaced = append(replaced, group...)
	}
	return replaced, nil
}

// openedBySender reports whether the old request was opened by an owner who has authenticated the new one.
func openedBySender(c *check, request *Request, old store.Request) (bool, error) {
	i := slices.IndexFunc(request.Approvals, func(a store.Approval) bool { return a.Maintainer == old.Opener })
	if i < 0 || !slices.Contains(c.plan.Next.Names(schema.AttrMntBy), old.Opener) {
		return false, nil
	}
	exists, err := c.in.Facts.Active(facts.MntnerID(old.Opener))
	if exists || err != nil {
		return exists, err
	}

	// Anyone can claim the name of a maintainer that does not exist yet, so its credential must be the same.
	approvals, err := c.in.Facts.Approvals(old.Digest, c.in.Now)
	return slices.ContainsFunc(approvals, func(a store.Approval) bool {
		return a.Maintainer == old.Opener && a.Credential == request.Approvals[i].Credential
	}), err
}

// holdsFunc reports whether a hash or key is still one of a maintainer's credentials.
type holdsFunc func(m *facts.Maintainer, credential store.Digest, now time.Time) bool

// approvalStates has an entry for each maintainer with an approval that has not expired.
// The entry is true if the hash or key that gave the approval is still the maintainer's.
func approvalStates(f *facts.Source, id store.Digest, now time.Time, holds holdsFunc) (map[value.Name]bool, error) {
	approvals, err := f.Approvals(id, now)
	if err != nil {
		return nil, err
	}
	valid := map[value.Name]bool{}
	for _, a := range approvals {
		m, err := f.Maintainer(a.Maintainer, true)
		if err != nil {
			return nil, err
		}
		if !valid[a.Maintainer] { // a maintainer may have approved with several credentials
			valid[a.Maintainer] = m != nil && holds(m, a.Credential, now)
		}
	}
	return valid, nil
}

// TreeOfRequest returns the tree of a stored request as it stands now, with the approvals that are still valid.
func TreeOfRequest(
	settings *config.Settings, source config.Source, f *facts.Source,
	credentials *credential.Set, request store.Request, now time.Time,
) (*auth.Tree, error) {
	o, err := schema.Parse(request.Text)
	if err != nil {
		return nil, err
	}
	tree, err := hierarchyOf(settings, source, f).Create(request.ID, o, request.Extended)
	if err != nil {
		return nil, err
	}
	valid, err := approvalStates(f, request.Digest, now, credentials.CheckHolds)
	if err != nil {
		return nil, err
	}
	decliners, err := f.Decliners(request.Digest)
	if err != nil {
		return nil, err
	}
	group, err := f.RequestsWith(request, now)
	if err != nil {
		return nil, err
	}
	tree.Evaluate(func(name value.Name) auth.Proof {
		stillValid, approved := valid[name]
		// A waiting maintainer's own hashes are not stored, but the request's digest covers them.
		approvesItself := approved && slices.Contains(idsOf(group), facts.MntnerID(name))
		if stillValid || approvesItself {
			return approvedEarlier
		}
		if slices.Contains(decliners, name) {
			return declined
		}
		return auth.Proof{}
	})
	return tree, nil
}

// Missing returns an expression of the maintainers whose approval the tree still needs.
func Missing(t *auth.Tree) string {
	var parts []string
	for _, branch := range t.Unmet() {
		expression := branch.Expression()
		if slices.Contains(parts, expression) {
			continue
		}
		if len(parts) == maxBranchesListed {
			parts = append(parts, "others")
			break
		}
		parts = append(parts, expression)
	}
	return strings.Join(parts, " AND ")
}
