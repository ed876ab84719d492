package configfile

import (
	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/schema/value"
)

// readHierarchy reads the keys of a [[source]] that say who may change it.
func readHierarchy(t *table, s *registry.Source) {
	s.Hierarchy = choice(t, "hierarchy", auth.Strict, auth.NoOrigin, auth.IfPresent, auth.IRRd)
	s.OpenRegistration = t.flag("open_registration", false)
	s.IgnoreRouteParents = !t.flag("route_parents", true)
	s.SetAutNum = choice(t, "set_autnum", auth.SetAutNumOpportunistic, auth.SetAutNumRequired, auth.SetAutNumDisabled)

	// A choice that had no effect would leave the operator with a wrong idea of who may do what.
	if s.Hierarchy == auth.IRRd {
		if s.OpenRegistration {
			t.fail("open_registration", `under hierarchy = "irrd" only the override creates a maintainer`)
		}
		return
	}
	if s.IgnoreRouteParents {
		t.fail("route_parents", `it needs hierarchy = "irrd"`)
	}
	if s.SetAutNum != auth.SetAutNumOpportunistic {
		t.fail("set_autnum", `it needs hierarchy = "irrd"`)
	}
}

// readRegistryMaintainers reads which of a source's maintainers are the registry's own.
func (c *Config) readRegistryMaintainers(t *table, s registry.Source) {
	const key = "registry_maintainers"
	names := parsedList(t, key, nil, value.ParseName)
	if len(names) == 0 {
		return
	}
	switch {
	case !s.Authoritative:
		t.fail(key, "it needs authoritative = true")
	case s.Hierarchy == auth.IRRd:
		t.fail(key, `it has no effect under hierarchy = "irrd"`)
	case s.OpenRegistration:
		t.fail(key, "only they admit new maintainers, so open_registration must be off")
	}
	if c.Registry.RegistryMaintainers == nil {
		c.Registry.RegistryMaintainers = map[value.Source][]value.Name{}
	}
	c.Registry.RegistryMaintainers[s.Name] = names
}

// limitClasses makes an authoritative source take changes to these classes alone.
func (c *Config) limitClasses(source value.Source, classes []schema.Class) {
	if c.Registry.Classes == nil {
		c.Registry.Classes = map[value.Source][]schema.Class{}
	}
	c.Registry.Classes[source] = classes
}
