package query

import (
	"context"
	"errors"
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// maxSearchBytes ends a Search early, since a single object can be megabytes.
const maxSearchBytes = 4 << 20

var errEnough = errors.New("enough found")

// Results is what [Snapshot.Search] found.
type Results struct {
	Objects []Object
	// More is set if the search stopped before it had found everything.
	More bool
}

// Search is the search of a search box. It finds up to limit objects as
// [Finder.Text] does, and after a maintainer it lists what that maintains.
func (s Snapshot) Search(ctx context.Context, sources []value.Source, text string, limit int) (Results, error) {
	list := resultList{limit: limit}
	finder := Finder{Snapshot: s, Sources: sources, Step: ctx.Err, Found: list.add}

	err := finder.Text(strings.TrimSpace(text))
	if err == nil {
		list.byText = list.objects
		if i := slices.IndexFunc(list.byText, isMaintainer); i >= 0 {
			err = finder.Inverse(schema.Lookup{Attr: schema.AttrMntBy, Value: list.byText[i].Key})
		}
	}

	more := errors.Is(err, errEnough)
	if err != nil && !more {
		return Results{}, err
	}
	return Results{Objects: list.objects, More: more}, nil
}

func isMaintainer(object Object) bool { return object.Class == schema.Mntner }

// resultList collects the objects of a Search, up to its limits.
type resultList struct {
	limit   int
	objects []Object
	bytes   int
	// byText are the objects that the text itself found. They are
	// not listed again, though a maintainer usually maintains itself.
	byText []Object
}

func (l *resultList) add(object Object) error {
	for _, listed := range l.byText {
		if listed.Source == object.Source && listed.ID == object.ID {
			return nil
		}
	}
	if len(l.objects) >= l.limit || l.bytes > maxSearchBytes {
		return errEnough
	}
	l.bytes += object.stored.Size()
	l.objects = append(l.objects, object)
	return nil
}

// Unlisted is an object that Search leaves out, because it is hidden or has been deleted.
type Unlisted struct {
	Source  value.Source
	ID      schema.ID
	Deleted bool
	Hidden  Reasons // empty if it is deleted
}

// Unlisted returns the hidden and the deleted objects that have the key.
func (s Snapshot) Unlisted(sources []value.Source, key string) ([]Unlisted, error) {
	var unlisted []Unlisted
	ids := possibleIDs(key)
	for _, source := range sources {
		for _, id := range ids {
			stored, exists, err := s.view.Object(source, id)
			if err != nil {
				return nil, err
			}
			if exists {
				if stored.Hidden() {
					unlisted = append(unlisted, Unlisted{Source: source, ID: id, Hidden: stored.Reasons})
				}
				continue
			}
			_, deleted, err := s.view.LastDeletion(source, []schema.ID{id})
			if err != nil {
				return nil, err
			}
			if deleted {
				unlisted = append(unlisted, Unlisted{Source: source, ID: id, Deleted: true})
			}
		}
	}
	return unlisted, nil
}
