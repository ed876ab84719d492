package rules

import (
	"slices"

	"routebook/auth"
	"routebook/registry/internal/credential"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Decline is what must be stored when maintainers withdraw or decline a request. The two are the same act.
type Decline struct {
	// Requests are the request and all that wait together with it.
	Requests    []store.Request
	Maintainers []value.Name
	// Ends says that the other maintainers cannot complete the requests.
	Ends bool
}

// decideDecline decides on a deletion with COSIGN if a request for the object waits. It leaves any other to the
// rules that follow.
func decideDecline(c *check) error {
	f, p := c.in.Facts, c.plan
	if p.Action != Delete || !c.hasKeyword(submission.Cosign) {
		return nil
	}
	stored, err := f.RequestsFor(p.ID, c.in.Now)
	if err != nil {
		return err
	}
	matching, err := requestsWithText(c, stored)
	if err != nil {
		return err
	}

	switch {
	case len(matching) == 0 && f.RequestEnded(p.ID):
		p.Decision = Declined
		p.Decline = &Decline{}
		p.Effects = append(p.Effects, wording.Info("The request has ended with another object of this message", ""))
	case len(stored) == 0:
		return nil
	case len(matching) == 0:
		p.Add(wording.Error(unmatched, "a request for this object is pending, but with another text"))
	case len(matching) > 1:
		p.Add(wording.Error("Several pending requests match this submission",
			"send the original text, with its auth lines, or another object of the request"))
	default:
		err = decline(c, matching[0])
	}
	c.ended = true
	return err
}

// requestsWithText returns the requests that have the submitted text. That may be masked, as it is in
// a notice. The choice of extended rules counts only where it tells two requests apart.
func requestsWithText(c *check, stored []store.Request) ([]store.Request, error) {
	if len(stored) == 0 {
		return nil, nil
	}
	digests := map[bool]store.Digest{false: requestDigest(c.object, false), true: requestDigest(c.object, true)}
	var matching []store.Request
	for _, request := range stored {
		c.in.Facts.ChargeBytes(len(request.Text))
		masked, err := schema.Parse(request.Text)
		if err != nil {
			return nil, err
		}
		original := request.Digest == digestInGroup(digests[request.Extended], request.Group)
		if original || schema.Equal(c.change.Entry.Submitted, masked) || schema.Equal(c.object, masked) {
			matching = append(matching, request)
		}
	}
	if len(matching) > 1 && c.plan.ID.Class.IsRoute() {
		extended := c.hasKeyword(submission.Extended)
		matching = slices.DeleteFunc(matching, func(r store.Request) bool { return r.Extended != extended })
	}
	return matching, nil
}

// decline takes the maintainers that the message proves out of a request.
func decline(c *check, request store.Request) error {
	p := c.plan
	group, err := c.in.Facts.RequestsWith(request, c.in.Now)
	if err != nil {
		return err
	}
	tree, err := treeOfGroup(c, group)
	if err != nil {
		return err
	}
	p.Decline = &Decline{Requests: group}

	if c.in.Proofs.Override() {
		p.Consents = []Consent{{Means: "override"}}
		p.Decline.Ends = true
		return acceptDecline(c, request, tree, "the override")
	}
	if err := proveDecliners(c, tree); err != nil || p.Decision != Declined {
		return err
	}

	earlier, err := c.in.Facts.Decliners(request.Digest)
	if err != nil {
		return err
	}
	all := slices.Concat(earlier, p.Decline.Maintainers)
	p.Decline.Ends = !tree.Evaluate(func(name value.Name) auth.Proof {
		return auth.Proof{OK: !slices.Contains(all, name)}
	})
	if err := acceptDecline(c, request, tree, wording.Join(p.Decline.Maintainers, ", ")); err != nil {
		return err
	}
	declinesNow := func(name value.Name) bool { return !slices.Contains(earlier, name) }
	isNews := slices.ContainsFunc(p.Decline.Maintainers, declinesNow)
	if !isNews && !p.Decline.Ends {
		p.Recipients = nil
	}
	return nil
}

// treeOfGroup joins the trees of requests that wait together. It makes the
// facts assume their objects, so that a waiting maintainer can be proved.
func treeOfGroup(c *check, group []store.Request) (*auth.Tree, error) {
	f := c.in.Facts
	joined := &auth.Tree{Op: auth.All}
	waiting := map[schema.ID]*schema.Object{}
	for _, request := range group {
		o, err := schema.Parse(request.Text)
		if err != nil {
			return nil, err
		}
		tree, err := c.hierarchy().Create(request.ID, o, request.Extended)
		if err != nil {
			return nil, err
		}
		f.Charge(treeWork(tree))
		f.ChargeBytes(len(request.Text))
		joined.Children = append(joined.Children, tree)
		waiting[request.ID] = o
	}
	// Only the submitted text can have hashes. If it has, they are those that the request's digest covers.
	waiting[c.plan.ID] = c.object
	f.AssumeCreated(waiting)
	c.assumesItself = true
	return joined, nil
}

// proveDecliners finds the maintainers of the tree that the message proves. If there are any, the plan is Declined.
func proveDecliners(c *check, tree *auth.Tree) error {
	p := c.plan
	p.Authorization = tree
	proved, err := proveMaintainers(c)
	p.Authorization = nil // it says who can create the object, which is not what this change needs
	if err != nil {
		return err
	}
	for _, name := range tree.Maintainers() {
		if proved[name].OK {
			p.Decline.Maintainers = append(p.Decline.Maintainers, name)
		} else if !c.in.LastRound {
			// Each is checked by itself, since a second maintainer of one branch counts here too.
			p.Needs.AddAlternatives([]credential.Proof{proved[name]}, len(c.change.Entry.Signatures) > 0)
		}
	}

	c.in.Facts.Charge(p.Needs.Keys())
	switch {
	case !p.Needs.Empty():
		p.Decision = Unproved
	case len(p.Decline.Maintainers) > 0:
		p.Decision = Declined
	default:
		p.Add(notAuthorized("Only a maintainer whom the request asks can withdraw or decline it",
			"not authenticated by: "+wording.OneLine(wording.Join(tree.Maintainers(), ", "))))
	}
	return nil
}

// acceptDecline says what has become of the request, and to whom.
func acceptDecline(c *check, request store.Request, tree *auth.Tree, by string) (err error) {
	p := c.plan
	p.Decision = Declined
	p.Text = request.Text

	outcome := "it still waits, since other maintainers can complete it"
	if p.Decline.Ends {
		outcome = "it has ended, and nothing was created: " + listIDs(idsOf(p.Decline.Requests))
	}
	p.Effects = append(p.Effects, wording.Info("The request was withdrawn or declined by "+by, outcome))

	p.Recipients, err = c.in.Facts.Addresses(schema.AttrUpdTo, tree.Maintainers())
	if err != nil {
		return err
	}
	applicants, err := applicantsToTell(c)
	p.Recipients = append(p.Recipients, applicants...)
	c.in.Facts.Charge(len(p.Recipients))
	return err
}

// applicantsToTell returns the upd-to of the maintainers that wait to be created. A stranger could
// name anybody there, so they are told only of a decline by the override or a stored maintainer.
func applicantsToTell(c *check) ([]string, error) {
	f, decline := c.in.Facts, c.plan.Decline
	trusted := c.in.Proofs.Override()
	for _, name := range decline.Maintainers {
		stored, err := f.Active(facts.MntnerID(name))
		if err != nil {
			return nil, err
		}
		trusted = trusted || stored
	}
	if !trusted {
		return nil, nil
	}

	var addresses []string
	for _, request := range decline.Requests {
		o, err := f.Object(request.ID) // as treeOfGroup has assumed it
		if err != nil {
			return nil, err
		}
		addresses = append(addresses, facts.AddressesIn(o, schema.AttrUpdTo)...)
	}
	return addresses, nil
}
