package web

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// setQuery is a set and the choices made for it.
type setQuery struct {
	params
	root    sets.Ref
	options sets.Options
}

func (s *site) readSetQuery(r *http.Request, more ...string) (q setQuery, err error) {
	if q.params, err = readParams(r, append(more, "sources", "verify")...); err != nil {
		return q, err
	}
	if q.root, err = sets.ParseRef(pathParam(r, "name")); err != nil {
		return q, invalid("%v.", err)
	}
	q.options = s.reg.SetOptions()
	if q.params["verify"] != nil {
		on, ok := map[string]bool{"true": true, "yes": true, "on": true, "1": true, "false": false, "no": false, "off": false, "0": false}[strings.ToLower(q.text("verify"))]
		if q.options.Verify = on; !ok {
			return q, invalid(`"verify" must be true or false.`)
		}
	}
	var chosen []value.Source
	for _, name := range strings.FieldsFunc(strings.Join(q.params["sources"], ","), func(c rune) bool { return c == ',' || c == ' ' }) {
		source, known := s.reg.Source(name)
		if !known {
			return q, invalid("There is no source called %s here.", value.Quote(name))
		} else if !slices.Contains(chosen, source.Name) {
			chosen = append(chosen, source.Name)
		}
	}
	if chosen != nil {
		q.options.Sources = chosen
	}
	return q, nil
}

// fault words an error of the resolver.
func (q setQuery) fault(err error) error {
	if budget, ok := errors.AsType[*sets.BudgetError](err); ok {
		return &fault{status: http.StatusUnprocessableEntity, Code: "too-complex", Text: budget.Error() + ".", Sets: excerptOf(budget.Sets, 100).Items}
	} else if errors.Is(err, sets.ErrNoSet) {
		return notFound("There is no as-set or route-set %s in %s.", q.root, q.sourceList())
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
	explanation, err := s.reg.Sets().Explain(q.root, q.options)
	if err != nil {
		return answer{}, q.fault(err)
	}
	return jsonAnswer(explanation)
}

// Members is the answer of /v1/sets/{name}/members. Its lists are never nil.
type Members struct {
	Set   sets.Ref     `json:"set"`
	Class schema.Class `json:"class"`
	// Members are the ASes of an as-set or the prefix ranges of a route-set, in numeric order.
	Members []string `json:"members"`
	// Pruned are the ASes that verification took out.
	Pruned []string `json:"pruned"`
}

func (s *site) membersJSON(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r)
	if err != nil {
		return answer{}, err
	}
	x, err := s.reg.Sets().Resolve(q.root, q.options)
	if err != nil {
		return answer{}, q.fault(err)
	}
	out := Members{Set: x.Set, Class: x.Class, Members: texts(x.Ranges), Pruned: texts(x.Pruned)}
	if x.Class == schema.ASSet {
		out.Members = texts(x.ASNs)
	}
	return jsonAnswer(out)
}

func texts[T interface{ String() string }](items []T) []string {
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
	reason, err := s.why(q)
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(reason)
}

func (s *site) why(q setQuery) (*sets.Reason, error) {
	subject, err := sets.ParseSubject(q.text("member"))
	if err != nil {
		return nil, invalid("%v.", err)
	}
	reason, err := s.reg.Sets().Why(q.root, subject, q.options)
	return reason, q.fault(err)
}
