package hygiene

import (
	"maps"
	"slices"

	"routebook/registry/internal/config"
	"routebook/registry/internal/lockout"
	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// credentialCheck finds the maintainers that are locked out, and the keys that will soon expire.
type credentialCheck struct {
	settings    *config.Settings
	source      value.Source
	maintainers map[value.Name]lockout.Maintainer
	keys        lockout.Keys
}

func newCredentialCheck(settings *config.Settings, source value.Source) *credentialCheck {
	return &credentialCheck{
		settings:    settings,
		source:      source,
		maintainers: map[value.Name]lockout.Maintainer{},
		keys:        lockout.Keys{},
	}
}

func (c *credentialCheck) add(o query.Object, parsed *schema.Object) (err error) {
	switch {
	case o.Reasons() != 0: // the operator has suspended it
	case o.Class == schema.Mntner:
		c.maintainers[value.Name(o.Key)], err = o.Credentials(c.settings)
	case o.Class == schema.KeyCert:
		c.keys[value.Name(o.Key)] = lockout.ReadKey(parsed, c.settings)
	}
	return err
}

func (c *credentialCheck) check() []Finding {
	var findings []Finding
	usersOf := map[value.Name][]value.Name{}
	for _, name := range slices.Sorted(maps.Keys(c.maintainers)) {
		m := c.maintainers[name]
		if why := m.WhyLockedOut(c.keys, string(c.source)); why != "" {
			id := schema.ID{Class: schema.Mntner, Key: schema.Key(name)}
			finding := newFinding(LockedOut, id, []value.Name{name}, "It cannot authenticate: %s.", why)
			findings = append(findings, finding)
		}
		for _, keyCert := range m.KeyCerts {
			usersOf[keyCert] = append(usersOf[keyCert], name)
		}
	}

	for _, name := range slices.Sorted(maps.Keys(usersOf)) {
		warning := c.keys[name].Warning()
		if warning == "" {
			continue
		}
		id := schema.ID{Class: schema.KeyCert, Key: schema.Key(name)}
		users := slices.Compact(usersOf[name])
		finding := newFinding(KeyExpiring, id, users, "%s, and is used by %s.", warning, listed(users))
		findings = append(findings, finding)
	}
	return findings
}
