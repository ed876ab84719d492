package registry

import (
	"slices"
	"strings"

	"routebook/schema/value"
)

// NotLoadedError refuses a query whose answer would pass off a mirror that has never loaded as an empty source.
type NotLoadedError struct {
	Sources []value.Source
}

func (e *NotLoadedError) Error() string {
	names := make([]string, len(e.Sources))
	for i, source := range e.Sources {
		names[i] = string(source)
	}
	subject := "The source " + names[0] + " has"
	if len(names) > 1 {
		subject = "The sources " + strings.Join(names, ", ") + " have"
	}
	return subject + " not been loaded yet, so the answer could be incomplete. Try later, or select other sources."
}

// RequireLoaded returns a *NotLoadedError if any of the sources is a mirror that has never loaded. Every
// way of querying calls it before it reads, with the sources that the answer depends on. A mirror that has
// loaded once passes for good, however far behind it is. So does a read-only source without an upstream.
// A source that is made from the ROAs counts as a mirror of them.
func (r *Registry) RequireLoaded(sources ...value.Source) error {
	var missing []value.Source
	for _, source := range r.objects.Unloaded() {
		if slices.Contains(sources, source) && r.loadsItself(source) {
			missing = append(missing, source)
		}
	}
	if len(missing) > 0 {
		return &NotLoadedError{Sources: missing}
	}
	return nil
}

// NotReady returns a sentence for each input that has never loaded: a mirror, or the ROAs.
func (r *Registry) NotReady() []string {
	var missing []string
	for _, source := range r.SourceNames() {
		if r.RequireLoaded(source) != nil {
			missing = append(missing, r.describeSource(source)+" has not been loaded yet")
		}
	}
	if roas := r.ROAStatus(); roas.Enabled && roas.Loaded.IsZero() {
		missing = append(missing, "the ROAs have not been loaded yet")
	}
	return missing
}

// loadsItself reports whether this process fills the source, from an upstream or from the ROAs.
func (r *Registry) loadsItself(source value.Source) bool {
	return r.mirrors.has(source) || r.isFromROAs(source)
}

func (r *Registry) describeSource(source value.Source) string {
	if r.isFromROAs(source) {
		return "the source " + string(source)
	}
	return "the mirror " + string(source)
}

// has reports whether this process mirrors the source.
func (b *mirrorReports) has(source value.Source) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	_, ok := b.reports[source]
	return ok
}
