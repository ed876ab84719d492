package store

import (
	"hash/maphash"

	"routebook/schema"
)

// link is one entry of an index: a row of the table lookups, or of blocks if attr is empty.
type link struct {
	row         Row
	attr, value string
}

// linksOf returns the links that an object should have. parsed is nil if its text cannot be read.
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

// eachLink visits the links that are stored for the source.
func (c *checker) eachLink(visit func(link)) error {
	var l link
	q := c.row(`SELECT object, attr, value FROM lookups WHERE dataset = ?1
		UNION ALL SELECT object, '', block FROM blocks WHERE dataset = ?1`, c.source.dataset)
	return c.eachRow(q, func() error {
		visit(l)
		return nil
	}, (*int64)(&l.row), &l.attr, &l.value)
}

// linkSums compares two sets of links that come in different orders, in fixed
// memory: it adds the hashes of one and subtracts those of the other. A bucket
// that does not return to zero tells which few objects to look at.
type linkSums struct {
	seed    maphash.Seed
	buckets [1 << 16]int64
}

func bucketOf(row Row) uint16 { return uint16(row) }

func (s *linkSums) add(l link, sign int64) {
	s.buckets[bucketOf(l.row)] += sign * int64(maphash.Comparable(s.seed, l))
}

// reportWrongLinks reads the objects and links of the first few buckets that differ again, and
// compares them one by one.
func (c *checker) reportWrongLinks(sums *linkSums) error {
	chosen := map[uint16]bool{}
	for bucket, sum := range sums.buckets {
		if sum == 0 {
			continue
		}
		if len(chosen) < mostListed {
			chosen[uint16(bucket)] = true
		} else {
			c.verdict.Faults++ // the bucket has at least one, but the list has no room for it
		}
	}
	if len(chosen) == 0 {
		return nil
	}

	owners := map[Row]schema.ID{}
	missing := map[link]bool{}
	err := c.eachObject(func(o Object) error {
		if chosen[bucketOf(o.Row)] {
			owners[o.Row] = o.ID
			parsed, _ := o.Unmasked() // checkObjects has reported a text that cannot be read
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
		if !chosen[bucketOf(l.row)] {
			return
		}
		id, owned := owners[l.row]
		switch {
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
