package config

import (
	"slices"

	"routebook/schema/value"
)

// UnknownSourceError refuses a name that is neither a source's nor an alias. Package registry publishes it.
type UnknownSourceError struct {
	Name string
}

func (e *UnknownSourceError) Error() string {
	return "there is no source called " + value.Quote(e.Name) + " here"
}

// SelectSources turns the names in a query into the sources to search, in order of precedence. A name is a
// source or an alias, in any letter case. An alias expands in place, and a repeated source keeps its first
// place. No names at all select the default sources. The only error is an *UnknownSourceError.
func (s *Settings) SelectSources(names ...string) ([]value.Source, error) {
	if len(names) == 0 {
		return s.DefaultSources(), nil
	}
	var selected []value.Source
	for _, name := range names {
		sources, known := s.expand(name)
		if !known {
			return nil, &UnknownSourceError{Name: name}
		}
		for _, source := range sources {
			if !slices.Contains(selected, source) {
				selected = append(selected, source)
			}
		}
	}
	return selected, nil
}

// expand returns the sources that one name stands for.
func (s *Settings) expand(name string) (sources []value.Source, known bool) {
	if source, ok := s.Source(name); ok {
		return []value.Source{source.Name}, true
	}
	sources = s.Aliases[value.Source(value.Upper(name))]
	// The store may still hold a source that is no longer configured, which no alias must reach.
	for _, source := range sources {
		if !slices.Contains(s.SourceNames(), source) {
			return nil, false
		}
	}
	return sources, len(sources) > 0
}

// DefaultSources returns the sources of a query that names none, in order of precedence.
func (s *Settings) DefaultSources() []value.Source {
	names := make([]value.Source, 0, len(s.Sources))
	for _, source := range s.Sources {
		if !source.OnlyWhenNamed {
			names = append(names, source.Name)
		}
	}
	return names
}
