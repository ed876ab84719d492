package whois

import (
	"context"
	"fmt"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// history lists the versions of each object that has or had the key, or shows
// the one with the number, if that is not 0.
func (s *session) history(ctx context.Context, key string, v view, number int) error {
	return s.read(ctx, v, func(f *finder) error {
		most := 0
		for _, source := range f.sources {
			for _, id := range idsOf(key) {
				versions, err := f.versions(source, id)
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

// versions returns nothing for an object that is hidden now.
func (f *finder) versions(source value.Source, id schema.ID) ([]store.Version, error) {
	if !f.wants(id.Class) {
		return nil, nil
	}
	if o, exists, err := f.view.Object(source, id); err != nil || exists && !f.sees(o) {
		return nil, err
	} else if f.needsTurn(o.Size()) {
		return nil, errNotQuick
	}
	return f.view.Versions(source, id)
}

func operation(v store.Version) string {
	if v.Deleted {
		return "DEL"
	}
	return "ADD/UPD"
}

func (s *session) addVersions(f *finder, source value.Source, id schema.ID, versions []store.Version) error {
	s.body.addParagraph(fmt.Sprintf("%% Version history for %s object %q in %s", value.Upper(string(id.Class)), id.Key, source))
	s.body.addParagraph("rev#  Date                  Op.")
	for _, v := range versions {
		if err := f.step(); err != nil {
			return err
		}
		s.body.add(fmt.Sprintf("\n%-5d %s  %s", v.Number, v.Changed.Format(time.RFC3339), operation(v)))
	}
	return nil
}

func (s *session) addVersion(f *finder, source value.Source, id schema.ID, v store.Version) error {
	text, err := f.view.VersionText(v)
	if err != nil {
		return err
	}
	if f.needsTurn(len(text)) {
		return errNotQuick
	}
	s.body.addParagraph(fmt.Sprintf("%% Version %d of object %q in %s: %s at %s", v.Number, id.Key, source, operation(v), v.Changed.Format(time.RFC3339)))
	s.body.addParagraph(text)
	return f.step()
}
