package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/registry/whois"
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
	// Unlisted are the objects with the very key that no search finds: hidden or deleted ones.
	Unlisted []resultRow
	// ExpandURL is set if the query names a set that can be expanded.
	ExpandURL string
	Sources   []registry.SourceStatus
	ROAs      registry.ROAStatus
}

type resultRow struct {
	Source  value.Source
	ID      schema.ID
	Summary string
}

func (s *site) homePage(r *http.Request) (answer, error) {
	p, err := readParams(r)
	if err != nil {
		return answer{}, err
	}
	view := homeView{Query: p.text("q"), ROAs: s.reg.ROAStatus()}
	switch {
	case len(view.Query) > maxQueryBytes || labelledSecret.MatchString(view.Query) || schema.Mask(view.Query) != view.Query:
		return answer{}, invalid("That looks like an update rather than a search, so it is not shown. Updates go in the form.")
	case view.Query == "":
		view.Sources, err = s.reg.Status(r.Context())
	default:
		err = s.search(r.Context(), &view)
	}
	if err != nil {
		return answer{}, err
	}
	return render("home", view)
}

func (s *site) search(ctx context.Context, view *homeView) error {
	text := view.Query
	set, notSet := sets.ParseRef(text)
	if notSet == nil {
		text = string(set.Name)
	}
	found, more, err := whois.Search(ctx, s.reg, text, maxResults)
	if err != nil {
		return err
	}
	view.More = more
	for _, f := range found {
		if set.Source != "" && f.Source != set.Source {
			continue
		}
		view.Results = append(view.Results, resultRow{Source: f.Source, ID: f.ID, Summary: summary(f.Text)})
		if f.Key == schema.Key(set.Name) && (f.Class == schema.ASSet || f.Class == schema.RouteSet) {
			view.ExpandURL = setURL(set.String())
		}
	}
	return s.reg.Read(ctx, func(v *store.View) (err error) {
		view.Unlisted, err = unlisted(v, s.reg.Sources(), text)
		return err
	})
}

// unlisted leads a holder to the page of a hidden route, or to the history of a deleted object.
func unlisted(v *store.View, sources []registry.Source, text string) (rows []resultRow, err error) {
	for _, source := range slices.DeleteFunc(sources, func(s registry.Source) bool { return !s.Authoritative }) {
		for _, class := range schema.Classes() {
			id, err := schema.ParseID(class, text)
			if err != nil {
				continue
			}
			o, exists, err := v.Object(source.Name, id)
			deleted := false
			if err == nil && !exists {
				_, deleted, err = v.LastDeletion(source.Name, []schema.ID{id})
			}
			if err != nil {
				return nil, err
			} else if o.Hidden() {
				rows = append(rows, resultRow{Source: source.Name, ID: id, Summary: "Hidden: invalid under RPKI"})
			} else if deleted {
				rows = append(rows, resultRow{Source: source.Name, ID: id, Summary: "Deleted"})
			}
		}
	}
	return rows, nil
}

// summary is what a list says of an object besides its key.
func summary(text string) string {
	const head, longest = 4 << 10, 100
	text = text[:strings.LastIndexByte(text[:min(len(text), head)], '\n')+1]
	o, err := schema.Parse(text)
	if err != nil {
		return ""
	}
	s := cmp.Or(o.Value("person"), o.Value("role"), o.Value("descr"), o.Value("netname"), o.Value("as-name"), o.Value(schema.AttrOwner))
	if len(s) > longest {
		s = strings.ToValidUTF8(s[:longest], "") + "…"
	}
	return s
}
