package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Changes is the answer of /v1/sets/{name}/changes.
type Changes struct {
	Set   sets.Ref     `json:"set"`
	Class schema.Class `json:"class"`
	Since time.Time    `json:"since"`
	// Added and Removed are ASes or prefix ranges, in numeric order.
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	// PrefixesAdded and PrefixesRemoved are nil unless they were asked for, of an as-set.
	PrefixesAdded   []string `json:"prefixes_added,omitzero"`
	PrefixesRemoved []string `json:"prefixes_removed,omitzero"`
	// Causes are the changes that made the difference, oldest first.
	Causes []registry.Cause `json:"causes"`
	// Incomplete says that the search for causes stopped at its bound. The other lists are whole.
	Incomplete bool `json:"incomplete,omitzero"`
	// Withheld are the sources whose causes are left out, since the client may not read their journals.
	Withheld []value.Source `json:"withheld,omitempty"`
}

// time reads a parameter that must be an RFC 3339 time.
func (p params) time(name string) (time.Time, error) {
	// The "+" of an offset arrives as a space, unless the client has escaped it.
	text := strings.ReplaceAll(strings.ToUpper(p.text(name)), " ", "+")
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return time.Time{}, invalid("%q must be a time such as 2026-01-05T09:30:00Z.", name)
	}
	if t.IsZero() { // to the registry, that would mean the present
		t = t.Add(time.Nanosecond)
	}
	return t.UTC(), nil
}

func (q setQuery) withPrefixes(prefixes bool) registry.SetQuery {
	return registry.SetQuery{Root: q.root, Options: q.options, Prefixes: prefixes}
}

// explainPastError is explainError for a question about the past.
func (q setQuery) explainPastError(err error) error {
	if gone, ok := errors.AsType[*registry.GoneError](err); ok {
		text := fmt.Sprintf("That is too long ago: %v.", gone)
		return &fault{status: http.StatusGone, Code: "gone", Text: text, Earliest: gone.Earliest}
	}
	switch {
	case errors.Is(err, registry.ErrTooManyChanges):
		text := fmt.Sprintf("That is too long ago: %v.", err)
		return &fault{status: http.StatusUnprocessableEntity, Code: "too-many-changes", Text: text}
	case errors.Is(err, registry.ErrFuture):
		return invalid("That time has not come yet.")
	case errors.Is(err, sets.ErrNoSet):
		return notFound("There was no as-set or route-set %s in %s at that time.", q.asked, q.sourceList())
	default:
		return q.explainError(err)
	}
}

// members returns the set as it is, or as it was at the time in the parameter "at".
func (s *site) members(r *http.Request, q setQuery, prefixes bool) (Members, error) {
	var (
		at  time.Time
		err error
	)
	explainError := q.explainError
	if q.has("at") {
		explainError = q.explainPastError
		if at, err = q.time("at"); err != nil {
			return Members{}, err
		}
	}
	set, err := s.reg.SetAt(r.Context(), q.withPrefixes(prefixes), registry.Moment{Time: at})
	if err != nil {
		return Members{}, explainError(err)
	}

	out := Members{
		Set:        set.Set,
		Class:      set.Class,
		At:         at,
		Members:    toStrings(set.Ranges),
		Pruned:     toStrings(set.Pruned),
		Unreadable: set.Unreadable,
	}
	if set.Class == schema.ASSet {
		out.Members = toStrings(set.ASNs)
		if prefixes {
			out.Prefixes = toStrings(set.Prefixes)
		}
	} else if q.options.Verify {
		out.Note = notVerified
	}
	return out, nil
}

func (s *site) changesJSON(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r, "since", "prefixes")
	if err != nil {
		return answer{}, err
	}
	prefixes, err := q.boolean("prefixes", false)
	if err != nil {
		return answer{}, err
	}
	changes, err := s.changes(r, q, prefixes)
	if err != nil {
		return answer{}, err
	}
	return jsonAnswer(changes)
}

// changes compares the set with what it was at the time in the parameter "since".
func (s *site) changes(r *http.Request, q setQuery, prefixes bool) (Changes, error) {
	since, err := q.time("since")
	if err != nil {
		return Changes{}, err
	}
	found, err := s.reg.SetChanges(r.Context(), q.withPrefixes(prefixes), registry.Moment{Time: since})
	if err != nil {
		return Changes{}, q.explainPastError(err)
	}

	out := Changes{
		Set:        found.Set,
		Class:      found.Class,
		Since:      since,
		Added:      append(toStrings(found.ASNs.Added), toStrings(found.Ranges.Added)...),
		Removed:    append(toStrings(found.ASNs.Removed), toStrings(found.Ranges.Removed)...),
		Causes:     []registry.Cause{},
		Incomplete: found.Incomplete,
	}
	if prefixes && found.Class == schema.ASSet {
		out.PrefixesAdded = toStrings(found.Prefixes.Added)
		out.PrefixesRemoved = toStrings(found.Prefixes.Removed)
	}

	client := s.gate.Client(r)
	for _, cause := range found.Causes {
		switch {
		case s.options.MayReadJournal != nil && s.options.MayReadJournal(cause.Source, cause.Class, client):
			out.Causes = append(out.Causes, cause)
		case !slices.Contains(out.Withheld, cause.Source):
			out.Withheld = append(out.Withheld, cause.Source)
		}
	}
	return out, nil
}
