package schema

import (
	"maps"
	"slices"
	"strings"
)

// shortNames are the RIPE Database's abbreviations, written "*rt:".
var shortNames = map[string]AttrName{
	"aa": "as-name", "ab": "aggr-bndry", "ac": "admin-c", "ad": "address", "ae": "assignment-size",
	"ag": "aggr-mtd", "ak": "as-block", "am": "abuse-mailbox", "an": "aut-num", "as": "as-set",
	"at": "auth", "au": "abuse-c", "az": "alias", "ce": "certif", "ch": "changed", "co": "components",
	"cr": "created", "cy": "country", "de": "descr", "df": "default", "ec": "export-comps",
	"em": "e-mail", "ev": "export-via", "ex": "export", "fi": "filter", "fp": "fingerpr",
	"fs": "filter-set", "fx": "fax-no", "gf": "geofeed", "gl": "geoloc", "ho": "holes",
	"i6": "inet6num", "ie": "interface", "if": "ifaddr", "ij": "inject", "in": "inetnum",
	"ip": "import", "ir": "inet-rtr", "is": "rtr-set", "iv": "import-via", "kc": "key-cert",
	"la": "local-as", "lm": "last-modified", "ln": "language", "ma": "mp-default", "mb": "mnt-by",
	"md": "mnt-domains", "me": "mp-export", "mf": "mp-filter", "mg": "mp-peering", "mh": "method",
	"mi": "mnt-irt", "ml": "mnt-lower", "mm": "mp-members", "mn": "mnt-nfy", "mo": "member-of",
	"mp": "mp-peer", "mr": "mbrs-by-ref", "ms": "members", "mt": "mntner", "mu": "mnt-routes",
	"my": "mp-import", "mz": "mnt-ref", "na": "netname", "nh": "nic-hdl", "ny": "notify", "og": "org",
	"or": "origin", "ow": "owner", "pa": "pingable", "pc": "ping-hdl", "pe": "peer", "pg": "peering",
	"ph": "phone", "pl": "prefixlen", "pn": "person", "ps": "peering-set", "r6": "route6",
	"rm": "remarks", "ro": "role", "rs": "route-set", "rt": "route", "so": "source",
	"sp": "sponsoring-org", "st": "status", "tc": "tech-c", "dt": "upd-to",
}

// familiarNames holds the attributes that this registry or the RIPE Database knows.
// The Reader uses them to tell a line of an object from a line of prose.
var familiarNames = func() map[AttrName]bool {
	names := maps.Clone(knownAttrs)
	names[AttrRPKIState] = true
	for _, name := range shortNames {
		names[name] = true
	}
	return names
}()

// StartsAttribute reports whether a submitted line starts a known attribute, or a directive such as "password:".
func StartsAttribute(line string) bool {
	name, _ := cutAttr(line, true)
	return familiarNames[name] || directiveNamed(name) != ""
}

func isClassName(name AttrName) bool {
	_, ok := TemplateOf(Class(name))
	return ok || slices.Contains(foreignClasses, Class(name))
}

// usedInSignatures reports whether people also write the attribute in a mail signature.
func usedInSignatures(name AttrName) bool {
	switch name {
	case "phone", "fax-no", "e-mail", "address", "organisation", "domain", "signature", "encryption":
		return true
	default:
		return false
	}
}

// nameBytes gives the class of each byte that an attribute's name may hold (RFC 2622
// section 2), and 0 for every other byte.
var nameBytes = func() (table [256]uint8) {
	for c := 'a'; c <= 'z'; c++ {
		table[c] = nameLower
		table[c-'a'+'A'] = nameUpper
	}
	for _, c := range "0123456789-_" {
		table[c] = nameOther
	}
	return table
}()

const (
	nameLower = 1 << iota
	nameUpper
	nameOther
)

// cutWord splits off the name that s starts with, if any, in lower case.
func cutWord(s string) (word, rest string) {
	if s == "" || nameBytes[s[0]]&(nameLower|nameUpper) == 0 {
		return "", s
	}
	var seen uint8 // the classes of the bytes so far
	i := 0
	for ; i < len(s) && nameBytes[s[i]] != 0; i++ {
		seen |= nameBytes[s[i]]
	}
	if seen&nameUpper != 0 {
		return strings.ToLower(s[:i]), s[i:]
	}
	return s[:i], s[i:]
}

// cutAttr splits "name: rest", forgiving blanks before the colon. The name is empty
// if the line is no attribute. With allowShort, it expands short names such as "*rt:".
func cutAttr(line string, allowShort bool) (name AttrName, rest string) {
	starred := allowShort && strings.HasPrefix(line, "*")
	if starred {
		line = line[1:]
	}
	word, rest := cutWord(line)
	rest = skipBlanks(rest)
	if word == "" || rest == "" || rest[0] != ':' {
		return "", ""
	}
	if starred {
		return shortNames[word], rest[1:]
	}
	return AttrName(word), rest[1:]
}

func skipBlanks(s string) string {
	i := 0
	for len(s)-i >= 4 && s[i:i+4] == "    " { // much of a dump is padding
		i += 4
	}
	for i < len(s) && (s[i] == ' ' || s[i] == '\t') {
		i++
	}
	return s[i:]
}

func dropTrailingBlanks(s string) string {
	for s != "" && (s[len(s)-1] == ' ' || s[len(s)-1] == '\t') {
		s = s[:len(s)-1]
	}
	return s
}
