package schema

import (
	"net/netip"
	"strconv"
	"strings"

	"routebook/schema/value"
)

// maxLengthMark stands between a route's key and the maximum length of the ROA that it was made from, as in IRRd.
const maxLengthMark = "/ML"

// ROAID returns the ID of the route or route6 that is made from a ROA. Its key is
// like 192.0.2.0/24AS64496/ML26, since ROAs may differ in the maximum length alone.
func ROAID(prefix netip.Prefix, origin value.ASN, maxLength int) ID {
	id := RouteID(prefix, origin)
	id.Key += Key(maxLengthMark + strconv.Itoa(maxLength))
	return id
}

// ROA takes an ID from ROAID apart, into the ordinary ID of its route and
// the maximum length. It returns any other ID as it is, with ok false.
func (id ID) ROA() (route ID, maxLength int, ok bool) {
	if !id.Class.IsRoute() {
		return id, 0, false
	}
	key, digits, hasMark := strings.Cut(string(id.Key), maxLengthMark)
	if !hasMark {
		return id, 0, false
	}
	length, err := strconv.ParseUint(digits, 10, 8)
	if err != nil {
		return id, 0, false
	}
	return ID{Class: id.Class, Key: Key(key)}, int(length), true
}

// parseROAID reads the key of a route that was made from a ROA, in any spelling.
func parseROAID(class Class, text string) (ID, bool) {
	if !class.IsRoute() || strings.Count(text, "/") != 2 {
		return ID{}, false
	}
	spelled, maxLength, isROA := ID{Class: class, Key: Key(value.Upper(strings.TrimSpace(text)))}.ROA()
	if !isROA {
		return ID{}, false
	}
	route, err := parseOrdinaryID(class, string(spelled.Key))
	prefix, origin, _ := route.Route()
	return ROAID(prefix, origin, maxLength), err == nil
}
