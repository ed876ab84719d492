package configfile

import "routebook/registry"

// checkROASource refuses the keys that make no sense on a source that is made from
// the ROAs. It is called once the source's mirror and publishing keys have been read.
func (c *Config) checkROASource(t *table, s registry.Source) {
	if !s.FromROAs {
		return
	}
	mirror := c.Mirrors[len(c.Mirrors)-1]
	published := c.Publish.Sources[s.Name]
	switch {
	case c.Registry.RPKI.ROAs == nil:
		t.fail("roas", "it needs roas under [rpki], which says where the ROAs come from")
	case s.Authoritative:
		t.fail("roas", "a source that is made from ROAs takes no submissions: remove authoritative")
	case mirror.Protocol() != "" || len(mirror.Classes) > 0:
		t.fail("roas", "a source that is made from ROAs has no upstream, and no choice of classes")
	case published.NRTM4 || published.Dump:
		t.fail("roas", "a source that is made from ROAs has no dump and no NRTM")
	case s.RoutePreference != 0:
		t.fail("roas", "route_preference does not apply to a source that is made from ROAs")
	}
}
