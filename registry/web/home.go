package web

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	maxResults    = 100
	maxQueryBytes = 600
)

type homeView struct {
	Query   string
	Results []resultRow
	More    bool
	// Unlisted are the hidden or deleted objects whose key is the query. They lead
	// a holder to the page of a hidden route, or to the history of a deleted object.
	Unlisted []resultRow
	// ExpandURL is set if the query names a set that can be expanded.
	ExpandURL string
	Sources   []registry.SourceStatus
	ROAs      registry.ROAStatus
	// NotLoaded are the mirrors that have never loaded. For a search, they are those that it would have read.
	NotLoaded []value.Source
}

type resultRow struct {
	Source  value.Source
	ID      schema.ID
	Summary string
}

func (s *site) homePage(r *http.Request) (answer, error) {
	params, err := readParams(r)
	if err != nil {
		return answer{}, err
	}
	view := homeView{Query: params.text("q"), ROAs: s.reg.ROAStatus()}
	if looksLikeUpdate(view.Query) {
		return answer{}, invalid("That looks like an update rather than a search, so it is not shown. " +
			"Updates go in the form.")
	}

	if view.Query == "" {
		view.NotLoaded = s.notLoaded(s.reg.SourceNames())
		view.Sources, err = s.reg.Status(r.Context())
	} else {
		err = s.search(r.Context(), &view, params)
	}
	if err != nil {
		return answer{}, err
	}

	page, err := render("home", view)
	if view.Query != "" && len(view.NotLoaded) > 0 {
		// A person can read what was found and the notice above it. A script must not take it for everything.
		page.status = http.StatusServiceUnavailable
	}
	return page, err
}

func (s *site) notLoaded(sources []value.Source) []value.Source {
	if missing, ok := errors.AsType[*registry.NotLoadedError](s.reg.RequireLoaded(sources...)); ok {
		return missing.Sources
	}
	return nil
}

// HasLoaded reports whether queries can read the source.
func (view homeView) HasLoaded(source value.Source) bool {
	return !slices.Contains(view.NotLoaded, source)
}

// looksLikeUpdate reports whether a text in the search box may hold a secret, which no page must repeat.
func looksLikeUpdate(text string) bool {
	return len(text) > maxQueryBytes || labelledSecret.MatchString(text) || schema.Mask(text) != text
}

// searchScope returns the text without its "SOURCE::", if it has one, and the sources in which to look for it.
func (s *site) searchScope(text string, params params) (key string, sources []value.Source, err error) {
	selection, err := s.readSelection(params)
	if err != nil {
		return "", nil, err
	}
	if scope, key, ok := query.CutScope(text); ok {
		if sources, err := s.reg.ScopeSources(scope, selection); err == nil {
			return key, sources, nil
		}
	}
	if selection == nil {
		return text, s.reg.DefaultSources(), nil
	}
	return text, selection, nil
}

// search adds the results for the view's query.
func (s *site) search(ctx context.Context, view *homeView, params params) error {
	text, sources, err := s.searchScope(query.CompletePrefix(view.Query), params)
	if err != nil {
		return err
	}
	view.NotLoaded = s.notLoaded(sources)

	var results query.Results
	var unlisted []query.Unlisted
	err = query.Read(ctx, s.reg, func(snapshot query.Snapshot) (err error) {
		results, err = snapshot.Search(ctx, sources, text, maxResults)
		if err != nil {
			return err
		}
		unlisted, err = snapshot.Unlisted(s.authoritativeSources(), text)
		return err
	})
	if err != nil {
		return err
	}

	view.More = results.More
	set, _ := sets.ParseRef(view.Query) // after an error, it matches no object
	for _, object := range results.Objects {
		row := resultRow{Source: object.Source, ID: object.ID, Summary: summary(object.Text())}
		view.Results = append(view.Results, row)
		if object.Key == schema.Key(set.Name) && canExpand(object.Class) {
			view.ExpandURL = setURL(set.String())
			if names := params.text("sources"); names != "" {
				view.ExpandURL += "?sources=" + url.QueryEscape(names)
			}
		}
	}
	for _, object := range unlisted {
		row := resultRow{Source: object.Source, ID: object.ID, Summary: "Hidden: " + object.Hidden.String()}
		if object.Deleted {
			row.Summary = "Deleted"
		}
		view.Unlisted = append(view.Unlisted, row)
	}
	return nil
}

func (s *site) authoritativeSources() []value.Source {
	var names []value.Source
	for _, source := range s.reg.Sources() {
		if source.Authoritative {
			names = append(names, source.Name)
		}
	}
	return names
}

// summaryAttrs are the attributes that can describe an object in a list, the best first.
var summaryAttrs = []schema.AttrName{"person", "role", "descr", "netname", "as-name", schema.AttrOwner}

// summary is what a list says of an object besides its key.
func summary(text string) string {
	const maxParsedBytes = 4 << 10
	const maxSummaryBytes = 100

	head := text[:min(len(text), maxParsedBytes)]
	wholeLines := head[:strings.LastIndexByte(head, '\n')+1]
	object, err := schema.Parse(wholeLines)
	if err != nil {
		return ""
	}
	for _, name := range summaryAttrs {
		description := object.Value(name)
		if len(description) > maxSummaryBytes {
			return strings.ToValidUTF8(description[:maxSummaryBytes], "") + "…"
		}
		if description != "" {
			return description
		}
	}
	return ""
}
