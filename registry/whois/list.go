package whois

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"

	"routebook/registry/internal/query"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	// A search that passes either of these starts again as a scan, which must wait its turn.
	quickObjects = 2000
	// maxRemembered bounds how far back -K looks for a repeat.
	maxRemembered = 50_000
)

// view is which objects an answer shows, and how.
type view struct {
	classes []schema.Class // -T
	keys    bool           // -K
	origins bool           // "!r...,o"
}

// list answers with the objects that the search finds.
func (s *session) list(ctx context.Context, v view, search func(*query.Finder) error) error {
	return s.read(ctx, v, func(f *query.Finder) error {
		switch {
		case v.origins:
			f.Take = s.addOrigin
		case v.keys:
			f.Take = s.keyAdder()
		default:
			f.Take = s.addObject
		}
		return search(f)
	})
}

// read makes the whole answer from one snapshot, so its length is exact and it
// shows no half of a change. What memory should not hold goes to the spool page by page.
func (s *session) read(ctx context.Context, v view, search func(*query.Finder) error) error {
	attempt := func(quick bool, step func() error) error {
		return s.srv.reg.Read(ctx, func(snapshot *store.View) error {
			err := search(&query.Finder{View: snapshot, Index: s.srv.reg.Sets(), Sources: s.options.Sources, Classes: v.classes, ShowHidden: s.showHidden, Quick: quick, Step: step})
			if err != nil {
				return err
			}
			return s.finishFound()
		})
	}
	steps := 0
	err := attempt(true, func() error {
		if steps++; steps > quickObjects || len(s.body.buf) > query.QuickBytes {
			return query.ErrNotQuick
		}
		return nil
	})
	if !errors.Is(err, query.ErrNotQuick) {
		return err
	}
	s.body.reset()
	if err := takeTurn(ctx, s.srv.scanTurns); err != nil {
		return err
	}
	defer s.srv.scanTurns.Release(1)
	return attempt(false, func() error {
		if len(s.body.buf) > pieceBytes {
			return s.body.moveToDisk()
		}
		return ctx.Err()
	})
}

func (s *session) addObject(source value.Source, o store.Object) error {
	s.body.addParagraph(o.Masked())
	s.addRouteState(source, o.ID)
	return nil
}

func (s *session) addOrigin(_ value.Source, o store.Object) error {
	_, origin, _ := o.Route() // only routes are searched
	s.body.addItem(" ", origin.String())
	return nil
}

// keyAdder returns a function that adds keys and members, once for objects that agree on them.
func (s *session) keyAdder() func(value.Source, store.Object) error {
	seen := map[[sha256.Size]byte]bool{}
	return func(_ value.Source, stored store.Object) error {
		o, err := schema.Parse(stored.Masked())
		if err != nil {
			return err
		}
		text := keyLines(o)
		if digest := sha256.Sum256([]byte(text)); !seen[digest] {
			if len(seen) == maxRemembered {
				clear(seen)
			}
			seen[digest] = true
			s.body.addParagraph(text)
		}
		return nil
	}
}

func keyLines(o *schema.Object) string {
	var b strings.Builder
	names := o.Class().KeyAttrs()
	if o.Class() == schema.MemberOfASSet { // its key alone would not read as an object
		names = append([]schema.AttrName{o.Attrs[0].Name}, names...)
	}
	for _, name := range names {
		b.WriteString(string(name) + ": " + o.Value(name) + "\n")
	}
	for _, name := range []schema.AttrName{schema.AttrMembers, schema.AttrMPMembers} {
		seen := map[string]bool{}
		for _, item := range o.Items(name) {
			if !seen[item] {
				seen[item] = true
				b.WriteString(string(name) + ": " + item + "\n")
			}
		}
	}
	return b.String()
}
