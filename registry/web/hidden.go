package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// hiddenCauses says what each reason means, and what ends it.
var hiddenCauses = map[query.Reasons]string{
	query.RPKIInvalid: "ROAs cover its prefix, and none allows this origin at this length. " +
		"That ends by itself once a ROA matches.",
	query.OutOfScope: "This registry's scope filter lists its addresses or its AS number.",
	query.Outranked: "A source that this registry prefers has a route that overlaps it. " +
		"That ends by itself once no such route is left.",
	query.Suspended: "The registry's operator has suspended a maintainer, and this object with it. " +
		"Only the operator can restore it.",
}

// hiddenSentence completes "This" or "The", as in "route is hidden, because it is out of scope".
func hiddenSentence(id schema.ID, reasons query.Reasons) string {
	noun := "object"
	if id.Class.IsRoute() {
		noun = "route"
	}
	return fmt.Sprintf("%s is hidden, because it is %s", noun, reasons)
}

func reasonNames(reasons query.Reasons) []string {
	var names []string
	for _, reason := range reasons.List() {
		names = append(names, reason.Name)
	}
	return names
}

func hiddenFault(id schema.ID, reasons query.Reasons) *fault {
	return &fault{
		status:  http.StatusNotFound,
		Code:    "hidden",
		Text:    "The " + hiddenSentence(id, reasons) + ".",
		Reasons: reasonNames(reasons),
	}
}

// HiddenHeading says why the object is hidden.
func (view *objectView) HiddenHeading() string { return "This " + hiddenSentence(view.ID, view.Hidden) }

// HiddenCauses explains each of the reasons.
func (view *objectView) HiddenCauses() []string {
	var causes []string
	for _, reason := range view.Hidden.List() {
		causes = append(causes, hiddenCauses[reason.Bits])
	}
	return causes
}

// Limits on what the explanation of a set says of hidden objects.
const (
	maxHiddenNamed   = 3 // for one member
	maxMissingSought = 100
)

// describeHidden returns a sentence for each hidden object that the search finds in the sources.
// The set index knows nothing of hidden objects, so its explanations get these added.
func (s *site) describeHidden(
	ctx context.Context, sources []value.Source, search func(*query.Finder) error,
) (string, error) {
	var sentences []string
	add := func(o query.Object) error {
		if o.Reasons() != 0 && len(sentences) < maxHiddenNamed {
			const format = "The %s %s in %s is hidden, because it is %s."
			sentences = append(sentences, fmt.Sprintf(format, o.Class, o.Key, o.Source, o.Reasons()))
		}
		return ctx.Err()
	}
	err := query.Read(ctx, s.reg, func(snapshot query.Snapshot) error {
		return search(&query.Finder{
			Snapshot: snapshot, Sources: sources, Despite: query.AnyReason, Step: ctx.Err, Found: add,
		})
	})
	return strings.Join(sentences, " "), err
}

// addHiddenToReason names what is hidden of a subject that is not in a set: the routes of
// a prefix, the aut-num of an AS, or the set itself.
func (s *site) addHiddenToReason(ctx context.Context, q setQuery, subject sets.Subject, reason *sets.Reason) error {
	if reason.In {
		return nil
	}
	text, err := s.describeHiddenSubject(ctx, q.options.Sources, subject)
	reason.Text = strings.TrimSpace(reason.Text + " " + text)
	return err
}

func (s *site) describeHiddenSubject(
	ctx context.Context, sources []value.Source, subject sets.Subject,
) (string, error) {
	if set, isSet := subject.Set(); isSet {
		return s.describeHiddenSet(ctx, sources, set)
	}
	return s.describeHidden(ctx, sources, func(finder *query.Finder) error {
		span, err := query.ParseAddresses(subject.String())
		if err != nil {
			finder.Classes = []schema.Class{schema.AutNum}
			return finder.Text(subject.String())
		}
		return finder.Related(span, query.Exact, query.RouteClass(span))
	})
}

// describeHiddenSet is describeHidden for a set that the resolver did not find.
func (s *site) describeHiddenSet(ctx context.Context, sources []value.Source, set sets.Ref) (string, error) {
	if set.Source != "" {
		if !slices.Contains(s.reg.SourceNames(), set.Source) {
			return "", nil
		}
		sources = []value.Source{set.Source}
	}
	return s.describeHidden(ctx, sources, func(finder *query.Finder) error {
		finder.Classes = []schema.Class{schema.ASSet, schema.RouteSet}
		return finder.Text(string(set.Name))
	})
}

// explain explains a set. It says which of the sets that the resolver did not find are hidden.
func (s *site) explain(ctx context.Context, q setQuery) (*sets.Explanation, error) {
	explanation, err := s.reg.Sets().Explain(q.root, q.options)
	if errors.Is(err, sets.ErrNoSet) {
		hidden, err := s.describeHiddenSet(ctx, q.options.Sources, q.root)
		if err != nil {
			return nil, err
		}
		if hidden != "" {
			return nil, notFound("%s", hidden)
		}
	}
	if err != nil {
		return nil, q.explainError(err)
	}

	for i := range min(len(explanation.Missing), maxMissingSought) {
		missing := &explanation.Missing[i]
		name, _, _ := strings.Cut(missing.Member, "^")
		set, err := sets.ParseRef(name)
		if err != nil {
			continue // no stored set can have that name
		}
		if missing.Hidden, err = s.describeHiddenSet(ctx, q.options.Sources, set); err != nil {
			return nil, err
		}
	}
	return explanation, nil
}
