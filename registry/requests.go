package registry

import (
	"context"
	"fmt"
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

// saveRequest stores the request of a waiting plan, once nothing else in the message can complete it.
func (rd *round) saveRequest(plan *rules.Plan) error {
	request := plan.Request.Record
	if plan.Request.New {
		open, err := rd.tx.CountRequests(request.Source, request.Opener, rd.now)
		if err != nil {
			return err
		}
		if open >= maxRequests {
			plan.Overrule(wording.Error(fmt.Sprintf("%s has too many pending requests", request.Opener),
				fmt.Sprintf("the limit is %d; wait until some are approved or expire", maxRequests)))
			return nil
		}
	}

	keywords := Keywords{Cosign}
	if request.Extended {
		keywords = keywords.With(Extended)
	}
	deadline := request.Expires.Format(wording.TimeFormat)
	plan.Add(wording.Info("Waiting for approval by "+rules.Missing(plan.Authorization),
		fmt.Sprintf("they must send the same object with %s before %s", keywords, deadline)))
	if masked := request.Text != plan.Next.String(); masked {
		plan.Add(wording.Info("The approvers need the original text from its sender",
			"a copy with filtered auth lines will not do"))
	}
	return rd.tx.SaveRequest(request, plan.Request.Approvals)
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
			tree, err := rules.TreeOfRequest(source, snapshot.Of(source.Name), credentials, request, now)
			if err != nil {
				return err
			}
			requests = append(requests, Request{
				Source:        request.Source,
				ID:            request.ID,
				Object:        request.Text,
				Extended:      request.Extended,
				Expires:       request.Expires,
				Authorization: tree,
				Missing:       rules.Missing(tree),
			})
		}
		return nil
	})
	return requests, err
}
