package schema

import (
	"net/netip"
	"strings"
	"testing"

	"routebook/schema/value"
)

var objectIDCases = map[string]string{
	"route: 192.0.2.0/24 # c\norigin: as064496\n": "[route] 192.0.2.0/24AS64496",
	"route6: 2001:0DB8:0::/32\norigin: AS1\n":     "[route6] 2001:db8::/32AS1",
	"inetnum: 192.0.2.0/24\n":                     "[inetnum] 192.0.2.0 - 192.0.2.255",
	"inetnum: 192.0.2.1-\n 192.0.2.9\n":           "[inetnum] 192.0.2.1 - 192.0.2.9",
	"inet6num: 2001:DB8::/32\n":                   "[inet6num] 2001:db8::/32",
	"as-block: as1-as9\n":                         "[as-block] AS1 - AS9",
	"aut-num: as1\n":                              "[aut-num] AS1",
	"as-set: as1:as-x\n":                          "[as-set] AS1:AS-X",
	"member-of-as-set: AS-X\norigin: as1\n":       "[member-of-as-set] AS1",
	"inet-rtr: R1.Example.NET.\n":                 "[inet-rtr] r1.example.net",
	"person: A B\nnic-hdl: ab1-test\n":            "[person] AB1-TEST",
	"poem: an \t ode\n":                           "[poem] AN ODE",
}

func TestObjectID(t *testing.T) {
	for text, want := range objectIDCases {
		if id, err := storedObject(t, text).ID(); err != nil || id.String() != want {
			t.Errorf("ID of %q = %s, %v; want %s", text, id, err, want)
		}
	}
}

func TestObjectWithoutID(t *testing.T) {
	for _, text := range []string{
		"route: 192.0.2.0/24\n",
		"route: 192.0.2.0/24\norigin: AS1\norigin: AS2\n",
		"route: 192.0.2.1/24\norigin: AS1\n",
		"route: 2001:db8::/32\norigin: AS1\n",
		"route: 192.0.2.0\norigin: AS1\n",
		// The parts of a key must not borrow from each other.
		"route: 192.0.2.0/24AS1\norigin:\n",
		"route: 192.0.2.0/24AS1\norigin: 2\n",
		"route: 192.0.2.0/2\norigin: 4AS1\n",
		"inet6num: 192.0.2.0/24\n",
		"aut-num: AS4294967296\n",
		"mntner: # none\n",
		"mntner: " + strings.Repeat("X", maxKeyLength+1) + "\n",
	} {
		if id, err := storedObject(t, text).ID(); err == nil {
			t.Errorf("ID of %q = %s", text, id)
		}
	}
}

func TestRouteKeySpellings(t *testing.T) {
	prefix := netip.MustParsePrefix("192.0.2.0/24")
	for _, text := range []string{"192.0.2.0/24AS1", " 192.0.2.0/24 as1", "192.0.2.0/24-AS1"} {
		id, err := ParseID(Route, text)
		gotPrefix, origin, ok := id.Route()
		if err != nil || id != RouteID(prefix, 1) || !ok || gotPrefix != prefix || origin != 1 {
			t.Errorf("ParseID(%q) = %s, %v", text, id, err)
		}
	}
}

func TestIDSpan(t *testing.T) {
	want := value.PrefixSpan(netip.MustParsePrefix("192.0.2.0/24"))
	for _, id := range []ID{{Route, "192.0.2.0/24AS1"}, {Inetnum, "192.0.2.0 - 192.0.2.255"}} {
		if got, ok := id.Span(); !ok || got != want {
			t.Errorf("span of %s = %v, %v", id, got, ok)
		}
	}
	if got, ok := (ID{ASBlock, "AS1 - AS9"}).Span(); !ok || got.String() != "AS1 - AS9" {
		t.Errorf("span of an as-block = %v, %v", got, ok)
	}
	if got, ok := (ID{Mntner, "192.0.2.0/24"}).Span(); ok {
		t.Errorf("span of a mntner = %v", got)
	}
}

func FuzzParseID(f *testing.F) {
	for _, id := range objectIDCases {
		class, key, _ := strings.Cut(id[1:], "] ")
		f.Add(class, key)
	}
	f.Fuzz(func(t *testing.T, class, text string) {
		id, err := ParseID(Class(class), text)
		if err != nil || len(id.Key) > maxKeyLength {
			return
		}
		if again, err := ParseID(id.Class, string(id.Key)); err != nil || again != id {
			t.Errorf("%q is %s, which is %s, %v", text, id, again, err)
		}
	})
}
