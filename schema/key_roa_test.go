package schema

import (
	"net/netip"
	"testing"
)

func TestTheKeyOfARouteMadeFromAROA(t *testing.T) {
	prefix := netip.MustParsePrefix("2001:db8::/32")
	want := ID{Class: Route6, Key: "2001:db8::/32AS1/ML48"}
	for _, text := range []string{"2001:db8::/32AS1/ML48", " 2001:DB8:0::/32 as1/ml048 "} {
		if id, err := ParseID(Route6, text); err != nil || id != want || id != ROAID(prefix, 1, 48) {
			t.Errorf("ParseID(%q) = %s, %v", text, id, err)
		}
	}
	gotPrefix, origin, isRoute := want.Route()
	route, maxLength, isROA := want.ROA()
	if !isRoute || gotPrefix != prefix || origin != 1 || !isROA || route != RouteID(prefix, 1) || maxLength != 48 {
		t.Errorf("%s is taken apart wrongly", want)
	}

	for _, text := range []string{"2001:db8::/32AS1/ML", "2001:db8::/32AS1/ML-1", "192.0.2.0/24AS1/ML24", "x/y/ML1"} {
		if id, err := ParseID(Route6, text); err == nil {
			t.Errorf("ParseID(%q) = %s", text, id)
		}
	}
	if id, err := storedObject(t, "route: 192.0.2.0/24\norigin: AS1/ML24\n").ID(); err == nil {
		t.Errorf("an object has given itself the key %s", id)
	}
}
