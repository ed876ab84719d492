package fromirrd

import (
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// sourceNames returns the names of the sources in the order of the file, and last that of the ROAs.
func (c *conversion) sourceNames() []string {
	var names []string
	for _, source := range c.sources {
		names = append(names, source.name)
	}
	if c.roas() != "" {
		names = append(names, roaSource)
	}
	return names
}

// checkName reports whether a source or alias has a name that IRRd takes. Only such a name is safe in a file's name.
func checkName(s *setting) bool {
	name, err := value.ParseSource(s.name)
	if err != nil || string(name) != s.name {
		s.fail("this is not a name such as EXAMPLE, in capitals")
		return false
	}
	return true
}

func (c *conversion) convertAliases() {
	c.aliases = map[string][]string{}
	entries := c.root.get("source_aliases").entries()
	if len(entries) > 0 {
		c.out.section("[aliases]")
	}
	for _, alias := range entries {
		members := alias.list()
		c.checkKnown(alias, members)
		if checkName(alias) {
			c.aliases[alias.name] = members
			c.out.list(alias.name, members)
		}
	}
}

func (c *conversion) checkKnown(s *setting, names []string) {
	known := c.sourceNames()
	for _, name := range names {
		if !slices.Contains(known, name) {
			s.fail("there is no source called %q", name)
		}
	}
}

// defaultSources returns the sources that a query searches unless it names others, in their order.
func (c *conversion) defaultSources() []string {
	s := c.root.get("sources_default")
	var names []string
	for _, name := range s.list() {
		if members, isAlias := c.aliases[name]; isAlias {
			names = append(names, members...)
		} else {
			names = append(names, name)
		}
	}
	c.checkKnown(s, names)
	if len(names) == 0 {
		return c.sourceNames()
	}
	return names
}

// convertSources writes the default sources in their order, and then the others.
func (c *conversion) convertSources() {
	all := c.root.get("sources")
	if len(c.sourceNames()) == 0 {
		all.fail("at least one source is needed")
	}
	hasROAs := c.roas() != ""
	if named := all.get(roaSource); hasROAs && named.node != nil {
		named.fail("this name is taken by the source of the ROAs")
	}

	defaults := c.defaultSources()
	rights := c.readHierarchy()
	written := map[string]bool{}
	for _, name := range slices.Concat(defaults, c.sourceNames()) {
		if written[name] {
			continue
		}
		written[name] = true
		c.out.section("[[source]]")
		c.out.text("name", name)
		if !slices.Contains(defaults, name) {
			c.out.flag("default", false)
		}
		if hasROAs && name == roaSource {
			c.out.flag("roas", true)
			c.out.list("nrtm_access", nil)
		} else if source := all.get(name); checkName(source) {
			c.convertSource(source, rights)
		}
	}
}

func (c *conversion) convertSource(source *setting, rights hierarchy) {
	authoritative := source.get("authoritative").flag(false)
	if authoritative {
		c.out.flag("authoritative", true)
		c.writeHierarchy(rights)
	}
	isMirror := c.convertUpstream(source)
	switch {
	case !isMirror:
		source.note(mustAct, `it is empty: fill it with "routebook import --source %s"`, source.name)
	case authoritative:
		source.get("authoritative").fail("a source that takes submissions cannot also be a mirror")
	}
	c.convertClasses(source.get("object_class_filter"))
	c.convertHiding(source)
	c.convertMirrorAccess(source)
}

// convertClasses leaves out the names that are no class, since they never matched an object.
func (c *conversion) convertClasses(filter *setting) {
	names := filter.list()
	var classes []string
	for _, name := range names {
		class := strings.ToLower(name)
		if slices.Contains(schema.Classes(), schema.Class(class)) {
			classes = append(classes, class)
		} else {
			filter.note(differs, "%q is not a class, and is left out", name)
		}
	}
	if len(classes) > 0 {
		c.out.list("classes", classes)
	} else if len(names) > 0 {
		filter.fail("it names no class") // and an empty list would take them all
	}
}
