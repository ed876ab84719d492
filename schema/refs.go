package schema

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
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

// inverse says how the inverse keys of an attribute are made.
type inverse struct {
	split     func(Attr) []string // cuts the value into items
	canonical func(string) string // turns one item into its key
	// target returns the classes that the items name, in an object of the class from.
	// It is nil where the names need not exist.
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
	"zone-c":       {wholeValue, handleKey, refersTo(Person, Role)},
	AttrAuth:       {keyCertOf, value.Upper, refersTo(KeyCert)},
	AttrMemberOf:   {Attr.Items, asnOrSetKey, func(from Class) []Class { return memberOfTargets[from] }},

	AttrOrigin:              {wholeValue, asnOrSetKey, nil},
	"local-as":              {wholeValue, asnOrSetKey, nil},
	AttrMembers:             {Attr.Items, memberLookupKey, nil},
	AttrMPMembers:           {Attr.Items, memberLookupKey, nil},
	AttrSrcMembers:          {Attr.Items, memberLookupKey, nil},
	AttrExclMembers:         {Attr.Items, memberLookupKey, nil},
	AttrName(MemberOfASSet): {Attr.Items, asnOrSetKey, nil},
	AttrName(Person):        {wholeValue, handleKey, nil},
	AttrName(Role):          {wholeValue, handleKey, nil},
	AttrNotify:              {wholeValue, handleKey, nil},
	AttrUpdTo:               {wholeValue, handleKey, nil},
	AttrMntNfy:              {wholeValue, handleKey, nil},
}

// memberOfTargets gives the class of set that member-of names in each class (RFC 2622 section 5).
var memberOfTargets = map[Class][]Class{AutNum: {ASSet}, Route: {RouteSet}, Route6: {RouteSet}, InetRtr: {RtrSet}}

// refersTo returns a target that is the same for every class.
func refersTo(classes ...Class) func(Class) []Class {
	return func(Class) []Class { return classes }
}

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
			lookup, ok := inv.lookup(a.Name, item)
			if ok && classes != nil && !seen[lookup] {
				seen[lookup] = true
				refs = append(refs, Reference{Attr: a, Key: lookup.Value, Classes: classes})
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
	for _, a := range o.InUsualSpelling().Attrs {
		inv, ok := inverses[a.Name]
		if !ok {
			continue
		}
		for _, item := range inv.split(a) {
			lookup, ok := inv.lookup(a.Name, item)
			if ok && !seen[lookup] {
				seen[lookup] = true
				lookups = append(lookups, lookup)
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
	lookup, ok := inv.lookup(attr, strings.TrimSpace(text))
	if !ok {
		return Lookup{}, fmt.Errorf("%s is not a value to search for in %s", value.Quote(text), attr)
	}
	return lookup, nil
}

type unsearchableError AttrName

func (e unsearchableError) Error() string {
	names := slices.Sorted(maps.Keys(inverses))
	return "Inverse attribute search not supported for " + shorten(string(e)) +
		",only supported for attributes: " + joinAs(names, ", ")
}

// lookup returns the inverse key for one item. It refuses an empty or overlong key, so that
// a hostile dump cannot swell an index.
func (inv inverse) lookup(name AttrName, item string) (Lookup, bool) {
	key := inv.canonical(item)
	return Lookup{Attr: name, Value: Key(key)}, key != "" && len(key) <= maxKeyLength
}

func wholeValue(a Attr) []string { return []string{a.Value()} }

// maintainersOf returns the maintainers in the attribute, without ANY or a list of ranges.
func maintainersOf(a Attr) []string {
	names, _, _ := strings.Cut(a.Value(), "{")
	return slices.DeleteFunc(Attr{Raw: names}.Items(), func(s string) bool { return value.Upper(s) == "ANY" })
}

// keyCertOf returns the key-cert that an auth attribute names, or "". It never returns a hash.
func keyCertOf(a Attr) []string { return []string{string(value.LooseAuth(a.Value()).KeyCert)} }

// handleKey returns s in upper case, with one space between words. That is how ParseID
// reads the handle of a contact, which may hold any text if it was imported.
func handleKey(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' }) {
		s = strings.Join(strings.Fields(s), " ")
	}
	return value.Upper(s)
}

// asnOrSetKey returns an AS number or a set name in upper case, without leading zeros.
// For speed it parses only text that may have such zeros.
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

// memberLookupKey returns the key of a set's member, without range operator or registry name.
// The member may be a prefix, an address, an AS number, a set or a DNS name.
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
