package registry

import (
	"maps"
	"slices"

	"routebook/registry/internal/config"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// UnknownSourceError refuses a name that is neither a source's nor an alias.
type UnknownSourceError = config.UnknownSourceError

// SelectSources turns the source names and aliases in a query into the sources to search, in order of
// precedence. No names at all select the default sources. The only error is an *UnknownSourceError.
// Pass the result to RequireLoaded before reading.
func (r *Registry) SelectSources(names ...string) ([]value.Source, error) {
	return r.settings.SelectSources(names...)
}

// DefaultSources returns the sources of a query that names none, in order of precedence.
func (r *Registry) DefaultSources() []value.Source { return r.settings.DefaultSources() }

// Aliases returns the names of the aliases, sorted. SelectSources expands one.
func (r *Registry) Aliases() []value.Source { return slices.Sorted(maps.Keys(r.settings.Aliases)) }

// ScopeSources returns the sources in which a query looks for SCOPE::KEY. The scope is a source or an alias. If the
// query also has a selection of sources, only those count. Otherwise selection is nil, and any source can be named.
func (r *Registry) ScopeSources(scope string, selection []value.Source) ([]value.Source, error) {
	sources, err := r.SelectSources(scope)
	if err != nil || selection == nil {
		return sources, err
	}
	notSelected := func(source value.Source) bool { return !slices.Contains(selection, source) }
	return slices.DeleteFunc(sources, notSelected), nil
}

// ScopeSet prepares a query for SCOPE::SET, as ScopeSources reads the scope. The resolver
// knows no aliases, and looks only in the sources of its options, so both may have to change.
func (r *Registry) ScopeSet(root sets.Ref, options sets.Options, selection []value.Source) (sets.Ref, sets.Options) {
	if root.Source == "" {
		return root, options
	}
	scope, _ := r.ScopeSources(string(root.Source), selection)
	if len(scope) == 0 {
		return root, options // the resolver will find no such set
	}

	options.Sources = slices.Clone(options.Sources)
	for _, source := range scope {
		if !slices.Contains(options.Sources, source) {
			options.Sources = append(options.Sources, source)
		}
	}
	if isAlias := scope[0] != root.Source; isAlias {
		root.Source = ""
		options.RootSources = scope
	}
	return root, options
}
