package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/schema/policy"
	"routebook/schema/value"
)

// mark stands in a test's text at the place where a finding is expected.
const mark = "§"

type attribute struct {
	name    string
	grammar policy.Grammar
	family  value.Family
}

var (
	imports     = attribute{"import", policy.Import, value.IPv4}
	mpImport    = attribute{"mp-import", policy.Import, value.AnyFamily}
	exports     = attribute{"export", policy.Export, value.IPv4}
	mpExport    = attribute{"mp-export", policy.Export, value.AnyFamily}
	defaults    = attribute{"default", policy.Default, value.IPv4}
	mpDefault   = attribute{"mp-default", policy.Default, value.AnyFamily}
	importVia   = attribute{"import-via", policy.ImportVia, value.AnyFamily}
	exportVia   = attribute{"export-via", policy.ExportVia, value.AnyFamily}
	filter      = attribute{"filter", policy.Filter, value.IPv4}
	mpFilter    = attribute{"mp-filter", policy.Filter, value.AnyFamily}
	peering     = attribute{"peering", policy.Peering, value.IPv4}
	mpPeering   = attribute{"mp-peering", policy.Peering, value.AnyFamily}
	inject      = attribute{"inject", policy.Inject, value.IPv4}
	inject6     = attribute{"inject of route6", policy.Inject, value.IPv6}
	components  = attribute{"components", policy.Components, value.IPv4}
	components6 = attribute{"components of route6", policy.Components, value.IPv6}
	aggrBndry   = attribute{"aggr-bndry", policy.AggrBndry, value.IPv4}
	aggrMtd     = attribute{"aggr-mtd", policy.AggrMtd, value.IPv4}
	exportComps = attribute{"export-comps of route6", policy.ExportComps, value.IPv6}
	ifaddr      = attribute{"ifaddr", policy.Ifaddr, value.IPv4}
	iface       = attribute{"interface", policy.Interface, value.AnyFamily}
	peer        = attribute{"peer", policy.Peer, value.IPv4}
	mpPeer      = attribute{"mp-peer", policy.Peer, value.AnyFamily}
	members     = attribute{"members", policy.RtrMembers, value.IPv4}
	mpMembers   = attribute{"mp-members", policy.RtrMembers, value.AnyFamily}
)

func (a attribute) check(text string) ([]policy.Finding, *policy.Finding) {
	return policy.Check(a.grammar, a.family, text)
}

// marked is a text with one finding at its mark, whose wording starts with want.
type marked struct {
	attribute attribute
	text      string
	want      string
}

func (m marked) plain() string { return strings.Replace(m.text, mark, "", 1) }

func (m marked) compare(t *testing.T, got policy.Finding) {
	t.Helper()
	if offset := strings.Index(m.text, mark); got.Offset != offset || !strings.HasPrefix(got.Text, m.want) {
		t.Errorf("%s: %s\n got %d: %s\nwant %d: %s", m.attribute.name, m.text, got.Offset, got.Text, offset, m.want)
	}
}

func TestAccepted(t *testing.T) {
	for _, group := range accepted {
		for _, text := range group.texts {
			respaced := " " + strings.ReplaceAll(text, " ", "\r\n\t\u00a0") + "\n"
			for _, spelling := range []string{text, strings.ToUpper(text), strings.ToLower(text), respaced} {
				if warnings, err := group.attribute.check(spelling); err != nil || len(warnings) > 0 {
					t.Errorf("%s: %q: error %v, warnings %v", group.attribute.name, spelling, err, warnings)
				}
			}
		}
	}
}

func TestRefused(t *testing.T) {
	for _, m := range refused {
		if _, err := m.attribute.check(m.plain()); err == nil {
			t.Errorf("%s: %s was accepted", m.attribute.name, m.text)
		} else {
			m.compare(t, *err)
		}
	}
}

func TestWarnings(t *testing.T) {
	const (
		noV4 = "this filter can match no IPv4 route"
		noV6 = "this filter can match no IPv6 route"
		none = "this filter can match no IPv4 or IPv6 route"
	)
	for _, m := range []marked{
		{mpImport, "afi ipv6.unicast from AS1 accept §{198.51.100.0/24}", noV6},
		{mpExport, "afi ipv4 to AS1 announce §AS2 and {2001:db8::/32^+}", noV4},
		{mpExport, "afi ipv6 to AS1 announce §not {::/0^+}", noV6},
		{mpExport, "afi ipv6 to AS1 announce §not {::/0}^+", noV6},
		{mpExport, "afi ipv6 to AS1 announce §not (not {10.0.0.0/8} or AS1)", noV6},
		{mpDefault, "afi ipv6 to AS1 networks §{0.0.0.0/0}", noV6},
		{importVia, "afi ipv4.multicast AS1 from AS2 accept §{2001:db8::/32}", noV4},
		{mpImport, "from AS1 accept ANY; except afi ipv6 from AS2 accept §{10.0.0.0/8};", noV6},
		{mpImport, "afi ipv6 from AS1 accept ANY; refine afi any from AS2 accept §{10.0.0.0/8};", noV6},
		{mpImport, "afi ipv6 from AS1 accept ANY; refine from AS2 accept §{10.0.0.0/8};", noV6},
		{mpFilter, "§{10.0.0.0/8} AND {2001:db8::/32} AND <AS1>", none},
		{filter, "§{10.0.0.0/16, 10.1.0.0/24}^8-15", noV4},
		{filter, "§{192.0.2.1/32^-}", noV4},
		{
			filter, "{10.0.0.0/8, §192.0.2.1/24}",
			`"192.0.2.1/24" has host bits set: the prefix of that length is 192.0.2.0/24`,
		},
		{filter, "{10.0.0.0/16§^8-24}", `"^8-24" names lengths shorter than its prefix 10.0.0.0/16`},
	} {
		warnings, err := m.attribute.check(m.plain())
		if err != nil || len(warnings) != 1 {
			t.Errorf("%s: error %v, warnings %v, want one warning", m.text, err, warnings)
			continue
		}
		m.compare(t, warnings[0])
	}
}

func TestWarningsAreOrderedAndCapped(t *testing.T) {
	const start = "afi ipv6 from AS1 accept "
	warnings, _ := mpImport.check(start + "{192.0.2.1/24}")
	if len(warnings) != 2 || warnings[0].Offset != len(start) || warnings[1].Offset != len(start)+1 {
		t.Errorf("got %v, want one warning at the filter and then one at the prefix", warnings)
	}
	warnings, _ = filter.check(strings.Repeat("{192.0.2.1/24}", 1000))
	if len(warnings) != 21 || !strings.HasPrefix(warnings[20].Text, "further warnings") {
		t.Errorf("got %v, want 20 warnings and a note of the rest", warnings)
	}
}

func TestDepth(t *testing.T) {
	for _, c := range []struct {
		attribute                         attribute
		before, open, inner, close, after string
	}{
		{filter, "", "(", "ANY", ")", ""},
		{filter, "<", "(", "AS1", ")", ">"},
		{peering, "", "(", "AS1", ")", ""},
		{peering, "AS1 ", "(", "192.0.2.1", ")", ""},
		{inject, "upon ", "(", "static", ")", ""},
		{imports, "", "{from AS1 accept ANY; except ", "from AS1 accept ANY;", "}", ""},
	} {
		nest := func(n int) string {
			return c.before + strings.Repeat(c.open, n) + c.inner + strings.Repeat(c.close, n) + c.after
		}
		if _, err := c.attribute.check(nest(policy.MaxDepth)); err != nil {
			t.Errorf("%s at the limit: %v", nest(1), err)
		}
		want := policy.Finding{
			Offset: len(c.before) + policy.MaxDepth*len(c.open),
			Text:   fmt.Sprintf("found %q, expected at most %d levels of nesting", c.open[:1], policy.MaxDepth),
		}
		for _, n := range []int{policy.MaxDepth + 1, 100_000} {
			if _, err := c.attribute.check(nest(n)); err == nil || *err != want {
				t.Errorf("%s at depth %d: got %+v, want %+v", nest(1), n, err, want)
			}
		}
	}
}

// Repetition is not nesting, and costs no memory however long it goes on.
func TestLongTextAllocatesNothing(t *testing.T) {
	for _, c := range []struct {
		attribute           attribute
		before, item, after string
	}{
		{filter, "", "not ", "ANY"},
		{filter, "", "(AS1) AS1:as-x:PeerAS^+ rs-x^24 fltr-x community(1:2, no_export) ", ""},
		{filter, "<", "(AS1|[AS2-AS5 as-x])~{1,2} ", ">"},
		{mpFilter, "{", "2001:db8::/32^48-64, 10.0.0.0/8^+, ", "::/0}"},
		{peering, "AS1 ", "not ", "rtrs-x"},
		{
			imports, "",
			"from as-x r1.example.net at 192.0.2.1 action pref=1; community.append(1:2); aspath.prepend(AS1); ",
			"accept ANY",
		},
		{mpImport, "", "afi ipv6 {from AS1 2001:db8::1 accept ANY;} refine ", "from AS1 accept ANY;"},
		{members, "", "r1.example.net, rtrs-x, ", "192.0.2.1"},
	} {
		text := c.before + strings.Repeat(c.item, 10*policy.MaxDepth) + c.after
		allocations := testing.AllocsPerRun(3, func() {
			if _, err := c.attribute.check(text); err != nil {
				t.Fatalf("%s: %v", c.item, err)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations, want none", c.item, allocations)
		}
	}
}

func TestUnknownGrammar(t *testing.T) {
	if _, err := policy.Check(0, value.IPv4, ""); err == nil || err.Text != "there is no grammar 0" {
		t.Errorf("got %v", err)
	}
}

func FuzzCheck(f *testing.F) {
	for _, group := range accepted {
		for _, text := range group.texts {
			f.Add(uint8(group.attribute.grammar), text)
		}
	}
	for _, m := range refused {
		f.Add(uint8(m.attribute.grammar), m.plain())
	}
	f.Fuzz(func(t *testing.T, grammar uint8, text string) {
		g := policy.Grammar(grammar)
		for _, family := range []value.Family{value.IPv4, value.IPv6, value.AnyFamily} {
			findings, err := policy.Check(g, family, text)
			if err != nil {
				findings = append(findings, *err)
			}
			for _, found := range findings {
				inText := 0 <= found.Offset && found.Offset <= len(text)
				readable := found.Text != "" && len(found.Text) <= 1000 && !strings.ContainsAny(found.Text, "\r\n\x00")
				if !inText || !readable {
					t.Errorf("finding %+v is outside the text or not one short line", found)
				}
			}
			_, again := policy.Check(g, family, " "+strings.ReplaceAll(value.Upper(text), " ", "\n\t")+" ")
			if (err == nil) != (again == nil) {
				t.Errorf("case and blanks changed the verdict from %v to %v", err, again)
			}
			if _, stray := policy.Check(g, family, text+" )"); err == nil && stray == nil {
				t.Error("a stray bracket after a whole value was accepted")
			}
		}
	})
}

func BenchmarkLargeFilter(b *testing.B) {
	var text strings.Builder
	text.WriteString("{")
	for i := range 100_000 {
		fmt.Fprintf(&text, "2001:%x:%x::/48^+,\n", i>>16, i&0xffff)
	}
	text.WriteString("::/0}")
	benchmark(b, mpFilter, text.String())
}

func BenchmarkImport(b *testing.B) {
	benchmark(b, mpImport, "afi ipv6.unicast from AS64496 2001:db8::1 at 2001:db8::2 action pref=100; "+
		"accept AS64496:AS-CUSTOMERS AND NOT fltr-bogons")
}

func benchmark(b *testing.B, a attribute, text string) {
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := a.check(text); err != nil {
			b.Fatal(err)
		}
	}
}
