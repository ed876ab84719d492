package whois

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

const (
	// A quick search needs no turn. It looks at up to quickObjects objects, and its answer has up
	// to about quickBytes. A search that needs more starts again as a scan, which waits for a turn.
	quickObjects = 2000
	quickBytes   = 512 << 10
	// maxRemembered is how many objects -K remembers in order to leave out repeats.
	maxRemembered = 50_000
)

var errNotQuick = errors.New("the search is a scan")

// listing says which objects an answer shows, and how.
type listing struct {
	sources     []value.Source
	classes     []schema.Class // -T
	keysOnly    bool           // -K
	originsOnly bool           // "!r...,o"
	alwaysScan  bool           // the search takes long, however little it finds
}

// answerSearch answers with what the search finds. It may run the search twice: as a quick search, then as a scan.
func (s *session) answerSearch(ctx context.Context, show listing, search func(*query.Finder) error) error {
	if err := s.srv.reg.RequireLoaded(show.sources...); err != nil {
		return err
	}
	if show.alwaysScan {
		return s.scan(ctx, show, search)
	}
	err := s.searchQuickly(ctx, show, search)
	needsScan := errors.Is(err, errNotQuick) || errors.Is(err, query.ErrTooLarge)
	if !needsScan {
		return err
	}
	s.body.reset()
	return s.scan(ctx, show, search)
}

func (s *session) searchQuickly(ctx context.Context, show listing, search func(*query.Finder) error) error {
	steps := 0
	step := func() error {
		steps++
		if steps > quickObjects || len(s.body.buf) > quickBytes {
			return errNotQuick
		}
		return nil
	}
	finder := s.newFinder(show, step)
	finder.MaxTextBytes = quickBytes
	return s.runSearch(ctx, finder, search)
}

// scan runs a search of any length. An answer that outgrows the memory moves to disk piece by piece.
func (s *session) scan(ctx context.Context, show listing, search func(*query.Finder) error) error {
	if err := takeTurn(ctx, s.srv.scanTurns); err != nil {
		return err
	}
	defer s.srv.scanTurns.Release(1)

	step := func() error {
		if err := ctx.Err(); err != nil || len(s.body.buf) <= pieceBytes {
			return err
		}
		return s.body.store()
	}
	return s.runSearch(ctx, s.newFinder(show, step), search)
}

// newFinder returns a Finder that adds what it finds to the body. It still lacks its snapshot.
func (s *session) newFinder(show listing, step func() error) *query.Finder {
	finder := &query.Finder{Sources: show.sources, Classes: show.classes, Despite: s.despite, Step: step}
	switch {
	case show.originsOnly:
		finder.Found = s.addOrigin
	case show.keysOnly:
		finder.Found = s.newKeyAdder()
	default:
		finder.Found = s.addObject
	}
	return finder
}

// runSearch makes the whole answer from one snapshot, so that its length is exact and it shows no half of a change.
func (s *session) runSearch(ctx context.Context, finder *query.Finder, search func(*query.Finder) error) error {
	return query.Read(ctx, s.srv.reg, func(snapshot query.Snapshot) error {
		finder.Snapshot = snapshot
		if err := search(finder); err != nil {
			return err
		}
		return s.finishFound()
	})
}

func (s *session) addObject(object query.Object) error {
	s.body.addParagraph(object.Text())
	s.addRouteState(object.Source, object.ID)
	return nil
}

func (s *session) addOrigin(route query.Object) error {
	_, origin, _ := route.Route() // "!r" finds only routes
	s.body.addItem(" ", origin.String())
	return nil
}

// newKeyAdder returns a function that adds an object's keys and members, unless an earlier object had the same.
func (s *session) newKeyAdder() func(query.Object) error {
	seen := map[[sha256.Size]byte]bool{}
	return func(object query.Object) error {
		parsed, err := schema.Parse(object.Text())
		if err != nil {
			return err
		}
		text := keyLines(parsed)
		digest := sha256.Sum256([]byte(text))
		if seen[digest] {
			return nil
		}
		if len(seen) == maxRemembered {
			clear(seen)
		}
		seen[digest] = true
		s.body.addParagraph(text)
		return nil
	}
}

// keyLines returns what -K shows of an object: its key attributes, and each member once.
func keyLines(object *schema.Object) string {
	names := object.Class().KeyAttrs()
	if object.Class() == schema.MemberOfASSet {
		object = object.InUsualSpelling()
		// Its key is the origin. The lines read as an object only if the first attribute comes before that.
		names = append([]schema.AttrName{object.Attrs[0].Name}, names...)
	}

	var lines strings.Builder
	for _, name := range names {
		lines.WriteString(string(name) + ": " + object.Value(name) + "\n")
	}
	for _, name := range []schema.AttrName{schema.AttrMembers, schema.AttrMPMembers} {
		seen := map[string]bool{}
		for _, member := range object.Items(name) {
			if !seen[member] {
				seen[member] = true
				lines.WriteString(string(name) + ": " + member + "\n")
			}
		}
	}
	return lines.String()
}
