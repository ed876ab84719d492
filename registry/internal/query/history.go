package query

import (
	"slices"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Version is one state in the life of an object.
type Version = store.Version

// History is an object's present state and all its versions.
type History struct {
	Source value.Source
	ID     schema.ID
	Exists bool
	// Hidden is empty unless the object exists and is hidden.
	Hidden Reasons
	// Versions are oldest first, so version n is at index n-1. There are none if the object never existed.
	Versions []Version
}

// History returns the history of the object with the ID, even if that is hidden or deleted.
func (s Snapshot) History(source value.Source, id schema.ID) (History, error) {
	stored, exists, err := s.view.Object(source, id)
	if err != nil {
		return History{}, err
	}
	versions, err := s.view.Versions(source, id)
	if err != nil {
		return History{}, err
	}
	return History{Source: source, ID: id, Exists: exists, Hidden: stored.Reasons, Versions: versions}, nil
}

// Page returns up to limit versions, newest first. If before is not 0, they are those with lower numbers.
func (h History) Page(before, limit int) []Version {
	end := len(h.Versions)
	if before > 0 {
		end = min(end, before-1)
	}
	start := max(0, end-limit)
	page := slices.Clone(h.Versions[start:end])
	slices.Reverse(page)
	return page
}

// VersionText returns the text of a version that this snapshot listed. A deletion has the text that was deleted.
func (s Snapshot) VersionText(version Version) (string, error) {
	return s.view.VersionText(version)
}

// VersionText is [Snapshot.VersionText] within the Finder's MaxTextBytes.
func (f *Finder) VersionText(version Version) (string, error) {
	text, err := f.Snapshot.VersionText(version)
	if err != nil {
		return "", err
	}
	if err := f.checkSize(len(text)); err != nil {
		return "", err
	}
	return text, nil
}

// Histories calls found with the history of each object that has or had
// the key and passes the Finder's filters. It calls neither Step nor Found.
func (f *Finder) Histories(key string, found func(History) error) error {
	ids := possibleIDs(key)
	for _, source := range f.Sources {
		for _, id := range ids {
			history, err := f.filteredHistory(source, id)
			if err != nil {
				return err
			}
			if len(history.Versions) == 0 {
				continue
			}
			if err := found(history); err != nil {
				return err
			}
		}
	}
	return nil
}

// filteredHistory returns no versions for an object that the filters leave out, such as one that is hidden now.
func (f *Finder) filteredHistory(source value.Source, id schema.ID) (History, error) {
	if !f.wantsClass(id.Class) {
		return History{}, nil
	}
	stored, exists, err := f.Snapshot.view.Object(source, id)
	if err != nil {
		return History{}, err
	}
	if exists && !f.wants(stored) {
		return History{}, nil
	}
	if err := f.checkSize(stored.Size()); err != nil {
		return History{}, err
	}
	versions, err := f.Snapshot.view.Versions(source, id)
	if err != nil {
		return History{}, err
	}
	return History{Source: source, ID: id, Exists: exists, Hidden: stored.Reasons, Versions: versions}, nil
}
