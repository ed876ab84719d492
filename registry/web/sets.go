package web

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// notVerified is for a client that asks for the verification of a route-set.
const notVerified = "A route-set is not verified: member-of-as-set applies only to as-sets."

// setQuery is a set and the choices made for it.
type setQuery struct {
	params
	asked   sets.Ref // as the request wrote it, perhaps with an alias
	root    sets.Ref
	options sets.Options
}

// readSetQuery reads the set's name and the parameters that all set routes have. A route may have others too.
func (s *site) readSetQuery(r *http.Request, otherParams ...string) (setQuery, error) {
	params, err := readParams(r, append(otherParams, "sources", "verify")...)
	if err != nil {
		return setQuery{}, err
	}
	asked, err := sets.ParseRef(pathParam(r, "name"))
	if err != nil {
		return setQuery{}, invalid("%v.", err)
	}
	return s.newSetQuery(params, asked)
}

// newSetQuery applies the parameters "sources" and "verify". asked is empty if the request names no set.
func (s *site) newSetQuery(params params, asked sets.Ref) (_ setQuery, err error) {
	options := s.reg.SetOptions()
	options.Verify, err = params.boolean("verify", options.Verify)
	if err != nil {
		return setQuery{}, err
	}
	selection, err := s.readSelection(params)
	if err != nil {
		return setQuery{}, err
	}
	if selection != nil {
		options.Sources = selection
	}
	root, options := s.reg.ScopeSet(asked, options, selection)
	if err := s.requireLoaded(options.Sources...); err != nil {
		return setQuery{}, err
	}
	return setQuery{params: params, asked: asked, root: root, options: options}, nil
}

// readSelection returns the sources that the parameter "sources" selects, or nil if it names none.
func (s *site) readSelection(params params) ([]value.Source, error) {
	names := params.list("sources")
	if len(names) == 0 {
		return nil, nil
	}
	sources, err := s.reg.SelectSources(names...)
	if unknown, ok := errors.AsType[*registry.UnknownSourceError](err); ok {
		return nil, invalid("There is no source called %s here.", value.Quote(unknown.Name))
	}
	return sources, err
}

// canExpand reports whether objects of the class have a set page.
func canExpand(class schema.Class) bool { return class == schema.ASSet || class == schema.RouteSet }

// explainError turns an error of the resolver into a fault, if it is one that the client should be told.
func (q setQuery) explainError(err error) error {
	if budget, ok := errors.AsType[*sets.BudgetError](err); ok {
		return &fault{
			status: http.StatusUnprocessableEntity,
			Code:   "too-complex",
			Text:   budget.Error() + ".",
			Sets:   excerptOf(budget.Sets, 100).Items,
		}
	}
	if errors.Is(err, sets.ErrNoSet) {
		return notFound("There is no as-set or route-set %s in %s.", q.asked, q.sourceList())
	}
	return err
}

func (q setQuery) sourceList() string {
	names := make([]string, len(q.options.Sources))
	for i, name := range q.options.Sources {
		names[i] = string(name)
	}
	return strings.Join(names, ", ")
}

func (s *site) explanationJSON(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r)
	if err != nil {
		return answer{}, err
	}
	explanation, err := s.explain(r.Context(), q)
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(explanation)
}

// Members is the answer of /v1/sets/{name}/members. Its lists are never nil, except Prefixes.
type Members struct {
	Set   sets.Ref     `json:"set"`
	Class schema.Class `json:"class"`
	// At is the time that was asked about. It is zero for the present.
	At time.Time `json:"at,omitzero"`
	// Members are the ASes of an as-set or the prefix ranges of a route-set, in numeric order.
	Members []string `json:"members"`
	// Prefixes are what the members of an as-set originate. They are nil unless they were asked for.
	Prefixes []string `json:"prefixes,omitzero"`
	// Pruned are the ASes that verification took out.
	Pruned []string `json:"pruned"`
	// Unreadable is the text in the sets that is no valid member, and was left out.
	Unreadable []sets.Unreadable `json:"unreadable"`
	// Note says that a route-set is not verified, if verification was asked for.
	Note string `json:"note,omitempty"`
}

func (s *site) membersJSON(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r, "at", "prefixes")
	if err != nil {
		return answer{}, err
	}
	prefixes, err := q.boolean("prefixes", false)
	if err != nil {
		return answer{}, err
	}
	members, err := s.members(r, q, prefixes)
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(members)
}

func toStrings[T interface{ String() string }](items []T) []string {
	out := make([]string, len(items))
	for i, item := range items {
		out[i] = item.String()
	}
	return out
}

func (s *site) whyJSON(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r, "member")
	if err != nil {
		return answer{}, err
	}
	reason, err := s.why(r.Context(), q)
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(reason)
}

// why explains whether the set holds the AS, prefix or set in the parameter "member".
func (s *site) why(ctx context.Context, q setQuery) (*sets.Reason, error) {
	subject, err := sets.ParseSubject(q.text("member"))
	if err != nil {
		return nil, invalid("%v.", err)
	}
	reason, err := s.reg.Sets().Why(q.root, subject, q.options)
	if err != nil {
		return nil, q.explainError(err)
	}
	if q.options.Verify && reason.Set.Name.Kind() == value.RouteSet {
		reason.Text += " " + notVerified
	}
	return reason, s.addHiddenToReason(ctx, q, subject, reason)
}
