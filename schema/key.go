package schema

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"

	"routebook/schema/value"
)

// maxKeyLength keeps a hostile dump from putting megabytes into an index.
const maxKeyLength = 512

// Key is the canonical primary key of an object. Names are in upper case; IPv6
// addresses and the names of routers are in lower case.
// A route's key is its prefix and origin run together.
type Key string

// ID names an object within its source.
type ID struct {
	Class Class `json:"class"`
	Key   Key   `json:"key"`
}

// String returns "[class] key", as acknowledgements write it. It escapes the control
// characters that the key of an imported object may hold.
func (id ID) String() string {
	key := string(id.Key)
	if strings.ContainsFunc(key, isC1) {
		key = value.Printable(key)
	}
	return "[" + string(id.Class) + "] " + key
}

// RouteID returns the ID of the route or route6 object.
func RouteID(prefix netip.Prefix, origin value.ASN) ID {
	class := Route6
	if prefix.Addr().Is4() {
		class = Route
	}
	return ID{Class: class, Key: Key(prefix.String() + origin.String())}
}

// KeyAttrs returns the attributes that make up the key of the class.
func (c Class) KeyAttrs() []AttrName {
	switch {
	case c.IsRoute():
		return []AttrName{AttrName(c), AttrOrigin}
	case c.IsContact():
		return []AttrName{AttrNicHdl}
	case c == MemberOfASSet:
		return []AttrName{AttrOrigin}
	default:
		return []AttrName{AttrName(c)}
	}
}

// keepsSpelling reports whether the text of an object keeps its key as it was written. Its ID is in upper case even so.
func (c Class) keepsSpelling() bool { return c == Domain || c == IRT || c == Organisation }

// ID returns the object's class and key. It is lenient, so that whatever an
// import has stored can be found and deleted.
func (o *Object) ID() (ID, error) {
	if o.HasLaterSpelling() {
		return o.laterSpellingID()
	}
	text := ""
	for _, name := range o.Class().KeyAttrs() {
		count := 0
		for a := range o.All(name) {
			if a.Value() == "" {
				return ID{}, fmt.Errorf("the key attribute %q is empty", name)
			}
			text += " " + a.Value()
			count++
			if count > 1 {
				return ID{}, fmt.Errorf("the key attribute %q appears more than once", name)
			}
		}
		if count == 0 {
			return ID{}, fmt.Errorf("the key attribute %q is missing", name)
		}
	}
	return parseOrdinaryID(o.Class(), text)
}

// ParseID reads a key of the class, in any spelling.
func ParseID(class Class, text string) (ID, error) {
	if id, isROA := parseROAID(class, text); isROA {
		return id, nil
	}
	return parseOrdinaryID(class, text)
}

// parseOrdinaryID reads a key that an object's own attributes can spell.
func parseOrdinaryID(class Class, text string) (ID, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return ID{}, errors.New("the key is empty")
	}
	if len(text) > maxKeyLength {
		return ID{}, fmt.Errorf("the key %s is longer than %d bytes", value.Quote(text), maxKeyLength)
	}
	key, err := canonicalKey(class, text)
	if err != nil {
		return ID{}, err
	}
	return ID{Class: class, Key: Key(key)}, nil
}

// canonicalKey returns the one spelling of a key that is stored. With an error, the key means nothing.
func canonicalKey(class Class, text string) (string, error) {
	switch {
	case class.IsRoute():
		prefix, origin, err := splitRouteKey(text)
		if err != nil {
			return "", err
		}
		return string(RouteID(prefix, origin).Key), class.Family().Require(prefix.Addr(), prefix.String())
	case class == Inetnum || class == Inet6num:
		span, err := value.LooseAddrSpan(rangeOfOne(class, text))
		if err != nil {
			return "", err
		}
		if prefix, ok := span.Prefix(); ok && class == Inet6num {
			return prefix.String(), class.Family().Require(span.First, text)
		}
		return span.String(), class.Family().Require(span.First, text)
	case class == ASBlock:
		span, err := value.ParseASNSpan(text)
		if err != nil {
			return "", err
		}
		return span.String(), nil
	case class == AutNum || class == MemberOfASSet:
		n, err := value.LooseASN(text)
		return n.String(), err
	case class.IsSet():
		name, err := value.LooseSetName(text)
		return string(name), err
	case class == InetRtr:
		// Other registries also name routers by an address, or with characters that DNS lacks.
		if name := lowerDNSName(text); name != "" && !strings.ContainsFunc(name, unicode.IsSpace) {
			return name, nil
		}
		return "", value.CheckDNSName(text)
	default:
		return value.Upper(strings.Join(strings.Fields(text), " ")), nil
	}
}

func lowerDNSName(text string) string { return strings.ToLower(strings.TrimRight(text, ".")) }

// splitRouteKey reads a prefix followed by its origin. A space or a dash may stand between them, as in IRRd.
func splitRouteKey(text string) (netip.Prefix, value.ASN, error) {
	_, afterSlash, ok := strings.Cut(text, "/")
	if !ok {
		return netip.Prefix{}, 0, fmt.Errorf("%s is not a prefix followed by an AS number", value.Quote(text))
	}
	afterPrefix := strings.TrimLeft(afterSlash, decimalDigits)
	prefix, err := value.LoosePrefix(text[:len(text)-len(afterPrefix)])
	if err != nil {
		return netip.Prefix{}, 0, err
	}
	origin, err := value.LooseASN(strings.TrimLeft(afterPrefix, " -"))
	return prefix, origin, err
}

// Family returns the address family that the class is about, or both.
func (c Class) Family() value.Family {
	switch c {
	case Route, Inetnum:
		return value.IPv4
	case Route6, Inet6num:
		return value.IPv6
	default:
		return value.AnyFamily
	}
}

// Route returns the prefix and origin of a route or route6.
func (id ID) Route() (prefix netip.Prefix, origin value.ASN, ok bool) {
	if !id.Class.IsRoute() {
		return netip.Prefix{}, 0, false
	}
	route, _, _ := id.ROA()
	prefix, origin, err := splitRouteKey(string(route.Key))
	return prefix, origin, err == nil
}

// Span returns the addresses of a route or inet(6)num, or the numbers of an as-block.
func (id ID) Span() (value.Span, bool) {
	switch id.Class {
	case Route, Route6:
		if prefix, _, ok := id.Route(); ok {
			return value.PrefixSpan(prefix), true
		}
	case Inetnum, Inet6num, ASBlock:
		var span value.Span
		err := span.UnmarshalText([]byte(id.Key))
		return span, err == nil
	default:
	}
	return value.Span{}, false
}

// Source returns the value of the source attribute, in upper case.
func (o *Object) Source() value.Source { return value.Source(value.Upper(o.Value(AttrSource))) }
