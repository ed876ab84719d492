package fromirrd

import "slices"

// This file converts the settings that hide objects: RPKI, the scope filter and route preference.

const (
	// irrdROAs is where IRRd takes its ROAs from, unless it is told otherwise.
	irrdROAs = "https://rpki.gin.ntt.net/api/export.json"
	// roaSource is the name of IRRd's source with a route for each ROA.
	roaSource = "RPKI"
)

// roas returns the URL of the ROAs, or "" if RPKI is off. In IRRd it is on unless roa_source is empty.
func (c *conversion) roas() string {
	s := c.root.get("rpki", "roa_source")
	if s.node == nil {
		s.note(differs, "IRRd's default, %s, is written out; a validator of your own is safer", irrdROAs)
		return irrdROAs
	}
	url := s.text("")
	if url == "false" {
		return ""
	}
	return url
}

func (c *conversion) convertRPKI() {
	rpki := c.root.get("rpki")
	roas := c.roas()
	c.out.section("[rpki]")
	c.out.text("roas", roas)
	c.out.seconds("refresh", rpki.get("roa_import_timer").number(3600))
	slurm := rpki.get("slurm_source").text("")
	if slurm != "" {
		c.out.text("slurm", slurm)
	}
	c.out.flag("notify", rpki.get("notify_invalid_enabled").flag(false))
	c.allowInsecure(rpki, roas, slurm)
}

func (c *conversion) convertScope() {
	filter := c.root.get("scopefilter")
	prefixes := prefixesOf(filter.get("prefixes"), filter.get("prefixes").list())
	asns := filter.get("asns").list()
	if len(prefixes)+len(asns) > 0 {
		c.out.section("[scope]")
		c.out.list("prefixes", prefixes)
		c.out.list("asns", asns)
	}
}

// convertHiding writes the keys of a source that say which of its objects are hidden.
func (c *conversion) convertHiding(source *setting) {
	if source.get("rpki_excluded").flag(false) {
		c.out.flag("rpki", false)
	}
	if source.get("scopefilter_excluded").flag(false) {
		c.out.flag("scope", false)
	}

	const key = "route_object_preference"
	preference := source.get(key).number(-1)
	if preference < 0 {
		return
	}
	if slices.ContainsFunc(c.sources, func(s *setting) bool { return s.get(key).number(-1) == 0 }) {
		source.get(key).note(differs, "route_preference starts at 1, so that of each source is one higher")
		preference++
	}
	c.out.number("route_preference", preference)
}
