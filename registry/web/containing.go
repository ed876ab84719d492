package web

import (
	"net/http"
	"net/url"
	"slices"

	"routebook/registry/sets"
	"routebook/schema/value"
)

// maxContainers bounds the containing sets in one list of a page.
const maxContainers = 20

func (s *site) containingJSON(r *http.Request) (answer, error) {
	params, err := readParams(r, "sources", "verify")
	if err != nil {
		return answer{}, err
	}
	text := pathParam(r, "member")
	member, err := sets.ParseSubject(text)
	asn, isAS := member.ASN()
	set, isSet := member.Set()
	if err != nil || (!isAS && !isSet) {
		return answer{}, invalid("%s is neither an AS number such as AS64496 nor a set such as AS-EXAMPLE.",
			value.Quote(text))
	}
	q, err := s.newSetQuery(params, set)
	if err != nil {
		return answer{}, err
	}

	if isAS {
		return jsonAnswer(s.reg.Sets().ContainingAS(asn, q.options))
	}
	containment, err := s.reg.Sets().ContainingSet(q.root, q.options)
	if err != nil {
		return answer{}, q.explainError(err)
	}
	return jsonAnswer(containment)
}

// containersView is a list of containing sets on a set's page.
type containersView struct {
	excerpt[containerRow]
	Member   string
	Complete bool
	JSONURL  string
}

type containerRow struct {
	sets.Container
	URL string // the page that says why the set contains the member
}

// addContainers adds the sets that contain the page's set, and those that contain an AS that the user asked about.
func (s *site) addContainers(view *setView, q setQuery) {
	// The only error is that the set has been deleted since it was explained.
	if containment, err := s.reg.Sets().ContainingSet(view.Set, q.options); err == nil {
		view.Containing = view.newContainersView(containment)
	}
	question, err := sets.ParseSubject(view.Question)
	if asn, isAS := question.ASN(); err == nil && isAS {
		view.ContainingQuestion = view.newContainersView(s.reg.Sets().ContainingAS(asn, q.options))
	}
}

func (view *setView) newContainersView(c sets.Containment) *containersView {
	slices.SortStableFunc(c.Sets, func(a, b sets.Container) int { return placeOnPage(a) - placeOnPage(b) })
	shown := excerptOf(c.Sets, maxContainers)

	choices := view.choices.Encode()
	list := &containersView{
		Member:   c.Member,
		Complete: c.Complete,
		JSONURL:  "/v1/containing/" + url.PathEscape(c.Member) + "?" + choices,
	}
	list.Total = shown.Total
	for _, set := range shown.Items {
		why := setURL(set.String()) + "?" + choices + "&member=" + url.QueryEscape(c.Member) + "#why"
		list.Items = append(list.Items, containerRow{Container: set, URL: why})
	}
	return list
}

// placeOnPage puts first the sets that list the member themselves, and then those that would prune it.
func placeOnPage(c sets.Container) int {
	switch {
	case c.Direct:
		return 0
	case c.Pruned:
		return 1
	default:
		return 2
	}
}
