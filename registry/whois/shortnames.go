package whois

import (
	"strings"

	"routebook/schema"
)

// shortClasses are the RIPE Database's two-letter names of classes. rtconfig sends some of them in "!m".
var shortClasses = map[string]schema.Class{
	"ak": "as-block", "an": "aut-num", "as": "as-set", "dn": "domain", "fs": "filter-set", "i6": "inet6num",
	"in": "inetnum", "ir": "inet-rtr", "is": "rtr-set", "it": "irt", "kc": "key-cert", "mt": "mntner",
	"oa": "organisation", "pf": "poetic-form", "pn": "person", "po": "poem", "ps": "peering-set", "r6": "route6",
	"ro": "role", "rs": "route-set", "rt": "route",
}

// shortAttrs are its two-letter names of the attributes that it or routebook can search by.
var shortAttrs = map[string]schema.AttrName{
	"ac": "admin-c", "ah": "author", "am": "abuse-mailbox", "at": "auth", "au": "abuse-c", "ds": "ds-rdata",
	"dt": "upd-to", "em": "e-mail", "fp": "fingerpr", "fr": "form", "if": "ifaddr", "iy": "irt-nfy", "la": "local-as",
	"mb": "mnt-by", "md": "mnt-domains", "mi": "mnt-irt", "ml": "mnt-lower", "mm": "mp-members", "mn": "mnt-nfy",
	"mo": "member-of", "mr": "mbrs-by-ref", "ms": "members", "mu": "mnt-routes", "mz": "mnt-ref", "ns": "nserver",
	"ny": "notify", "og": "org", "or": "origin", "pc": "ping-hdl", "rn": "ref-nfy", "ro": "role",
	"sp": "sponsoring-org", "tc": "tech-c", "zc": "zone-c",
}

// contactAttrs are what "-i pn" searches. As in IRRd, "-i person" searches the names of persons instead.
var contactAttrs = []schema.AttrName{"admin-c", "tech-c", "zone-c", "abuse-c", "ping-hdl"}

// classNamed returns the class that a query means by a name, which need not be a known one.
func classNamed(name string) schema.Class {
	name = strings.ToLower(strings.TrimSpace(name))
	if class, isShort := shortClasses[name]; isShort {
		return class
	}
	return schema.Class(name)
}

// attrsNamed returns, each once, the attributes that the argument of "-i" lists.
func attrsNamed(list string) []schema.AttrName {
	var attrs []schema.AttrName
	for name := range strings.SplitSeq(strings.ToLower(list), ",") {
		attr, isShort := shortAttrs[name]
		switch {
		case name == "pn":
			attrs = append(attrs, contactAttrs...)
		case isShort:
			attrs = append(attrs, attr)
		default:
			attrs = append(attrs, schema.AttrName(name))
		}
	}
	return withoutRepeats(attrs)
}

// longFlags maps the RIPE Database's long flags to the words that they stand for.
var longFlags = map[string][]string{
	"--exact":                 {"-x"},
	"--one-less":              {"-l"},
	"--all-less":              {"-L"},
	"--one-more":              {"-m"},
	"--all-more":              {"-M"},
	"--inverse":               {"-i"},
	"--select-types":          {"-T"},
	"--primary-keys":          {"-K"},
	"--sources":               {"-s"},
	"--all-sources":           {"-a"},
	"--persistent-connection": {"-k"},
	"--no-referenced":         {"-r"},
	"--no-filtering":          {"-B"},
	"--no-grouping":           {"-G"},
	"--brief":                 {"-F"},
	"--client":                {"-V"},
	"--template":              {"-t"},
	"--list-sources":          {"-q", "sources"},
	"--types":                 {"-q", "types"},
	"--version":               {"-q", "version"},
}
