package whois

import (
	"context"
	"fmt"
	"time"

	"routebook/registry/internal/query"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// history lists the versions of each object that has or had the key, or shows
// the one with the number, if that is not 0.
func (s *session) history(ctx context.Context, key string, v view, number int) error {
	return s.read(ctx, v, func(f *query.Finder) error {
		most := 0
		for _, source := range f.Sources {
			for _, id := range query.IDsOf(key) {
				versions, err := f.Versions(source, id)
				switch most = max(most, len(versions)); {
				case err != nil, len(versions) < max(number, 1):
				case number == 0:
					err = s.addVersions(f, source, id, versions)
				default:
					err = s.addVersion(f, source, id, versions[number-1])
				}
				if err != nil {
					return err
				}
			}
		}
		if 0 < most && most < number {
			return refuse("There is no version %d: the newest is %d", number, most)
		}
		return nil
	})
}

func operation(v store.Version) string {
	if v.Deleted {
		return "DEL"
	}
	return "ADD/UPD"
}

func (s *session) addVersions(f *query.Finder, source value.Source, id schema.ID, versions []store.Version) error {
	s.body.addParagraph(fmt.Sprintf("%% Version history for %s object %q in %s", value.Upper(string(id.Class)), id.Key, source))
	s.body.addParagraph("rev#  Date                  Op.")
	for _, v := range versions {
		if err := f.Step(); err != nil {
			return err
		}
		s.body.add(fmt.Sprintf("\n%-5d %s  %s", v.Number, v.Changed.Format(time.RFC3339), operation(v)))
	}
	return nil
}

func (s *session) addVersion(f *query.Finder, source value.Source, id schema.ID, v store.Version) error {
	text, err := f.View.VersionText(v)
	if err != nil {
		return err
	}
	if f.NeedsTurn(len(text)) {
		return query.ErrNotQuick
	}
	s.body.addParagraph(fmt.Sprintf("%% Version %d of object %q in %s: %s at %s", v.Number, id.Key, source, operation(v), v.Changed.Format(time.RFC3339)))
	s.body.addParagraph(text)
	return f.Step()
}
