package store

import (
	"hash/maphash"

	"routebook/schema"
)

// maxKnown bounds the names whose existence a check remembers.
const maxKnown = 100_000

// eachObject visits the source's objects in the order of the table, which reads the file once.
func (c *checker) eachObject(visit func(Object) error) error {
	for o, err := range c.View.objects(selectObjects+"objects o WHERE +dataset = ?", c.source.dataset) {
		if err == nil {
			err = c.ctx.Err()
		}
		if err == nil {
			err = visit(o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) objects() error {
	var counted Totals
	sums, known := &linkSums{seed: maphash.MakeSeed()}, map[schema.ID]bool{}
	err := c.eachObject(func(o Object) error {
		c.verdict.Objects++
		if counted.Objects++; o.Hidden() {
			counted.Hidden++
		}
		parsed := c.parse("objects", "the stored", o.ID, o.text)
		for _, l := range c.linksOf(o, parsed) {
			sums.add(l, +1)
		}
		if err := c.version("objects", o, false); err != nil || parsed == nil {
			return err
		}
		return c.references(o, parsed, known)
	})
	if err != nil {
		return err
	}
	if recorded := (Totals{Objects: c.source.Objects, Hidden: c.source.Hidden}); counted != recorded {
		c.fault("objects", "there are %d, of which %d hidden, but the source records %d and %d", counted.Objects, counted.Hidden, recorded.Objects, recorded.Hidden)
	}
	if err := c.eachLink(func(l link) { sums.add(l, -1) }); err != nil {
		return err
	}
	return c.explainLinks(sums)
}

// parse reads a text that is filed under the ID. It returns nil if it cannot be read.
func (c *checker) parse(part, which string, id schema.ID, text string) *schema.Object {
	o, err := schema.Parse(text)
	if err != nil {
		c.fault(part, "%s %s cannot be read", which, id) // the parser's words could quote a hash
		return nil
	}
	if own, err := o.ID(); err != nil || own != id {
		c.fault(part, "%s %s has the text of another key", which, id)
	} else if o.Source() != c.source.Name {
		c.fault(part, "%s %s has the text of another source", which, id)
	}
	return o
}

func (c *checker) references(o Object, parsed *schema.Object, known map[schema.ID]bool) error {
	for _, ref := range parsed.References() {
		exists := false
		for _, class := range ref.Classes {
			id := schema.ID{Class: class, Key: ref.Key}
			var asked bool
			if exists, asked = known[id]; !asked {
				var err error
				exists, err = c.row("SELECT 1 FROM objects WHERE dataset = ? AND key = ? AND class = ?",
					int64(c.source.dataset), string(id.Key), string(id.Class)).scan(new(int))
				if err != nil {
					return err
				}
				if len(known) == maxKnown {
					clear(known)
				}
				known[schema.ID{Class: class, Key: schema.Key([]byte(ref.Key))}] = exists // a copy, or the whole text would stay in memory
			}
			if exists {
				break
			}
		}
		switch {
		case exists:
		case o.Serial > c.foreign:
			c.fault("references", "%s names %s in %s, which does not exist", o.ID, ref.Key, ref.Attr.Name)
		default:
			c.warn("references", "%s names %s in %s, which does not exist", o.ID, ref.Key, ref.Attr.Name)
		}
	}
	return nil
}

// link is a row of lookups, or of blocks if attr is empty.
type link struct {
	row         Row
	attr, value string
}

func (c *checker) linksOf(o Object, parsed *schema.Object) (links []link) {
	for _, b := range blocksOf(o.ID) {
		links = append(links, link{row: o.Row, value: string(b)})
	}
	if parsed != nil {
		for _, l := range c.index(parsed) {
			links = append(links, link{row: o.Row, attr: string(l.Attr), value: string(l.Value)})
		}
	}
	return links
}

func (c *checker) eachLink(visit func(link)) error {
	var l link
	q := c.row("SELECT object, attr, value FROM lookups WHERE dataset = ?1 UNION ALL SELECT object, '', block FROM blocks WHERE dataset = ?1", c.source.dataset)
	return c.walk(q, func() error { visit(l); return nil }, (*int64)(&l.row), &l.attr, &l.value)
}

// linkSums compares two sets of links that come in different orders, in fixed
// memory: it adds the hashes of one and subtracts those of the other. A bucket
// that does not return to zero tells which few objects to look at.
type linkSums struct {
	seed    maphash.Seed
	buckets [1 << 16]int64
}

func (l link) bucket() uint16 { return uint16(l.row) }

func (s *linkSums) add(l link, sign int64) {
	s.buckets[l.bucket()] += sign * int64(maphash.Comparable(s.seed, l))
}

func (c *checker) explainLinks(sums *linkSums) error {
	chosen := map[uint16]bool{}
	for bucket, sum := range sums.buckets {
		if sum != 0 && len(chosen) < mostListed {
			chosen[uint16(bucket)] = true
		} else if sum != 0 {
			c.verdict.Faults++ // at least one, and the list will be full
		}
	}
	if len(chosen) == 0 {
		return nil
	}
	owners, missing := map[Row]schema.ID{}, map[link]bool{}
	err := c.eachObject(func(o Object) error {
		if chosen[link{row: o.Row}.bucket()] {
			owners[o.Row] = o.ID
			parsed, _ := o.Unmasked() // already reported
			for _, l := range c.linksOf(o, parsed) {
				missing[l] = true
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	err = c.eachLink(func(l link) {
		switch id, owned := owners[l.row]; {
		case !chosen[l.bucket()]:
		case missing[l]:
			delete(missing, l)
		case owned:
			c.fault("indexes", "%s is indexed under %s, which its text does not give", id, l)
		default:
			c.fault("indexes", "%s leads to an object that does not exist", l)
		}
	})
	if err != nil {
		return err
	}
	for l := range missing {
		c.fault("indexes", "%s is not indexed under %s", owners[l.row], l)
	}
	return nil
}

func (l link) String() string {
	if l.attr == "" {
		return "a block of addresses or AS numbers"
	}
	return l.attr + " " + schema.Redact(l.value) // an auth line is an inverse key
}
