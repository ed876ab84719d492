package value_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"routebook/schema/value"
)

// table maps a text to its canonical form, or to "!" and a part of its error.
type table map[string]string

func check[T any](t *testing.T, parse func(string) (T, error), cases table) {
	t.Helper()
	for text, want := range cases {
		v, err := parse(text)
		if part, refused := strings.CutPrefix(want, "!"); refused {
			if err == nil || !strings.Contains(err.Error(), part) {
				t.Errorf("%q: got %v, %v, want an error with %q", text, v, err, part)
			}
		} else if got := fmt.Sprint(v); err != nil || got != want {
			t.Errorf("%q: got %s, %v, want %s", text, got, err, want)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestASN(t *testing.T) {
	check(t, value.ParseASN, table{
		"as64496":      "AS64496",
		"AS0":          "AS0",
		"AS4294967295": "AS4294967295",
		"AS4294967296": "!above the highest",
		"AS007":        "!leading zero: write AS7",
		"AS00":         "!write AS0",
		"":             "!not an AS number",
		"AS":           "!not an AS number",
		"64496":        "!not an AS number",
		"AS1.5":        "!not an AS number",
		"AS+1":         "!not an AS number",
		"Aſ1":          "!not an AS number",
	})
	check(t, value.LooseASN, table{"as007": "AS7", "AS-1": "!not an AS number"})
}

func TestQuote(t *testing.T) {
	long := strings.Repeat("a", 119)
	cases := table{
		"a\r\n\"":  `"a\r\n\""`,
		long + "b": `"` + long + `b"`,
		long + "é": `"` + long + `"...`,
	}
	for text, want := range cases {
		if got := value.Quote(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestName(t *testing.T) {
	longest := strings.Repeat("A", 80)
	check(t, value.ParseName, table{
		"a":             "A",
		"Ex_ample-mnt1": "EX_AMPLE-MNT1",
		longest:         longest,
		longest + "A":   "!longer than 80",
		"":              "!not a name",
		"a b":           "!not a name",
		"ſ":             "!not a name",
		"a@":            "!not a name",
		"1a":            "!start with a letter",
		"a-":            "!end with a letter or digit",
	})
	check(t, value.ParseSource, table{"ripe-nonauth": "RIPE-NONAUTH", "a:b": "!not a name"})
	if got := value.Upper("aſz{é"); got != "AſZ{é" {
		t.Errorf("Upper folded beyond ASCII: %s", got)
	}
	if !value.Name("PEERAS").Reserved() || value.Name("ANYONE").Reserved() {
		t.Error("PEERAS is reserved and ANYONE is not")
	}
}

func TestSetName(t *testing.T) {
	check(t, value.ParseSetName, table{
		"as-x":                          "AS-X",
		"as1:rs-x:as2":                  "AS1:RS-X:AS2",
		"rtrs-a:rtrs-b":                 "RTRS-A:RTRS-B",
		"AS1":                           "!no part starts",
		"AS1:AS2":                       "!no part starts",
		"x":                             "!each part",
		"AS-X:":                         "!each part",
		"AS-X:PeerAS":                   "!each part",
		"AS-":                           "!must end with",
		"AS-X:RS-Y":                     "!mixes AS- and RS-",
		"AS01:AS-X":                     "!leading zero",
		"AS-" + strings.Repeat("X", 78): "!longer than 80",
	})
	check(t, value.LooseSetName, table{
		"as-x":           "AS-X",
		"customers":      "CUSTOMERS",
		"as01:as-x:rs-y": "AS1:AS-X:RS-Y",
		"AS1":            "!not a set name",
		"a::b":           "!not a set name",
		"a b":            "!not a set name",
		"":               "!not a set name",
	})
	for name, want := range map[value.SetName]struct {
		kind   value.SetKind
		parent string
	}{
		"FLTR-X": {value.FilterSet, ""}, "AS1:PRNG-X:AS2": {value.PeeringSet, "AS1:PRNG-X"},
		"AS-X:RS-Y": {value.RouteSet, "AS-X"}, "OTHER": {value.NoSet, ""},
	} {
		if parent, ok := name.Parent(); name.Kind() != want.kind || parent != want.parent || ok != (parent != "") {
			t.Errorf("%s: kind %q, parent %q, %v, want %v", name, name.Kind(), parent, ok, want)
		}
	}
}

func TestDNSName(t *testing.T) {
	label := strings.Repeat("a", 63)
	for name, want := range map[string]bool{
		"r1.example.net": true, "example.net.": true, "1st.example": true, "gateway": true, label + ".net": true,
		"": false, ".": false, "a..b": false, "-a.net": false, "a-.net": false, "a b.net": false,
		"192.0.2.1": false, label + "a.net": false, strings.Repeat(label+".", 4): false,
	} {
		if err := value.CheckDNSName(name); (err == nil) != want {
			t.Errorf("%q: got %v, want valid = %v", name, err, want)
		}
	}
}

func TestAddrAndPrefix(t *testing.T) {
	check(t, value.ParseAddr, table{
		"192.0.2.1":      "192.0.2.1",
		"2001:0DB8:0::1": "2001:db8::1",
		"fe80::1%eth0":   "!not an IP address",
		"192.0.2":        "!not an IP address",
		"192.0.02.1":     "!not an IP address",
	})
	check(t, value.ParsePrefix, table{
		"0.0.0.0/0":      "0.0.0.0/0",
		"2001:0DB8::/32": "2001:db8::/32",
		"192.0.2.1/24":   "!that length is 192.0.2.0/24",
		"10/8":           "!not a prefix",
		"10.0.0.0":       "!not a prefix",
		"10.0.0.0/33":    "!not a prefix",
		"010.0.0.0/8":    "!not a prefix",
	})
	check(t, value.LoosePrefix, table{
		"010.000.100.0/024": "10.0.100.0/24",
		"010.0.0.1/8":       "!host bits",
		"2001:db8::/129":    "!not a prefix",
	})
}

func TestFamily(t *testing.T) {
	require := func(f value.Family) func(string) (value.Family, error) {
		return func(s string) (value.Family, error) {
			a := netip.MustParseAddr(s)
			return value.FamilyOf(a), f.Require(a, s)
		}
	}
	check(t, require(value.IPv4), table{"192.0.2.1": "IPv4", "::ffff:192.0.2.1": "!is IPv6, and only IPv4"})
	check(t, require(value.IPv6), table{"::1": "IPv6", "192.0.2.1": "!is IPv4, and only IPv6"})
	check(t, require(value.AnyFamily), table{"::1": "IPv6", "192.0.2.1": "IPv4"})
}

func TestRangeOp(t *testing.T) {
	check(t, value.ParseRangeOp, table{
		"^+":     "^+",
		"^-":     "^-",
		"^24":    "^24-24",
		"^0-128": "^0-128",
		"^129":   "!above 128",
		"^1-999": "!above 128",
		"^24-16": "!backwards",
		"":       "!not a range",
		"^":      "!not a range",
		"24":     "!not a range",
		"^24-":   "!not a range",
		"^+^-":   "!not a range",
	})
	check(t, value.ParsePrefixRange, table{
		"10.0.0.0/8":      "10.0.0.0/8",
		"10.0.0.0/8^8":    "10.0.0.0/8",
		"10.0.0.0/8^8-32": "10.0.0.0/8^+",
		"10.0.0.0/8^9-32": "10.0.0.0/8^-",
		"10.0.0.0/8^16":   "10.0.0.0/8^16-16",
		"::1/128^-":       "::1/128^-",
		"10.0.0.0/8^7-9":  "!outside 8 to 32",
		"10.0.0.0/8^33":   "!outside 8 to 32",
		"10.0.0.0/8^x":    "!not a range",
		"10.0.0.1/8^+":    "!host bits",
	})
}

func TestOperatorsCompose(t *testing.T) {
	compose := func(s string) (value.PrefixRange, error) {
		inner, outer, _ := strings.Cut(s, " ")
		return must(value.ParsePrefixRange("10.0.0.0/8" + inner)).Apply(must(value.ParseRangeOp(outer))), nil
	}
	check(t, compose, table{
		"^+ ^-":         "10.0.0.0/8^-",
		"^- ^+":         "10.0.0.0/8^-",
		"^- ^-":         "10.0.0.0/8^10-32",
		"^12-16 ^+":     "10.0.0.0/8^12-32",
		"^12-16 ^20-24": "10.0.0.0/8^20-24",
		"^12-16 ^10-14": "10.0.0.0/8^12-14",
		" ^24-48":       "10.0.0.0/8^24-32",
		// An empty range must not be written backwards, which nothing can read.
		"^12-16 ^9-11": "10.0.0.0/32^-", " ^48": "10.0.0.0/32^-",
	})
}

func TestMember(t *testing.T) {
	check(t, value.ParseMember, table{
		"as1":              "AS1",
		"as1^24":           "AS1^24-24",
		"rs-x^+":           "RS-X^+",
		"ripe::as1:as-x":   "RIPE::AS1:AS-X",
		"face::/16^+":      "face::/16^+",
		"cafe::rs-x":       "CAFE::RS-X",
		"RIPE::AS1":        "!takes no registry name",
		"::AS-X":           "!does not start with a registry name",
		"A::B::AS-X":       "!not a set name",
		"RIPE::":           "!not a set name",
		"RIPE::10.0.0.0/8": "!not a prefix",
		"AS01":             "!leading zero",
		"rs-x^":            "!not a range",
	})
	check(t, value.LooseMember, table{
		"as01":              "AS1",
		"customers^-":       "CUSTOMERS^-",
		"010.0.0.0/16^8-24": "10.0.0.0/16^16-24",
		"10.0.0.0/16^8":     "10.0.0.0/32^-",
		"10.0.0.1/8":        "!host bits",
		"10.0.0.0/8^":       "!not a range",
	})
	m := must(value.ParseMember("RIPE::RS-X^+"))
	if m.Unscoped() != must(value.ParseMember("rs-x^+")) || m.PrimaryKey() != must(value.ParseMember("rs-x")) {
		t.Errorf("unscoped %s, key %s", m.Unscoped(), m.PrimaryKey())
	}
}

func TestMntRoutes(t *testing.T) {
	check(t, value.ParseMntRoutes, table{
		"a-mnt":                  "{[A-MNT] true []}",
		"a, b any":               "{[A B] true []}",
		"a\nANY":                 "{[A] true []}",
		"a\u00a0ANY":             "{[A] true []}",
		"company":                "{[COMPANY] true []}",
		"a {}":                   "{[A] false []}",
		"a{10.0.0.0/8^+, ::/0 }": "{[A] false [10.0.0.0/8^+ ::/0]}",
		"":                       "!expected a maintainer",
		"ANY":                    "!expected a maintainer",
		"any, a":                 "!expected a maintainer",
		"{10.0.0.0/8}":           "!expected a maintainer",
		"a b":                    "!not a name",
		"a ANY {}":               "!cannot be given together",
		"a {10.0.0.0/8":          "!must end with",
		"a {} ANY":               "!must end with",
		"a {10.0.0.0/8}^+":       "!must end with",
		"a {10.0.0.0/8} {::/0}":  "!not a prefix",
	})
	for _, c := range []struct {
		attribute, prefix string
		want              bool
	}{
		{"a", "::/0", true}, {"a {}", "10.0.0.0/8", false},
		{"a {10.0.0.0/8}", "10.0.0.0/8", true}, {"a {10.0.0.0/8}", "10.0.0.0/9", false},
		{"a {10.0.0.0/8^-}", "10.0.0.0/8", false}, {"a {10.0.0.0/8^+}", "10.0.0.0/7", false},
		{"a {::/0^+}", "10.0.0.0/8", false}, {"a {0.0.0.0/0^+}", "::ffff:10.0.0.0/104", false},
		{"a {::/0, 10.0.0.0/8^+}", "10.1.0.0/16", true},
	} {
		if got := must(value.ParseMntRoutes(c.attribute)).Admits(netip.MustParsePrefix(c.prefix)); got != c.want {
			t.Errorf("%s admits %s = %v", c.attribute, c.prefix, got)
		}
	}
	if got := value.SplitList(" a ,,\nb c,"); !slices.Equal(got, []string{"a", "b c"}) {
		t.Errorf("SplitList = %q", got)
	}
}

func TestSpan(t *testing.T) {
	check(t, value.ParseAddrSpan, table{
		"10.0.0.1-10.0.0.6":    "10.0.0.1 - 10.0.0.6",
		"10.0.0.0/30":          "10.0.0.0 - 10.0.0.3",
		"2001:db8::/126":       "2001:db8:: - 2001:db8::3",
		"10.0.0.2 - 10.0.0.1":  "!ends before it starts",
		"10.0.0.1 - ::1":       "!mixes",
		"10.0.0.1":             "!not a prefix",
		"10.0.0.1 -":           "!not an IP address",
		"010.0.0.1 - 10.0.0.2": "!not an IP address",
	})
	check(t, value.LooseAddrSpan, table{"010.0.0.000 - 010.0.0.100": "10.0.0.0 - 10.0.0.100"})
	check(t, value.ParseASNSpan, table{
		"as0-as4294967295": "AS0 - AS4294967295",
		"AS1 - AS1":        "AS1 - AS1",
		"AS1":              "!not a range",
		"AS2 - AS1":        "!ends before",
		"1 - AS2":          "!not an AS number",
		"AS1 - 2":          "!not an AS number",
	})
	odd := must(value.ParseAddrSpan("10.0.0.1 - 10.0.0.6"))
	if _, ok := odd.Prefix(); ok || fmt.Sprint(odd.Prefixes()) != "[10.0.0.1/32 10.0.0.2/31 10.0.0.4/31 10.0.0.6/32]" {
		t.Errorf("%s: a prefix = %v, cover %v", odd, ok, odd.Prefixes())
	}
	everyAS := value.ASNSpan(0, 1<<32-1)
	for _, other := range []value.Span{everyAS, must(value.ParseAddrSpan("::/0")), {}} {
		if other.Contains(odd) || odd.Contains(other) {
			t.Errorf("%s and %s are of different kinds, but meet", other, odd)
		}
	}
}

func TestZeroSpanSurvivesJSON(t *testing.T) {
	back := value.ASNSpan(1, 2)
	if err := json.Unmarshal(must(json.Marshal(value.Span{})), &back); err != nil || back.IsValid() {
		t.Errorf("got %v, %v", back, err)
	}
}

func TestAuth(t *testing.T) {
	for _, c := range []struct {
		text             string
		want             value.Auth
		password, masked bool
	}{
		{"", value.Auth{}, false, false},
		{" md5-pw\t$1$aB ", value.Auth{Scheme: value.MD5PW, Hash: "$1$aB"}, true, false},
		{"BCRYPT-PW dummyvalue", value.Auth{Scheme: value.BcryptPW, Hash: "dummyvalue"}, true, true},
		{"MD5-PW", value.Auth{Scheme: value.MD5PW}, true, true},
		{"CRYPT-PW DummyValue", value.Auth{Scheme: value.CryptPW, Hash: value.MaskedHash}, false, true},
		{"pgpkey-0123abcd", value.Auth{Scheme: value.PGPKey, KeyCert: "PGPKEY-0123ABCD"}, false, false},
		{"none", value.Auth{Scheme: value.NoAuth}, false, false},
		// A malformed line names no key-cert.
		{"PGPKEY-0123ABCD x", value.Auth{Scheme: "PGPKEY-0123ABCD", Hash: "x"}, false, false},
		{"pgpkey 0123ABCD", value.Auth{Scheme: value.PGPKey, Hash: "0123ABCD"}, false, false},
	} {
		if got := value.LooseAuth(c.text); got != c.want || got.IsPassword() != c.password || got.Masked() != c.masked {
			t.Errorf("%q: got %+v, password %v, masked %v", c.text, got, got.IsPassword(), got.Masked())
		}
	}
}

func TestAuthKindsAndShapes(t *testing.T) {
	bcrypt := "$2b$10$" + strings.Repeat("a", 53)
	md5 := "$1$salt$" + strings.Repeat("a", 22)
	for _, c := range []struct {
		text       string
		kind       value.SchemeKind
		wellFormed bool
	}{
		{"BCRYPT-PW " + bcrypt, value.PasswordScheme, true},
		{"BCRYPT-PW " + bcrypt + "a", value.PasswordScheme, false},
		{"BCRYPT-PW " + md5, value.PasswordScheme, false},
		{"BCRYPT-PW DummyValue", value.PasswordScheme, false},
		{"md5-pw " + md5, value.PasswordScheme, true},
		{"MD5-PW " + bcrypt, value.PasswordScheme, false},
		{"pgpkey-0123abcd", value.KeyScheme, true},
		{"PGPKEY-0123", value.KeyScheme, false},
		{"PGPKEY PGPKEY-0123ABCD", value.KeyScheme, false},
		{"CRYPT-PW abcdefghijklm", value.InsecureScheme, false},
		{"MAIL-FROM .*", value.InsecureScheme, false},
		{"NONE", value.InsecureScheme, false},
		{"SSO noc@example.net", value.AccountScheme, false},
		{"IRRD-INTERNAL-AUTH", value.AccountScheme, false},
		{"X509-1", value.UnknownScheme, false},
		{"", value.UnknownScheme, false},
	} {
		got := value.LooseAuth(c.text)
		if got.Scheme.Kind() != c.kind || got.WellFormed() != c.wellFormed {
			t.Errorf("%q: kind %d, well formed %v", c.text, got.Scheme.Kind(), got.WellFormed())
		}
	}
}

// A long AS number before many parts once took quadratic time.
func BenchmarkLooseSetName(b *testing.B) {
	name := "AS" + strings.Repeat("1", 50_000) + strings.Repeat(":a", 25_000)
	b.SetBytes(int64(len(name)))
	for b.Loop() {
		must(value.LooseSetName(name))
	}
}
