package whois

import (
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema/value"
)

// selectSources chooses the sources for later queries. It leaves the selection as it was unless every name is known.
func (s *session) selectSources(list string) error {
	var names []string
	for name := range strings.SplitSeq(list, ",") {
		names = append(names, value.Upper(strings.TrimSpace(name)))
	}
	sources, err := s.srv.reg.SelectSources(names...)
	if err != nil {
		return refusal("One or more selected sources are unavailable.")
	}
	s.options.Sources = sources
	s.selectedNames = withoutRepeats(names)
	return nil
}

func withoutRepeats[T comparable](items []T) []T {
	var distinct []T
	seen := map[T]bool{}
	for _, item := range items {
		if !seen[item] {
			seen[item] = true
			distinct = append(distinct, item)
		}
	}
	return distinct
}

func (s *session) selectDefaultSources() {
	s.options.Sources = s.srv.reg.DefaultSources()
	s.selectedNames = nil
}

// selection returns the sources that the client has selected, or nil while it has the default ones.
func (s *session) selection() []value.Source {
	if s.selectedNames == nil {
		return nil
	}
	return s.options.Sources
}

// listSources answers "!s-lc". As in IRRd, an alias is not expanded.
func (s *session) listSources() {
	if s.selectedNames != nil {
		addList(&s.body, s.selectedNames, ",")
	} else {
		addList(&s.body, s.options.Sources, ",")
	}
}

// scopeKey returns a key without its "SOURCE::", if it has one, and the sources in which to look for it.
func (s *session) scopeKey(text string) (key string, sources []value.Source) {
	if scope, key, ok := query.CutScope(text); ok {
		if sources, err := s.srv.reg.ScopeSources(scope, s.selection()); err == nil {
			return key, sources
		}
	}
	return text, s.options.Sources
}
