package schema_test

import (
	"strings"
	"testing"

	"routebook/schema"
)

func TestLenientKeeps(t *testing.T) {
	for _, c := range []struct{ text, id, stored string }{
		{
			"route: 192.000.002.0/24 # old\norigin:\n+as064496\nrpki-ov-state: valid\ncolour: red\nsource: radb",
			"[route] 192.0.2.0/24AS64496", "route: 192.0.2.0/24 # old\norigin: AS64496\ncolour: red\nsource: RADB",
		},
		{
			"route6: 2001:0DB8:A::/48\norigin: AS1\nsource: X", "[route6] 2001:db8:a::/48AS1",
			"route6: 2001:db8:a::/48\norigin: AS1\nsource: X",
		},
		{
			"inetnum: 192.0.2.0/24\nsource: X # Filtered", "[inetnum] 192.0.2.0 - 192.0.2.255",
			"inetnum: 192.0.2.0 - 192.0.2.255\nsource: X # Filtered",
		},
		{
			"as-set: as01:customers\nsrc-members: A::AS-X\nsource: X", "[as-set] AS1:CUSTOMERS",
			"as-set: AS1:CUSTOMERS\nsrc-members: A::AS-X\nsource: X",
		},
		{
			"person: Ann\nnic-hdl: ann  example\nsource: X", "[person] ANN EXAMPLE",
			"person: Ann\nnic-hdl: ANN EXAMPLE\nsource: X",
		},
		{
			"member-of-as-set: as-x\norigin: as1\nsource: X", "[member-of-as-set] AS1",
			"member-of-as-set: as-x\norigin: AS1\nsource: X",
		},
		{
			"domain: 2.0.192.in-addr.arpa\nsource: X", "[domain] 2.0.192.IN-ADDR.ARPA",
			"domain: 2.0.192.in-addr.arpa\nsource: X",
		},
	} {
		o := objectOf(t, c.text)
		id, err := schema.Lenient(o)
		if err != nil || id.String() != c.id || o.String() != objectOf(t, c.stored).String() {
			t.Errorf("%q gave %v, %v and\n%s", c.text, id, err, o)
		}
		if again, err := o.ID(); err != nil || again != id {
			t.Errorf("%q is stored as %v, but its ID is %v, %v", c.text, id, again, err)
		}
	}
}

func TestLenientSkips(t *testing.T) {
	for text, want := range map[string]string{
		"route: 192.0.2.1/24\norigin: AS1\nsource: X":              "host bits",
		"route: 2001:db8::/32\norigin: AS1\nsource: X":             "only IPv4",
		"route: 192.0.0.0/2\norigin: 4AS1\nsource: X":              "not an AS number",
		"route: 192.0.2.0/24\nsource: X":                           `"origin" is missing`,
		"route: 192.0.2.0/24\norigin: AS1\norigin: AS2\nsource: X": "more than once",
		"member-of-as-set: AS-X\nsource: X":                        `"origin" is missing`,
		"member-of-as-set:\norigin: AS1\nsource: X":                "no as-set",
		"person: Ann\nsource: X":                                   `"nic-hdl" is missing`,
		"mntner:\nsource: X":                                       "empty",
		"mntner: M":                                                `"source" is missing`,
		"mntner: M\nsource: X\nsource: Y":                          "more than once",
		"mntner: M\nsource: X Y":                                   "source is invalid",
		"*xxte: 192.0.2.0/24\nsource: X":                           "not a class",
		"rpki-ov-state: valid\nsource: X":                          "not a class",
	} {
		if _, err := schema.Lenient(objectOf(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func BenchmarkLenientAndLookups(b *testing.B) {
	o := smallestWith(b, schema.Route, "descr: Example\nnotify: noc@example.net")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := schema.Lenient(o); err != nil || len(o.Lookups()) != 3 {
			b.Fatal(err)
		}
	}
}
