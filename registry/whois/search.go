package whois

import (
	"context"
	"time"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// Found is an object that Search found.
type Found struct {
	Source value.Source
	schema.ID
	Changed time.Time
	// Text has its hashes masked.
	Text string
}

// Search is the port's free-text search, over the default sources. The text is a key in
// any spelling; an address, prefix, range or AS number, which also finds what
// covers it; or part of a contact's name. Unlike the port, Search follows a
// maintainer with what it maintains. It returns at most limit objects, and
// whether there are more. It fails while a mirror has never loaded.
func Search(ctx context.Context, reg *registry.Registry, text string, limit int) (found []Found, more bool, err error) {
	sources := reg.DefaultSources()
	if err := reg.RequireLoaded(sources...); err != nil {
		return nil, false, err
	}
	var results query.Results
	err = query.Read(ctx, reg, func(snapshot query.Snapshot) (err error) {
		results, err = snapshot.Search(ctx, sources, text, limit)
		return err
	})
	if err != nil {
		return nil, false, err
	}
	for _, object := range results.Objects {
		found = append(found, Found{Source: object.Source, ID: object.ID, Changed: object.Changed, Text: object.Text()})
	}
	return found, results.More, nil
}
