package whois

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"routebook/registry/internal/query"
	"routebook/schema"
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
	return s.answerWithVersion(ctx, key, show, number, func(finder *query.Finder, history query.History) error {
		return s.addVersion(finder, history, history.Versions[number-1])
	})
}

// answerWithVersion calls add for each object that has or had the key, and has a version of that number.
func (s *session) answerWithVersion(
	ctx context.Context, key string, show listing, number int, add func(*query.Finder, query.History) error,
) error {
	return s.answerSearch(ctx, show, func(finder *query.Finder) error {
		newest := 0
		err := finder.Histories(key, func(history query.History) error {
			newest = max(newest, len(history.Versions))
			if number > len(history.Versions) {
				return nil
			}
			return add(finder, history)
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

// answerVersionDiff answers "--diff-versions 1:2" for each object that has or had the key, and has both versions.
func (s *session) answerVersionDiff(ctx context.Context, key string, show listing, numbers string) error {
	first, second, _ := strings.Cut(numbers, ":")
	from, errFrom := strconv.Atoi(first)
	to, errTo := strconv.Atoi(second)
	if errFrom != nil || errTo != nil || from < 1 || to < 1 {
		return refuse("Invalid version numbers: %s; give two, as in 1:2", numbers)
	}
	return s.answerWithVersion(ctx, key, show, max(from, to), func(finder *query.Finder, history query.History) error {
		before, err := textToCompare(finder, history.Versions[from-1])
		if err != nil {
			return err
		}
		after, err := textToCompare(finder, history.Versions[to-1])
		if err != nil {
			return err
		}
		s.body.addParagraph(fmt.Sprintf("%% Difference between version %d and %d of object %q in %s",
			from, to, history.ID.Key, history.Source))
		diff := schema.Diff(before, after)
		if diff == "" {
			diff = "% Nothing that is published differs"
		}
		s.body.addParagraph(diff)
		return finder.Step()
	})
}

// textToCompare returns no text for a deletion, so that a diff shows every line going or coming.
func textToCompare(finder *query.Finder, version query.Version) (string, error) {
	if version.Deleted {
		return "", nil
	}
	return finder.VersionText(version)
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
