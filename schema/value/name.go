package value

import (
	"fmt"
	"strings"
)

// maxNameLength is RIPE's limit, and well inside what bgpq4 can send.
const maxNameLength = 80

// Name is the name of a maintainer, contact or key-cert, in upper case.
type Name string

// ParseName reads an <object-name> of RFC 2622 section 2. It does not refuse
// reserved words, which only a new object must avoid: see Name.Reserved.
func ParseName(s string) (Name, error) {
	switch {
	case !isNameText(s):
		return "", fmt.Errorf("%s is not a name: only letters, digits, \"-\" and \"_\" are allowed", Quote(s))
	case !isLetter(s[0]):
		return "", fmt.Errorf("the name %s must start with a letter", Quote(s))
	case !isLetter(s[len(s)-1]) && !isDigit(s[len(s)-1]):
		return "", fmt.Errorf("the name %s must end with a letter or digit", Quote(s))
	case len(s) > maxNameLength:
		return "", fmt.Errorf("the name %s is longer than %d characters", Quote(s), maxNameLength)
	}
	return Name(Upper(s)), nil
}

func isNameText(s string) bool {
	for i := range len(s) {
		if c := s[i]; !isLetter(c) && !isDigit(c) && c != '-' && c != '_' {
			return false
		}
	}
	return s != ""
}

// Reserved reports whether RFC 2622 section 2 keeps the name for the language.
func (n Name) Reserved() bool {
	switch n {
	case "ANY", "AS-ANY", "RS-ANY", "PEERAS", "AND", "OR", "NOT", "ATOMIC", "FROM", "TO", "AT", "ACTION",
		"ACCEPT", "ANNOUNCE", "EXCEPT", "REFINE", "NETWORKS", "INTO", "INBOUND", "OUTBOUND":
		return true
	}
	return false
}

// Source is the name of a registry, in upper case.
type Source string

// ParseSource reads a <registry-name>.
func ParseSource(s string) (Source, error) {
	n, err := ParseName(s)
	return Source(n), err
}

// SetKind is a class of set, written as the prefix that its names carry.
type SetKind string

// The kinds of set, RFC 2622 section 5.
const (
	NoSet      SetKind = ""
	ASSet      SetKind = "AS-"
	RouteSet   SetKind = "RS-"
	RtrSet     SetKind = "RTRS-"
	FilterSet  SetKind = "FLTR-"
	PeeringSet SetKind = "PRNG-"
)

// setPrefixes lists the kinds of set for error messages.
const setPrefixes = "AS-, RS-, RTRS-, FLTR- or PRNG-"

// kindOf returns the kind of set that one component of a name stands for.
func kindOf(component string) SetKind {
	for _, partKind := range [...]SetKind{ASSet, RouteSet, RtrSet, FilterSet, PeeringSet} {
		if hasPrefixFold(component, string(partKind)) {
			return partKind
		}
	}
	return NoSet
}

// SetName is the name of a set, in upper case. It may be hierarchical, as AS64496:AS-PEERS is.
type SetName string

// ParseSetName reads the name of a set of any kind. Its components are AS
// numbers and at least one set name, all of one kind (RFC 2622 section 5).
func ParseSetName(s string) (SetName, error) {
	if len(s) > maxNameLength {
		return "", fmt.Errorf("the name %s is longer than %d characters", Quote(s), maxNameLength)
	}
	kind := NoSet
	for part := range strings.SplitSeq(s, ":") {
		if LooksLikeASN(part) {
			if _, err := ParseASN(part); err != nil {
				return "", err
			}
			continue
		}
		partKind := kindOf(part)
		if partKind == NoSet {
			return "", fmt.Errorf("%s is not a set name: each part must be an AS number or start with %s",
				Quote(s), setPrefixes)
		}
		if _, err := ParseName(part); err != nil {
			return "", err
		}
		if kind != NoSet && partKind != kind {
			return "", fmt.Errorf("%s mixes %s and %s parts", Quote(s), kind, partKind)
		}
		kind = partKind
	}
	if kind == NoSet {
		return "", fmt.Errorf("%s is not a set name: no part starts with %s", Quote(s), setPrefixes)
	}
	return SetName(Upper(s)), nil
}

// LooseSetName reads any colon-separated name that is not just an AS number:
// older registries hold sets with no prefix or with mixed ones.
func LooseSetName(s string) (SetName, error) {
	if name, err := ParseSetName(s); err == nil {
		return name, nil
	}
	parts := strings.Split(s, ":")
	onlyASN := LooksLikeASN(s)
	for i, part := range parts {
		if !isLooseSetPart(part) || onlyASN {
			return "", fmt.Errorf("%s is not a set name", Quote(s))
		}
		if n, err := LooseASN(part); err == nil {
			parts[i] = n.String()
		}
	}
	return SetName(Upper(strings.Join(parts, ":"))), nil
}

// isLooseSetPart also takes a dot or an ampersand inside a part that starts as a set's name does.
func isLooseSetPart(part string) bool {
	if kindOf(part) == NoSet {
		return isNameText(part)
	}
	for piece := range strings.SplitSeq(strings.ReplaceAll(part, "&", "."), ".") {
		if !isNameText(piece) {
			return false
		}
	}
	return true
}

// Kind returns the kind of the last component that has one.
func (n SetName) Kind() SetKind {
	kind := NoSet
	for part := range strings.SplitSeq(string(n), ":") {
		if partKind := kindOf(part); partKind != NoSet {
			kind = partKind
		}
	}
	return kind
}

// Parent returns what stands left of the last colon: an AS number or a set name.
func (n SetName) Parent() (string, bool) {
	i := strings.LastIndexByte(string(n), ':')
	if i < 0 {
		return "", false
	}
	return string(n[:i]), true
}

// CheckDNSName checks a <dns-name>, which may end in a dot.
func CheckDNSName(s string) error {
	if !isDNSName(strings.TrimSuffix(s, ".")) {
		return fmt.Errorf("%s is not a DNS name", Quote(s))
	}
	return nil
}

func isDNSName(name string) bool {
	const maxLength = 253
	if len(name) > maxLength {
		return false
	}
	var last string
	for label := range strings.SplitSeq(name, ".") {
		if !isDNSLabel(label) {
			return false
		}
		last = label
	}
	// A name that ends in a number could be taken for an IPv4 address.
	return !isDigits(last)
}

func isDNSLabel(label string) bool {
	const maxLength = 63
	return isNameText(label) && len(label) <= maxLength && label[0] != '-' && label[len(label)-1] != '-'
}
