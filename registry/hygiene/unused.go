package hygiene

import (
	"cmp"
	"slices"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/schema/value"
)

// usageCheck finds the maintainers, key-certs and contacts that no other object names.
// Sets are left out, since other networks use them without any reference here.
type usageCheck struct {
	lists      *nameLists
	candidates []candidate
	named      map[schema.Class]map[schema.Key]bool // for each class that is checked
}

type candidate struct {
	schema.ID
	mntBy listID
}

func newUsageCheck(lists *nameLists) *usageCheck {
	contacts := map[schema.Key]bool{} // persons and roles share their handles
	return &usageCheck{
		lists: lists,
		named: map[schema.Class]map[schema.Key]bool{
			schema.Mntner:  {},
			schema.KeyCert: {},
			schema.Person:  contacts,
			schema.Role:    contacts,
		},
	}
}

func (c *usageCheck) add(o query.Object, parsed *schema.Object) {
	if c.named[o.Class] != nil && o.Reasons() == 0 {
		c.candidates = append(c.candidates, candidate{ID: o.ID, mntBy: c.lists.mntBy(parsed)})
	}
	for _, ref := range parsed.References() {
		namesItself := ref.Key == o.Key && slices.Contains(ref.Classes, o.Class)
		if namesItself {
			continue
		}
		for _, class := range ref.Classes {
			c.markNamed(class, ref.Key)
		}
	}
}

func (c *usageCheck) markNamed(class schema.Class, key schema.Key) {
	if keys := c.named[class]; keys != nil && !keys[key] {
		keys[schema.Key(strings.Clone(string(key)))] = true
	}
}

func (c *usageCheck) check() []Finding {
	unused := slices.DeleteFunc(c.candidates, func(o candidate) bool { return c.named[o.Class][o.Key] })
	slices.SortFunc(unused, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.Key, b.Key))
	})
	findings := make([]Finding, len(unused))
	for i, o := range unused {
		concerned := c.lists.names(o.mntBy)
		if name := value.Name(o.Key); o.Class == schema.Mntner && !slices.Contains(concerned, name) {
			concerned = append(slices.Clone(concerned), name)
		}
		findings[i] = newFinding(Unused, o.ID, concerned, "No other object refers to it.")
	}
	return findings
}
