package whois

import (
	"context"
	"fmt"
	"time"

	"routebook/registry/internal/query"
	"routebook/schema/value"
)

// answerVersionList answers "--list-versions" for each object that has or had the key.
func (s *session) answerVersionList(ctx context.Context, key string, show listing) error {
	return s.answerSearch(ctx, show, func(finder *query.Finder) error {
		return finder.Histories(key, func(history query.History) error {
			return s.addVersionList(finder, history)
		})
	})
}

// answerVersion answers "--show-version" for each object that has or had the key, and has a version of that number.
func (s *session) answerVersion(ctx context.Context, key string, show listing, number int) error {
	return s.answerSearch(ctx, show, func(finder *query.Finder) error {
		newest := 0
		err := finder.Histories(key, func(history query.History) error {
			newest = max(newest, len(history.Versions))
			if number > len(history.Versions) {
				return nil
			}
			return s.addVersion(finder, history, history.Versions[number-1])
		})
		if err != nil {
			return err
		}
		if newest > 0 && number > newest {
			return refuse("There is no version %d: the newest is %d", number, newest)
		}
		return nil
	})
}

func (s *session) addVersionList(finder *query.Finder, history query.History) error {
	class := value.Upper(string(history.ID.Class))
	s.body.addParagraph(fmt.Sprintf("%% Version history for %s object %q in %s", class, history.ID.Key, history.Source))
	s.body.addParagraph("rev#  Date                  Op.")
	for _, version := range history.Versions {
		if err := finder.Step(); err != nil {
			return err
		}
		changed := version.Changed.Format(time.RFC3339)
		s.body.add(fmt.Sprintf("\n%-5d %s  %s", version.Number, changed, operation(version)))
	}
	return nil
}

func (s *session) addVersion(finder *query.Finder, history query.History, version query.Version) error {
	text, err := finder.VersionText(version)
	if err != nil {
		return err
	}
	s.body.addParagraph(fmt.Sprintf("%% Version %d of object %q in %s: %s at %s",
		version.Number, history.ID.Key, history.Source, operation(version), version.Changed.Format(time.RFC3339)))
	s.body.addParagraph(text)
	return finder.Step()
}

func operation(version query.Version) string {
	if version.Deleted {
		return "DEL"
	}
	return "ADD/UPD"
}
