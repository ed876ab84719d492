package nrtm

import (
	"math"
	"time"

	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
)

// The draft starts each session at version 1. But IRRd remembers the files of the last notification by their
// type and version alone, and refuses a new session that lists one of those versions as rewritten history.
// So a new session starts past every version that mirrors may have seen.

const (
	// lastVersion is the highest that every client can store.
	lastVersion = math.MaxInt32
	// A restored copy does not know how far the lost server had got. It skips
	// this many versions, and one more for each second since its newest file.
	skipAfterRestore = 1000
)

// firstVersion returns the version of a new session's snapshot.
func (pub *publication) firstVersion(v *store.View) (nrtm4.Version, error) {
	lineage, err := v.Lineage()
	if err != nil {
		return 0, err
	}
	notification, err := pub.readNotification()
	if err != nil {
		return 0, err
	}

	seen := max(pub.session.version(), pub.afterVersion())
	if notification != nil {
		seen = max(seen, notification.Version)
	}
	seen += pub.session.versionsLost(lineage.Restored)
	if seen+1 >= lastVersion {
		return pub.afterVersion() + 1, nil
	}
	return seen + 1, nil
}

// afterVersion returns the last version of the server that published the source before us, or 0.
func (pub *publication) afterVersion() nrtm4.Version {
	configured := pub.publisher.cfg.Sources[pub.source.Name].NRTM4AfterVersion
	return nrtm4.Version(min(max(configured, 0), MaxAfterVersion))
}

// versionsLost bounds the versions that the session may have gained after
// the copy was made that was restored at the time. That is zero if none was.
func (s session) versionsLost(restored time.Time) nrtm4.Version {
	newest := s.Snapshot.At
	for _, delta := range s.Deltas {
		if delta.At.After(newest) {
			newest = delta.At
		}
	}
	switch {
	case restored.IsZero() || restored.Before(newest):
		return 0
	case newest.IsZero():
		return skipAfterRestore
	default:
		return skipAfterRestore + nrtm4.Version(restored.Sub(newest).Seconds())
	}
}

// lowestVersion returns the lowest version that the notification lists.
func (s session) lowestVersion() nrtm4.Version {
	if len(s.Deltas) == 0 {
		return s.Snapshot.Version
	}
	return min(s.Snapshot.Version, s.Deltas[0].Version)
}
