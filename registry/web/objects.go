package web

import (
	"net/http"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// objectRef names an object in a configured source.
type objectRef struct {
	source registry.Source
	id     schema.ID
}

// title returns the class and the key, for use in a sentence.
func (ref objectRef) title() string { return string(ref.id.Class) + " " + keyText(ref.id) }

func (s *site) parseObjectRef(sourceName, className, key string) (objectRef, error) {
	source, known := s.reg.Source(sourceName)
	if !known {
		return objectRef{}, notFound("There is no source called %s here.", value.Quote(sourceName))
	}
	if err := s.requireLoaded(source.Name); err != nil {
		return objectRef{}, err
	}
	class := schema.Class(strings.ToLower(className))
	id, err := schema.ParseID(class, key)
	if err == nil {
		return objectRef{source: source, id: id}, nil
	}

	// Form encoders write a space as "+", and people add a slash. If the
	// key is wrong without those too, the first error is the one to show.
	mended := strings.ReplaceAll(strings.TrimSuffix(key, "/"), "+", " ")
	id, _ = schema.ParseID(class, mended)
	if id.Key == "" {
		return objectRef{}, invalid("This is not the key of a %s object: %v.", value.Quote(className), err)
	}
	return objectRef{source: source, id: id}, nil
}

// objectQuery is a request for one version of an object and one page of its history.
type objectQuery struct {
	objectRef
	version int // 0 for the last
	before  int // the page has the versions below this one; 0 for the newest page
}

func (s *site) readObjectQuery(r *http.Request) (objectQuery, error) {
	params, err := readParams(r, "version", "before")
	if err != nil {
		return objectQuery{}, err
	}
	version, err := params.number("version")
	if err != nil {
		return objectQuery{}, err
	}
	before, err := params.number("before")
	if err != nil {
		return objectQuery{}, err
	}
	ref, err := s.parseObjectRef(pathParam(r, "source"), pathParam(r, "class"), pathParam(r, "*"))
	if err != nil {
		return objectQuery{}, err
	}
	return objectQuery{objectRef: ref, version: version, before: before}, nil
}

// readHistory fails unless the object exists or once did.
func readHistory(snapshot query.Snapshot, ref objectRef) (query.History, error) {
	history, err := snapshot.History(ref.source.Name, ref.id)
	if err != nil {
		return query.History{}, err
	}
	if len(history.Versions) == 0 {
		return query.History{}, notFound("%s has no %s object with the key %s.",
			ref.source.Name, value.Quote(string(ref.id.Class)), value.Quote(keyText(ref.id)))
	}
	return history, nil
}

// chooseVersion returns the version with the number, or for 0 the last.
func chooseVersion(history query.History, number int) (query.Version, error) {
	last := len(history.Versions)
	if number > last {
		return query.Version{}, notFound("There is no version %d: the last is %d.", number, last)
	}
	if number == 0 {
		number = last
	}
	return history.Versions[number-1], nil
}
