package whois

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// maxSearchBytes ends a Search early, since a single object can be megabytes.
const maxSearchBytes = 4 << 20

// Found is an object that Search found.
type Found struct {
	Source value.Source
	schema.ID
	Changed time.Time
	// Text has its hashes masked.
	Text string
}

var errEnough = errors.New("enough found")

// Search is the port's free-text search, over all sources. The text is a key in
// any spelling; an address, prefix, range or AS number, which also finds what
// covers it; or part of a contact's name. Unlike the port, Search follows a
// maintainer with what it maintains. It returns at most limit objects, and
// whether there are more.
func Search(ctx context.Context, reg *registry.Registry, text string, limit int) (found []Found, more bool, err error) {
	text = strings.TrimSpace(text)
	size := 0
	var byKey []Found
	err = reg.Read(ctx, func(v *store.View) error {
		f := &query.Finder{View: v, Index: reg.Sets(), Sources: reg.SourceNames(), Step: ctx.Err, Take: func(source value.Source, o store.Object) error {
			if slices.ContainsFunc(byKey, func(k Found) bool { return k.Source == source && k.ID == o.ID }) {
				return nil // a maintainer usually maintains itself
			}
			if len(found) >= limit || size > maxSearchBytes {
				return errEnough
			}
			size += o.Size()
			found = append(found, Found{Source: source, ID: o.ID, Changed: o.Changed, Text: o.Masked()})
			return nil
		}}
		if err := f.Text(text); err != nil {
			return err
		}
		byKey = found
		for _, o := range byKey {
			if o.Class == schema.Mntner {
				return f.Inverse(schema.Lookup{Attr: schema.AttrMntBy, Value: o.Key})
			}
		}
		return nil
	})
	if more = errors.Is(err, errEnough); err != nil && !more {
		return nil, false, err
	}
	return found, more, nil
}
