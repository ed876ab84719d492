package schema

import (
	"maps"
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

// familiarNames tell a line of an object from a line of prose.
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

func opensClass(name AttrName) bool {
	_, ok := TemplateOf(Class(name))
	return ok
}

// inSignatures reports whether people also write the attribute below their name.
func inSignatures(name AttrName) bool {
	return name == "phone" || name == "fax-no" || name == "e-mail" || name == "address"
}

// nameBytes classes the bytes of attribute names (RFC 2622 section 2).
var nameBytes = func() (t [256]uint8) {
	for c := 'a'; c <= 'z'; c++ {
		t[c], t[c-'a'+'A'] = nameLower, nameUpper
	}
	for _, c := range "0123456789-_" {
		t[c] = nameOther
	}
	return t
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
	i, seen := 0, uint8(0)
	for ; i < len(s) && nameBytes[s[i]] != 0; i++ {
		seen |= nameBytes[s[i]]
	}
	if seen&nameUpper != 0 {
		return strings.ToLower(s[:i]), s[i:]
	}
	return s[:i], s[i:]
}

// cutAttr splits "name: rest", forgiving blanks before the colon. The name is empty
// if the line is no attribute.
func cutAttr(line string, short bool) (name AttrName, rest string) {
	starred := short && strings.HasPrefix(line, "*")
	if starred {
		line = line[1:]
	}
	word, rest := cutWord(line)
	if rest = skipBlanks(rest); word == "" || rest == "" || rest[0] != ':' {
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

// directiveNamed returns the kind of directive with exactly that name, or "".
func directiveNamed(name AttrName) DirectiveKind {
	switch kind := DirectiveKind(name); kind {
	case DirectivePassword, DirectiveOverride, DirectiveDelete, DirectiveDryRun, DirectiveAPIKey:
		return kind
	default:
		return ""
	}
}

func (k DirectiveKind) isSecret() bool {
	return k == DirectivePassword || k == DirectiveOverride || k == DirectiveAPIKey
}

// namesSecret reports whether the lower-case word is, or is a try at, the name of a secret.
func namesSecret(word string) bool {
	switch word {
	case "pass", "pw", "pwd", "passw", "passwd", "pswd", "psw", "passphrase", "passcode":
		return true
	}
	return strings.Contains(word, "password") || strings.Contains(word, "passwd") ||
		withinEdits(word, "password", 2) || withinEdits(word, "override", 2) ||
		withinEdits(word, "api-key", 2)
}

// withinEdits reports whether n insertions, deletions or replacements turn a into b.
func withinEdits(a, b string, n int) bool {
	if len(a) > len(b)+n || len(b) > len(a)+n {
		return false
	}
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return true
	}
	return n > 0 && (withinEdits(a[1:], b[1:], n-1) || withinEdits(a[1:], b, n-1) || withinEdits(a, b[1:], n-1))
}

// cutSecret reports whether the line opens with the name of a secret, and whether a
// colon or the like follows that name.
func cutSecret(line string) (secret string, found, labelled bool) {
	word, rest := cutWord(strings.TrimLeft(line, " \t+#\u200B"))
	if !namesSecret(word) {
		return "", false, false
	}
	label := labelEnd(rest)
	return skipBlanks(rest[label:]), true, label > 0
}

// labelEnd returns the length of the colon, or the slip for one, that s starts with.
func labelEnd(s string) int {
	rest := strings.TrimLeft(s, " \t\"'")
	for _, mark := range [...]string{":", "=", ";", "\uFF1A"} {
		if strings.HasPrefix(rest, mark) {
			return len(s) - len(rest) + len(mark)
		}
	}
	return 0
}
