package fromirrd

import (
	"slices"

	"routebook/auth"
)

// This file converts the settings that say who may change what.

func (c *conversion) convertAuth() {
	override := c.root.get("auth", "override_password")
	hash := override.text("")
	c.out.section("[auth]")
	c.out.text("override_hash", hash)
	if hash == "" {
		override.note(differs, `the override stays off, so nobody can create a maintainer; "routebook passwd" `+
			"makes a hash for [auth] override_hash")
	} else {
		override.note(differs, "it works only over HTTP, from this machine or from [auth] override_from")
	}

	hashers := c.root.get("auth", "password_hashers")
	crypt := hashers.get("crypt-pw")
	state := crypt.choice("legacy", "enabled", "legacy", "disabled")
	c.out.flag("allow_crypt_pw", state != "disabled")
	if state == "enabled" {
		crypt.note(differs, "imported CRYPT-PW hashes work, but new ones are refused")
	}
	for _, name := range []string{"md5-pw", "bcrypt-pw"} {
		hasher := hashers.get(name)
		if hasher.choice("enabled", "enabled", "legacy", "disabled") == "disabled" {
			hasher.note(mustAct, "such hashes always work here: remove their auth lines from the dump "+
				"before you import it, or the old passwords work again")
		} else {
			hasher.noteIfGiven(noEquivalent, "such hashes always work, and new ones are accepted")
		}
	}
}

// setClasses are the classes that auth.set_creation may name, besides COMMON.
var setClasses = []string{"as-set", "route-set", "rtr-set", "filter-set", "peering-set"}

const strictestForAll = "the classes of set differ in %s, and routebook has one rule for all: it takes the strictest"

// convertSets reads prefix_required, which is off for a class if that class or COMMON says false.
func (c *conversion) convertSets() {
	creation := c.root.get("auth", "set_creation")
	common := creation.get("COMMON", "prefix_required").flag(true)
	var required []bool
	for _, class := range setClasses {
		required = append(required, creation.get(class, "prefix_required").flag(true) && common)
	}
	if slices.Contains(required, true) && slices.Contains(required, false) {
		creation.note(differs, strictestForAll, "prefix_required")
	}
	c.out.section("[sets]")
	c.out.flag("require_hierarchical_names", slices.Contains(required, true))
}

// setAutNum reads autnum_authentication, for which a class beats COMMON.
func (c *conversion) setAutNum() string {
	laxestFirst := []string{
		string(auth.SetAutNumDisabled), string(auth.SetAutNumOpportunistic), string(auth.SetAutNumRequired),
	}
	const key = "autnum_authentication"
	creation := c.root.get("auth", "set_creation")
	common := creation.get("COMMON", key).choice(string(auth.SetAutNumOpportunistic), laxestFirst...)
	var ranks []int
	for _, class := range setClasses {
		ranks = append(ranks, slices.Index(laxestFirst, creation.get(class, key).choice(common, laxestFirst...)))
	}
	if slices.Min(ranks) != slices.Max(ranks) {
		creation.note(differs, strictestForAll, key)
	}
	return laxestFirst[slices.Max(ranks)]
}

// hierarchy holds the settings that IRRd has once, and routebook on each authoritative source.
type hierarchy struct {
	routeParents bool
	setAutNum    string
}

func (c *conversion) readHierarchy() hierarchy {
	parents := c.root.get("auth", "authenticate_parents_route_creation")
	return hierarchy{routeParents: parents.flag(!parents.isNull()), setAutNum: c.setAutNum()}
}

func (c *conversion) writeHierarchy(h hierarchy) {
	c.out.text("hierarchy", string(auth.IRRd))
	c.out.flag("route_parents", h.routeParents)
	c.out.text("set_autnum", h.setAutNum)
}
