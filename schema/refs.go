package schema

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"routebook/schema/value"
)

// Reference is a name in an object that another object of the same source must bear.
type Reference struct {
	Attr Attr
	Key  Key
	// Classes are those that the other object may have. The slice is shared: do not change it.
	Classes []Class
}

// Lookup is an inverse key: it finds the objects that name Value, in upper case, in Attr.
type Lookup struct {
	Attr  AttrName
	Value Key
}

// inverse says how an attribute is searched.
type inverse struct {
	split     func(Attr) []string
	canonical func(string) string
	// target is nil where the names need not exist.
	target func(from Class) []Class
}

var inverses = map[AttrName]inverse{
	AttrMntBy:      {Attr.Items, value.Upper, refersTo(Mntner)},
	AttrMntLower:   {Attr.Items, value.Upper, refersTo(Mntner)},
	AttrReferralBy: {Attr.Items, value.Upper, refersTo(Mntner)},
	AttrMntRoutes:  {maintainersOf, value.Upper, refersTo(Mntner)},
	AttrMbrsByRef:  {maintainersOf, value.Upper, refersTo(Mntner)},
	AttrAdminC:     {wholeValue, handleKey, refersTo(Person, Role)},
	AttrTechC:      {wholeValue, handleKey, refersTo(Person, Role)},
	"abuse-c":      {wholeValue, handleKey, refersTo(Person, Role)},
	"ping-hdl":     {wholeValue, handleKey, refersTo(Person, Role)},
	AttrAuth:       {keyCertOf, value.Upper, refersTo(KeyCert)},
	AttrMemberOf:   {Attr.Items, asnOrSetKey, func(from Class) []Class { return joins[from] }},

	AttrOrigin:              {wholeValue, asnOrSetKey, nil},
	"local-as":              {wholeValue, asnOrSetKey, nil},
	AttrMembers:             {Attr.Items, memberLookupKey, nil},
	AttrMPMembers:           {Attr.Items, memberLookupKey, nil},
	AttrSrcMembers:          {Attr.Items, memberLookupKey, nil},
	AttrExclMembers:         {Attr.Items, memberLookupKey, nil},
	AttrName(MemberOfASSet): {Attr.Items, asnOrSetKey, nil},
	"zone-c":                {wholeValue, handleKey, nil},
	AttrName(Person):        {wholeValue, handleKey, nil},
	AttrName(Role):          {wholeValue, handleKey, nil},
	AttrNotify:              {wholeValue, handleKey, nil},
	AttrUpdTo:               {wholeValue, handleKey, nil},
	AttrMntNfy:              {wholeValue, handleKey, nil},
}

// joins gives the class of set that member-of names in each class (RFC 2622 section 5).
var joins = map[Class][]Class{AutNum: {ASSet}, Route: {RouteSet}, Route6: {RouteSet}, InetRtr: {RtrSet}}

func refersTo(classes ...Class) func(Class) []Class { return func(Class) []Class { return classes } }

// Refers reports whether the attribute, in an object of one class, names objects of the other that must exist.
func Refers(from Class, name AttrName, to Class) bool {
	target := inverses[name].target
	return target != nil && slices.Contains(target(from), to)
}

// References returns the maintainers, contacts, key-certs and member-of sets that
// the object names, once per attribute name and key. The object need not pass Check.
func (o *Object) References() []Reference {
	var refs []Reference
	seen := map[Lookup]bool{}
	for _, a := range o.Attrs {
		inv := inverses[a.Name]
		if inv.target == nil {
			continue
		}
		classes := inv.target(o.Class())
		for _, item := range inv.split(a) {
			if l, ok := inv.lookup(a.Name, item); ok && classes != nil && !seen[l] {
				seen[l] = true
				refs = append(refs, Reference{Attr: a, Key: l.Value, Classes: classes})
			}
		}
	}
	return refs
}

// Lookups returns the object's distinct inverse keys, which include every
// Reference. Members stand without registry name and range operator.
func (o *Object) Lookups() []Lookup {
	lookups := make([]Lookup, 0, 4)
	seen := map[Lookup]bool{}
	for _, a := range o.Attrs {
		inv, ok := inverses[a.Name]
		if !ok {
			continue
		}
		for _, item := range inv.split(a) {
			if l, ok := inv.lookup(a.Name, item); ok && !seen[l] {
				seen[l] = true
				lookups = append(lookups, l)
			}
		}
	}
	return lookups
}

// ParseLookup returns the inverse key that a query for the attribute and text asks for.
// The error for an attribute that cannot be searched is IRRd's.
func ParseLookup(attr AttrName, text string) (Lookup, error) {
	attr = AttrName(strings.ToLower(string(attr)))
	inv, ok := inverses[attr]
	if !ok {
		return Lookup{}, unsearchableError(attr)
	}
	l, ok := inv.lookup(attr, strings.TrimSpace(text))
	if !ok {
		return Lookup{}, fmt.Errorf("%s is not a value to search for in %s", value.Quote(text), attr)
	}
	return l, nil
}

type unsearchableError AttrName

func (e unsearchableError) Error() string {
	names := slices.Sorted(maps.Keys(inverses))
	return "Inverse attribute search not supported for " + shorten(string(e)) + ",only supported for attributes: " + joinAs(names, ", ")
}

// lookup drops what no key can be, so that a hostile dump cannot swell an index.
func (inv inverse) lookup(name AttrName, item string) (Lookup, bool) {
	key := inv.canonical(item)
	return Lookup{Attr: name, Value: Key(key)}, key != "" && len(key) <= maxKeyLength
}

func wholeValue(a Attr) []string { return []string{a.Value()} }

// maintainersOf leaves out ANY and a list of ranges.
func maintainersOf(a Attr) []string {
	names, _, _ := strings.Cut(a.Value(), "{")
	return slices.DeleteFunc(Attr{Raw: names}.Items(), func(s string) bool { return value.Upper(s) == "ANY" })
}

// keyCertOf never yields a hash.
func keyCertOf(a Attr) []string { return []string{string(value.LooseAuth(a.Value()).KeyCert)} }

// handleKey agrees with ParseID on contacts, whose imported handles may hold any text.
func handleKey(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' }) {
		s = strings.Join(strings.Fields(s), " ")
	}
	return value.Upper(s)
}

// asnOrSetKey parses only where there may be leading zeros to drop.
func asnOrSetKey(s string) string {
	s = value.Upper(s)
	if !strings.Contains(s, "AS0") {
		return s
	}
	if n, err := value.LooseASN(s); err == nil {
		return n.String()
	}
	if name, err := value.LooseSetName(s); err == nil {
		return string(name)
	}
	return s
}

func memberLookupKey(s string) string {
	s, _, _ = strings.Cut(s, "^")
	if strings.Contains(s, "/") {
		if p, err := value.LoosePrefix(s); err == nil {
			s = p.String()
		}
		return value.Upper(s)
	}
	if strings.Contains(s, ":") {
		if addr, err := netip.ParseAddr(s); err == nil {
			return value.Upper(addr.String())
		}
		if _, name, scoped := strings.Cut(s, "::"); scoped {
			s = name
		}
	}
	return asnOrSetKey(strings.TrimSuffix(s, "."))
}

// AutoHandle reads a placeholder for a handle that the registry is to choose:
// AUTO-1, or AUTO-1AE with two to four initials, which it returns in upper case.
func AutoHandle(text string) (n int, initials string, ok bool) {
	rest, ok := strings.CutPrefix(value.Upper(text), "AUTO-")
	if !ok {
		return 0, "", false
	}
	initials = strings.TrimLeft(rest, decimalDigits)
	number, err := strconv.ParseUint(rest[:len(rest)-len(initials)], 10, 31)
	if err != nil || number == 0 || len(initials) == 1 || len(initials) > 4 || strings.Trim(initials, upperLetters) != "" {
		return 0, "", false
	}
	return int(number), initials, true
}

const (
	decimalDigits = "0123456789"
	upperLetters  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// shorten cuts a value to a length fit for a headline, and escapes what is not printable.
func shorten(s string) string {
	const most = 100
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "..."
	}
	if strings.ContainsFunc(s, func(r rune) bool { return r != '\t' && !strconv.IsPrint(r) }) {
		quoted := strconv.Quote(s)
		return quoted[1 : len(quoted)-1]
	}
	return s
}
