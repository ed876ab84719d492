package sets

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

func TestParseRef(t *testing.T) {
	for text, want := range map[string]string{"as-a": "AS-A", "cafe::rs-x": "CAFE::RS-X", "as01:as-a": "AS1:AS-A"} {
		if got, err := ParseRef(text); err != nil || got.String() != want {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "AS1", "RS-A^+", "face::/16", "::AS-A", "RIPE::", "A::B::AS-C", "AS-A AS-B"} {
		if got, err := ParseRef(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestWhichSetANameMeans(t *testing.T) {
	x := indexOf(
		"as-set: AS-A; members: AS1, AS-B; source: ONE",
		"as-set: AS-A; members: AS2, AS-B; source: TWO",
		"as-set: AS-B; source: ONE",
		"as-set: AS-B; members: AS3; source: TWO",
		"as-set: AS-PIN; src-members: TWO::AS-B, NONE::AS-A; members: AS-B, AS-A; source: ONE",
		"as-set: AS-MIXED; members: AS4, RS-A, 10.0.0.0/8, AS5^+, TWO::AS-B; source: ONE",
		"route-set: RS-A; members: AS6, AS-MIXED; source: ONE",
		"as-set: BOTH; members: AS7; source: TWO",
		"route-set: BOTH; members: 10.0.0.0/8; source: ONE",
	)
	for _, c := range []struct {
		root string
		opt  Options
		want string
	}{
		{"AS-A", from("ONE", "TWO"), "AS1"}, // the first AS-B wins though it is empty
		{"AS-A", from("TWO", "ONE"), "AS2 AS3"},
		{"TWO::AS-A", from("ONE", "TWO"), "AS2"},
		{"TWO::AS-A", from("ONE"), "error: TWO::AS-A: " + ErrNoSet.Error()},
		{"AS-A", from(), "error: AS-A: " + ErrNoSet.Error()},
		{"AS-A", Options{Sources: []value.Source{"TWO"}, RootSources: []value.Source{"ONE"}}, "AS1 AS3"},
		{"AS-PIN", from("ONE", "TWO"), "AS3"},
		{"AS-PIN", from("ONE"), ""},
		{"AS-MIXED", from("ONE", "TWO"), "AS3 AS4"},
		{"BOTH", from("ONE", "TWO"), "AS7"},
		{"AS-A", Options{Sources: []value.Source{"TWO"}, Skip: []value.SetName{"AS-A", "AS-B"}}, "AS2"},
	} {
		if got := answer(x.AppendMembers(nil, ref(c.root), c.opt)); got != c.want {
			t.Errorf("%s with %v: got %q, want %q", c.root, c.opt, got, c.want)
		}
	}
	got := must(x.Resolve(ref("RS-A"), from("ONE", "TWO")))
	if got.Set != ref("ONE::RS-A") || got.Class != schema.RouteSet || !slices.Equal(got.ASNs, []value.ASN{3, 4, 6}) {
		t.Errorf("RS-A: got %+v", got)
	}
	if _, err := x.prefixList(ref("RS-A"), value.IPv4, from("ONE")); !errors.Is(err, ErrNoSet) {
		t.Errorf("the prefixes of a route-set: got %v, want ErrNoSet", err)
	}
}

func TestRoutesAreDistinctOverOriginsAndSources(t *testing.T) {
	x := indexOf(
		"as-set: AS-A; members: AS1, AS2",
		"route: 10.0.0.0/8; origin: AS1",
		"route: 10.0.0.0/8; origin: AS2",
		"route: 10.0.0.0/8; origin: AS1; source: TWO",
		"route: 0.0.0.0/0; origin: AS1; source: TWO",
		"route: 255.255.255.255/32; origin: AS2",
		"route: 11.0.0.0/8; origin: AS1; source: UNSELECTED",
		"route6: 2001:db8::/32; origin: AS1",
		"route6: 2001:db8::/32; origin: AS2",
	)
	opt := from("TEST", "TWO", "TEST")
	for family, want := range map[value.Family]string{
		value.IPv4: "0.0.0.0/0 10.0.0.0/8 255.255.255.255/32", value.IPv6: "2001:db8::/32",
		value.AnyFamily: "0.0.0.0/0 10.0.0.0/8 255.255.255.255/32 2001:db8::/32",
	} {
		if got := answer(x.AppendPrefixes([]byte("A\n"), ref("AS-A"), family, opt)); got != "A\n"+want {
			t.Errorf("%s: got %q, want %q", family, got, want)
		}
		if got := fmt.Sprint(must(x.prefixList(ref("AS-A"), family, opt))); got != "["+want+"]" {
			t.Errorf("%s: got %s, want %q", family, got, want)
		}
	}
	if got := string(x.AppendRoutes(nil, 1, value.IPv4, opt.Sources)); got != "0.0.0.0/0 10.0.0.0/8" {
		t.Errorf("AS1: got %q", got)
	}
	if got := string(x.AppendRoutes([]byte("A\n"), 3, value.AnyFamily, opt.Sources)); got != "A\n" {
		t.Errorf("AS3: got %q", got)
	}
}

func TestOperatorsApplyEachTimeRoundALoop(t *testing.T) {
	x := indexOf("route-set: RS-A; members: 10.0.0.0/29, RS-B^-", "route-set: RS-B; members: RS-A")
	const want = "10.0.0.0/29 10.0.0.0/29^- 10.0.0.0/29^31-32 10.0.0.0/29^32-32"
	if got := answer(x.AppendMembers(nil, ref("RS-A"), from("TEST"))); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPlainAnswers(t *testing.T) {
	x := indexOf(
		"as-set: AS-TOP; members: AS2, AS10, AS9, as-top, AS-PINNED, AS-DEEP, AS-CLEAN, AS-BACK, AS-OUT, AS-GONE; "+
			"mbrs-by-ref: ANY; src-members: TWO::AS-PINNED; excl-members: AS9, TEST::AS-OUT",
		"as-set: AS-PINNED; members: AS20",
		"as-set: AS-PINNED; members: AS21, AS9; source: TWO",
		"as-set: AS-DEEP; members: AS30, AS-DEEPER",
		"as-set: AS-DEEPER; members: AS31, AS-OUT, AS-TOP",
		"as-set: AS-OUT; members: AS40",
		"as-set: AS-CLEAN; members: AS50, AS-GONE",
		"as-set: AS-BACK; members: AS60, AS-TOP",
		"aut-num: AS3; member-of: AS-TOP",
		"aut-num: AS9; member-of: AS-TOP",
		"aut-num: AS4; member-of: AS-TOP; source: TWO",
		"member-of-as-set: AS-OTHER; origin: AS50",
		"route: 10.5.0.0/16; origin: AS50",
		"route-set: RS-A; members: 10.0.0.0/8^24, AS-CLEAN^+, AS1^24, 10.0.0.0/8^24-24, nonsense!",
	)
	opt := from("TEST", "TWO")
	verify := Options{Sources: opt.Sources, Verify: true}
	scoped := Options{Sources: opt.Sources, RootSources: []value.Source{"TEST"}}
	const directOfTop = "AS-BACK AS-CLEAN AS-DEEP AS-GONE AS-PINNED AS10 AS2 AS3"
	for _, c := range []struct {
		root          string
		opt           Options
		direct, bgpq4 string
	}{
		{"AS-TOP", opt, directOfTop, "AS-BACK AS-CLEAN AS-GONE AS10 AS2 AS21 AS3 AS30 AS31"},
		{"AS-TOP", scoped, directOfTop, "AS10 AS2 AS21 AS3 AS30 AS31 AS50 AS60"},
		{"AS-CLEAN", opt, "AS-GONE AS50", "AS-GONE AS50"},
		{"AS-CLEAN", verify, "AS-GONE AS50", ""},
		{"RS-A", verify, "10.0.0.0/8^24-24 AS-CLEAN^+ AS1^24-24", "10.0.0.0/8^24-24 10.5.0.0/16^+"},
	} {
		if got := answer(x.AppendDirect(nil, ref(c.root), c.opt)); got != c.direct {
			t.Errorf("%s with %v: got %q, want %q", c.root, c.opt, got, c.direct)
		}
		if got := answer(x.AppendForBGPQ4(nil, ref(c.root), c.opt)); got != c.bgpq4 {
			t.Errorf("%s with %v for bgpq4: got %q, want %q", c.root, c.opt, got, c.bgpq4)
		}
	}
}

func TestFastFormattingMatchesTheLibrarys(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		numbers := rapid.SliceOfN(rapid.Uint32(), 0, 20).Draw(t, "numbers")
		for i := range rapid.Uint32Range(0, 1000).Draw(t, "more") {
			numbers = append(numbers, i*2654435761>>(i%32))
		}
		var (
			asns   []value.ASN
			packed []prefix4
			want   []netip.Prefix
		)
		for _, n := range numbers {
			addr := netip.AddrFrom4([4]byte{byte(n), byte(n >> 8), byte(n >> 16), byte(n >> 24)})
			p := netip.PrefixFrom(addr, int(n%33)).Masked()
			asns = append(asns, value.ASN(n))
			packed = append(packed, pack4(p))
			want = append(want, p)
		}
		if want, got := sorted(texts(asns)), string(appendASNs(nil, sortDistinct(asns))); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
		slices.SortFunc(want, netip.Prefix.Compare)
		got := fmt.Sprintf("[%s]", prefixes{v4: sortDistinct(packed)}.appendTo(nil))
		if got != fmt.Sprint(slices.Compact(want)) {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

func TestPathsThatShareTheirLastExclusionStayApart(t *testing.T) {
	x := indexOf(
		"as-set: AS-TOP; members: AS-L, AS-R",
		"as-set: AS-L; members: AS-JOIN; excl-members: TEST::AS-X",
		"as-set: AS-R; members: AS-JOIN; excl-members: TEST::AS-Y",
		"as-set: AS-JOIN; members: AS-LOW; excl-members: TEST::AS-Z",
		"as-set: AS-LOW; members: AS-X, AS-Y, AS-Z",
		"as-set: AS-X; members: AS1",
		"as-set: AS-Y; members: AS2",
		"as-set: AS-Z; members: AS3",
	)
	if got := answer(x.AppendMembers(nil, ref("AS-TOP"), from("TEST"))); got != "AS1 AS2" {
		t.Errorf("got %q, want AS1 AS2", got)
	}
}
