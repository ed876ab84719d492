package web

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/schema"
)

// pastView is the part of a set's page that looks back.
type pastView struct {
	// At and Since are what the user has typed, and Example shows the form of a time.
	At, Since, Example string
	AtError            string
	SinceError         string

	Then         *Members
	SomeMembers  excerpt[string]
	SomePrefixes excerpt[string]

	Changes    *Changes
	Moves      []moveView
	SomeCauses excerpt[causeView] // the newest first

	ThenURL, ChangesURL string // of the JSON
}

// moveView is the members or the prefixes that entered, or those that left.
type moveView struct {
	Title   string
	Entered bool
	Some    excerpt[string]
}

type causeView struct {
	registry.Cause
	ID schema.ID
}

// asksForTime reports whether the page's parameter "at" is meant as a time.
// Otherwise it names a set of the tree, as SOURCE::NAME.
func (q setQuery) asksForTime() bool {
	at := q.text("at")
	return at != "" && !strings.Contains(at, "::")
}

// addPast answers the page's questions about the past. A refusal is shown beside its question.
func (s *site) addPast(r *http.Request, q setQuery, view *setView) error {
	const week = 7 * 24 * time.Hour
	view.Past = pastView{
		Since:   q.text("since"),
		Example: s.reg.Now().Add(-week).Truncate(time.Hour).Format(time.RFC3339),
	}
	if q.asksForTime() {
		view.Past.At = q.text("at")
		then, err := s.members(r, q, true)
		if refusal, ok := errors.AsType[*fault](err); ok {
			view.Past.AtError = refusal.Text
		} else if err != nil {
			return err
		} else {
			view.showThen(then)
		}
	}
	if view.Past.Since != "" {
		changes, err := s.changes(r, q, true)
		if refusal, ok := errors.AsType[*fault](err); ok {
			view.Past.SinceError = refusal.Text
		} else if err != nil {
			return err
		} else {
			view.showChanges(changes)
		}
	}
	return nil
}

func (view *setView) showThen(then Members) {
	past := &view.Past
	past.Then = &then
	past.ThenURL = view.pastJSONURL("members", "at", then.At)
	past.SomeMembers = excerptOf(then.Members, maxMembers)
	past.SomePrefixes = excerptOf(then.Prefixes, maxMembers)
}

func (view *setView) showChanges(changes Changes) {
	past := &view.Past
	past.Changes = &changes
	past.ChangesURL = view.pastJSONURL("changes", "since", changes.Since)

	moves := []moveView{
		{Title: "Members that entered", Entered: true, Some: excerptOf(changes.Added, maxMembers)},
		{Title: "Members that left", Some: excerptOf(changes.Removed, maxMembers)},
		{Title: "Prefixes that entered", Entered: true, Some: excerptOf(changes.PrefixesAdded, maxMembers)},
		{Title: "Prefixes that left", Some: excerptOf(changes.PrefixesRemoved, maxMembers)},
	}
	past.Moves = slices.DeleteFunc(moves, func(m moveView) bool { return m.Some.Total == 0 })

	var causes []causeView
	for _, cause := range slices.Backward(changes.Causes) {
		causes = append(causes, causeView{Cause: cause, ID: schema.ID{Class: cause.Class, Key: cause.Key}})
	}
	past.SomeCauses = excerptOf(causes, maxFindings)
}

func (view *setView) pastJSONURL(route, parameter string, t time.Time) string {
	values := maps.Clone(view.choices)
	values.Set(parameter, t.Format(time.RFC3339))
	values.Set("prefixes", "true")
	return "/v1/sets/" + url.PathEscape(view.Name) + "/" + route + "?" + values.Encode()
}
