package registry

import (
	"context"
	"fmt"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// maxRequests is how many pending COSIGN requests one maintainer may have opened.
const maxRequests = 100

// saveRequests stores the request of a waiting plan, once nothing else in the message
// can complete it. Of several plans that wait together, it stores all or none.
func (rd *round) saveRequests(plans ...*rules.Plan) error {
	overLimit, err := rd.openerOverLimit(plans)
	if err != nil {
		return err
	}
	if overLimit != "" {
		for _, plan := range plans {
			plan.Overrule(wording.Error(fmt.Sprintf("%s has too many pending requests", overLimit),
				fmt.Sprintf("the limit is %d; withdraw some, or wait until they are approved or expire", maxRequests)))
		}
		return nil
	}

	for _, plan := range plans {
		if err := rd.dropReplaced(plan.Request); err != nil {
			return err
		}
	}
	for _, plan := range plans {
		explainWaiting(plan, plans)
		if err := rd.tx.SaveRequest(plan.Request.Record, plan.Request.Approvals); err != nil {
			return err
		}
	}
	return nil
}

// openerOverLimit returns a maintainer that the plans would leave with more than maxRequests, or "".
func (rd *round) openerOverLimit(plans []*rules.Plan) (value.Name, error) {
	added := map[value.Name]int{}
	replaced := map[store.Digest]bool{}
	for _, plan := range plans {
		if plan.Request.New {
			added[plan.Request.Record.Opener]++
		}
		for _, old := range plan.Request.Replaces {
			if !replaced[old.Digest] {
				replaced[old.Digest] = true
				added[old.Opener]--
			}
		}
	}
	for _, plan := range plans {
		opener := plan.Request.Record.Opener
		if added[opener] <= 0 {
			continue
		}
		open, err := rd.tx.CountRequests(plan.Source, opener, rd.now)
		if err != nil || open+added[opener] > maxRequests {
			return opener, err
		}
	}
	return "", nil
}

// dropReplaced makes way for a new request, so that nothing carries over to it.
func (rd *round) dropReplaced(request *rules.Request) error {
	if !request.New {
		return nil
	}
	for _, old := range request.Replaces {
		if err := rd.tx.DropRequest(old.Digest); err != nil {
			return err
		}
	}
	return rd.tx.DropRequest(request.Record.Digest) // one with this text may have lapsed, and still be stored
}

// explainWaiting tells the sender, and those who are asked, what the plan waits for. The group includes the plan.
func explainWaiting(plan *rules.Plan, group []*rules.Plan) {
	request := plan.Request.Record
	keywords := Keywords{Cosign}
	if request.Extended {
		keywords = keywords.With(Extended)
	}
	var (
		trees  []*auth.Tree
		others []schema.ID
	)
	for _, member := range group {
		trees = append(trees, member.Authorization)
		if member != plan {
			others = append(others, member.ID)
		}
	}

	deadline := request.Expires.Format(wording.TimeFormat)
	plan.Add(wording.Info("Waiting for approval by "+missingInAll(trees),
		fmt.Sprintf("they must send the same object with %s before %s", keywords, deadline)))
	if len(others) > 0 {
		plan.Add(rules.WaitsTogether(others))
	}
	if len(plan.Request.Replaces) > 0 {
		plan.Add(wording.Info("This request replaces an earlier one for the same object", "no approval carries over"))
	}
	if masked := request.Text != plan.Next.String(); masked {
		plan.Add(wording.Info("The approvers need the original text from its sender",
			"a copy with filtered auth lines will not do"))
	}
}

// missingInAll returns an expression of the maintainers whom any of the trees still needs.
func missingInAll(trees []*auth.Tree) string {
	return rules.Missing(&auth.Tree{Op: auth.All, Children: trees})
}

// writeDecline stores that maintainers have withdrawn or declined a request, or removes the request if that ends it.
func (rd *round) writeDecline(plan *rules.Plan) error {
	if plan.Decision != rules.Declined {
		return nil // it is unproved, and another round follows
	}
	rd.writes++
	for _, request := range plan.Decline.Requests {
		if plan.Decline.Ends {
			rd.facts.Of(plan.Source).EndRequest(request.ID)
			if err := rd.tx.DropRequest(request.Digest); err != nil {
				return err
			}
			continue
		}
		for _, name := range plan.Decline.Maintainers {
			if err := rd.tx.DeclineRequest(request.Digest, name); err != nil {
				return err
			}
		}
	}
	return nil
}

// declineNotice describes a request that was withdrawn or declined.
func declineNotice(it *item) string {
	plan := it.plan()
	text := "REQUEST FOR THE OBJECT BELOW WITHDRAWN OR DECLINED:\n\n" + clip(plan.Text) + "\n"
	if reason := it.change.Entry.Reason; reason != "" {
		text += wrap(wording.Info(reason, "")) + "\n"
	}
	return text + render(plan.Effects, schema.Info)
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
	// Missing is an expression of who is still needed, for this object or one that waits together with it.
	Missing string
	// Group is the same in all requests that wait together, and Together names
	// the other objects. Both are empty for a request that waits alone.
	Group, Together string
}

// Requests returns up to most pending requests, the most recently approved first.
func (r *Registry) Requests(ctx context.Context, most int) (requests []Request, err error) {
	now := r.Now()
	credentials := r.credentials.For(&submission.Message{})
	err = r.store.Read(ctx, func(v *store.View) error {
		stored, err := v.Requests(now, most)
		if err != nil {
			return err
		}
		snapshot := facts.New(v)
		for _, request := range stored {
			source, ok := r.Source(string(request.Source))
			if !ok || !source.Authoritative {
				continue
			}
			treeOf := func(member store.Request) (*auth.Tree, error) {
				return rules.TreeOfRequest(r.settings, source, snapshot.Of(source.Name), credentials, member, now)
			}
			group, err := v.RequestsWith(request, now)
			if err != nil {
				return err
			}
			described, err := describeRequest(request, group, treeOf)
			if err != nil {
				return err
			}
			requests = append(requests, described)
		}
		return nil
	})
	return requests, err
}

// describeRequest turns a stored request into a Request. The group includes the request.
func describeRequest(
	request store.Request, group []store.Request, treeOf func(store.Request) (*auth.Tree, error),
) (Request, error) {
	described := Request{
		Source:   request.Source,
		ID:       request.ID,
		Object:   request.Text,
		Extended: request.Extended,
		Expires:  request.Expires,
		Group:    request.GroupName(),
	}
	var (
		trees  []*auth.Tree
		others []string
	)
	for _, member := range group {
		tree, err := treeOf(member)
		if err != nil {
			return Request{}, err
		}
		trees = append(trees, tree)
		if member.Digest == request.Digest {
			described.Authorization = tree
		} else {
			others = append(others, member.String())
		}
	}
	described.Missing = missingInAll(trees)
	described.Together = strings.Join(others, ", ")
	return described, nil
}
