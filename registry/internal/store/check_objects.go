package store

import (
	"hash/maphash"
	"strings"
	"sync"

	"routebook/schema"
	"routebook/schema/value"
)

// maxKnown bounds the names whose existence a check remembers.
const maxKnown = 100_000

// eachObject visits the source's objects in the order of the table, which reads the file once.
func (c *checker) eachObject(visit func(Object) error) error {
	for o, err := range c.objects(selectObjects+"objects o WHERE +dataset = ?", c.source.dataset) {
		if err != nil {
			return err
		}
		if err := c.ctx.Err(); err != nil {
			return err
		}
		if err := visit(o); err != nil {
			return err
		}
	}
	return nil
}

// checkObjects checks each object, the source's totals, and the indexes.
func (c *checker) checkObjects() error {
	var counted Totals
	sums := &linkSums{seed: maphash.MakeSeed()}
	known := map[schema.ID]bool{}
	err := c.eachObject(func(o Object) error {
		c.verdict.Objects++
		counted.Objects++
		if o.Hidden() {
			counted.Hidden++
			c.checkReasons(o)
		}
		parsed := c.parse("objects", "the stored", o.ID, o.text)
		for _, l := range c.linksOf(o, parsed) {
			sums.add(l, +1)
		}
		if err := c.checkVersion("objects", o, false); err != nil || parsed == nil {
			return err
		}
		return c.checkReferences(o, parsed, known)
	})
	if err != nil {
		return err
	}

	recorded := Totals{Objects: c.source.Objects, Hidden: c.source.Hidden}
	if counted != recorded {
		c.fault("objects", "there are %d, of which %d hidden, but the source records %d and %d",
			counted.Objects, counted.Hidden, recorded.Objects, recorded.Hidden)
	}

	subtract := func(l link) { sums.add(l, -1) }
	if err := c.eachLink(subtract); err != nil {
		return err
	}
	return c.reportWrongLinks(sums)
}

// parse reads a text that is filed under the ID. It returns nil if it cannot be read.
func (c *checker) parse(part, which string, id schema.ID, text string) *schema.Object {
	o, err := schema.Parse(text)
	if err != nil {
		c.fault(part, "%s %s cannot be read", which, id) // the parser's error could quote a hash
		return nil
	}
	spelled, _, _ := id.ROA() // the attributes of a route do not spell the end of a ROA's key
	if own, err := o.ID(); err != nil || own != spelled {
		c.fault(part, "%s %s has the text of another key", which, id)
	} else if o.Source() != c.source.Name {
		c.fault(part, "%s %s has the text of another source", which, id)
	}
	return o
}

// looseReferences is set for good once a source's rules have let submissions name objects that do not exist.
const looseReferences StateKey[bool] = "loose-references"

// AllowLooseReferences tells Check that a name that leads nowhere is no sign of damage in the source.
func (tx *Tx) AllowLooseReferences(source value.Source) error {
	allowed, err := looseReferences.Load(tx.View, source)
	if err != nil || allowed {
		return err
	}
	return looseReferences.Save(tx, source, true)
}

// checkReferences reports the names in an object that lead nowhere. Imported and mirrored
// objects may have such names, so for them it only warns.
func (c *checker) checkReferences(o Object, parsed *schema.Object, known map[schema.ID]bool) error {
	importedNames := sync.OnceValues(func() (map[schema.Key]bool, error) {
		return c.ImportedNames(c.source.Name, o.ID)
	})
	for _, ref := range parsed.References() {
		exists, err := c.existsInAny(ref.Classes, ref.Key, known)
		if err != nil {
			return err
		}
		if exists {
			continue
		}
		const text = "%s names %s in %s, which does not exist"
		// The holder of an AS may force the deletion of a set that still has members.
		isFault := !c.looseReferences && o.Serial > c.lastMirrored && ref.Attr.Name != schema.AttrMemberOf
		if isFault {
			// A change or a revert may keep the names that the object was imported with.
			imported, err := importedNames()
			if err != nil {
				return err
			}
			isFault = !imported[ref.Key]
		}
		if isFault {
			c.fault("references", text, o.ID, ref.Key, ref.Attr.Name)
		} else {
			c.warn("references", text, o.ID, ref.Key, ref.Attr.Name)
		}
	}
	return nil
}

// existsInAny reports whether an object of one of the classes has the key. It caches answers in known.
func (c *checker) existsInAny(classes []schema.Class, key schema.Key, known map[schema.ID]bool) (bool, error) {
	for _, class := range classes {
		exists, cached := known[schema.ID{Class: class, Key: key}]
		if !cached {
			var err error
			exists, err = c.row("SELECT 1 FROM objects WHERE dataset = ? AND key = ? AND class = ?",
				int64(c.source.dataset), string(key), string(class)).scan(new(int))
			if err != nil {
				return false, err
			}
			if len(known) == maxKnown {
				clear(known)
			}
			// The key points into the object's text. Copy it, or that whole text would stay in memory.
			keyCopy := schema.Key(strings.Clone(string(key)))
			known[schema.ID{Class: class, Key: keyCopy}] = exists
		}
		if exists {
			return true, nil
		}
	}
	return false, nil
}
