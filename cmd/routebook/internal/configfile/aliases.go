package configfile

import (
	"fmt"
	"maps"
	"slices"

	"routebook/registry"
	"routebook/schema/value"
)

// readAliases reads [aliases], whose keys the operator chooses. The sources must have been read.
func (c *Config) readAliases(t *table) {
	aliases := map[value.Source][]value.Source{}
	for _, key := range slices.Sorted(maps.Keys(t.values)) {
		listed, isList := t.values[key].([]any)
		sources := parsedList(t, key, nil, c.parseConfiguredSource)
		name, err := value.ParseSource(key)
		_, repeated := aliases[name]
		switch {
		case err != nil:
			t.fail(key, "%v", err)
		case repeated || c.hasSource(name):
			t.fail(key, "there is already a source or an alias called %s", name)
		case isList && len(listed) == 0:
			t.fail(key, "an alias needs at least one source")
		}
		aliases[name] = sources
	}
	c.Registry.Aliases = aliases
}

func (c *Config) parseConfiguredSource(text string) (value.Source, error) {
	name := value.Source(value.Upper(text))
	if !c.hasSource(name) {
		return "", fmt.Errorf("there is no [[source]] called %q; an alias cannot list other aliases", text)
	}
	return name, nil
}

func (c *Config) hasSource(name value.Source) bool {
	return slices.ContainsFunc(c.Registry.Sources, func(s registry.Source) bool { return s.Name == name })
}

// requireDefaultSource refuses a config under which a query that names no source could find nothing.
func (c *Config) requireDefaultSource(sources []*table) {
	isDefault := func(s registry.Source) bool { return !s.OnlyWhenNamed }
	if len(sources) > 0 && !slices.ContainsFunc(c.Registry.Sources, isDefault) {
		sources[0].fail("default", "at least one source must be searched by default")
	}
}
