package schema_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/schema"
)

var memberCases = []checkCase{
	// members and mp-members.
	{schema.ASSet, "members: AS1, as-x,AS1:AS-Y,\nmembers:\nmembers: AS1", ""},
	{schema.ASSet, "members: AS1 AS2", "error~Syntax error in AS1 AS2~use commas"},
	{schema.ASSet, "members: AS1\n AS2", "error~use commas"},
	{
		schema.ASSet, "members: AS1,\n AS02,\n RS-X, 192.0.2.0/24, AS-X^+",
		"error 3~AS02\nerror 4~RS-X\nerror 4~192.0.2.0/24\nerror 4~AS-X^+~range operator",
	},
	{schema.ASSet, "members: RIPE::AS-X", "error~RIPE::AS-X~belongs in src-members"},
	{schema.RouteSet, "mp-members: RIPE::RS-X", "error~RIPE::RS-X~belongs in src-members"},
	{schema.RouteSet, "members: 192.0.2.0/24^+, RS-X^24, AS1^-, AS-X^+\nmp-members: face::/16, AS1, AS-X", ""},
	{schema.RouteSet, "members: 2001:db8::/32", "error~belongs in mp-members"},
	{schema.RouteSet, "members: FLTR-X, 192.0.2.0/24^16", "error~a filter-set\nerror~lengths outside"},

	// The src-members draft: figures 1 to 4, then its rules one by one.
	{schema.RouteSet, "members: RS-SECOND\nmp-members: RS-LEGACY\nsrc-members: RIPE::RS-SECOND", ""},
	{
		schema.RouteSet,
		"members: 192.0.2.0/24\nmp-members: 2001:db8::/32\nmp-members: RS-OTHER\n" +
			"src-members: 192.0.2.0/24, RIPE::RS-OTHER, 2001:db8::/32",
		"",
	},
	{
		schema.RouteSet,
		"members: 192.0.2.0/24\nmp-members: 2001:db8::/36\nmp-members: RS-OTHER, RS-MPMBRONLY\n" +
			"src-members: 192.0.2.0/24, RIPE::RS-OTHER\nsrc-members: NTTCOM::RS-SRCMBRONLY, 2001:db8::/32",
		"error 6 src-members: NTTCOM::RS-SRCMBRONLY is in src-members but not in members or mp-members\n" +
			"error 6 src-members: 2001:db8::/32 is in",
	},
	{
		schema.ASSet, "src-members: RIPE::AS-OTHER, ARIN::AS-OTHER",
		"error 2 src-members~RIPE::AS-OTHER and ARIN::AS-OTHER",
	},
	{schema.RouteSet, "src-members: RIPE::RS-X^+\nsrc-members: ARIN::rs-x^24", "error 3~RS-X appears more than once"},
	{
		schema.RouteSet, "src-members: AS1, as1, 2001:db8::/32, 2001:0DB8::/32",
		"error~AS1 appears\nerror~2001:db8::/32 appears",
	},
	{schema.ASSet, "members: AS-X\nsrc-members: AS-X", "error~Syntax error in AS-X~RIPE::AS-X"},
	{schema.ASSet, "members: AS1\nsrc-members: RIPE::AS1", "error~RIPE::AS1~takes no registry"},
	{
		schema.ASSet, "src-members: RIPE::RS-X, 192.0.2.0/24, ::AS-X",
		"error~RIPE::RS-X\nerror~192.0.2.0/24\nerror~::AS-X",
	},
	{schema.RouteSet, "src-members: RIPE::AS-X^+, AS1^24", "error~RIPE::AS-X^+~only on a route-set\nerror~AS1^24"},
	{
		schema.RouteSet,
		"mp-members: rs-x^24-24, 2001:0DB8::/32^32-128, FACE::/16\n" +
			"src-members: CAFE::RS-X^24, 2001:db8::/32^+, face::/16",
		"",
	},
	{
		schema.RouteSet, "members: RS-X\nsrc-members: RIPE::RS-X^+",
		"error~RIPE::RS-X^+ is in src-members but not~add RS-X^+",
	},
	{
		schema.RouteSet, "members: RS-X^+, RS-X^24\nsrc-members: RIPE::RS-X^+",
		"warning 2 members: RS-X^24 in members is overridden",
	},
	{schema.ASSet, "members:\nsrc-members: AS1", "error~AS1 is in src-members but not in members |"},
	{schema.ASSet, "members: AS1 AS2\nsrc-members: AS1", "error~use commas"},
	{schema.RtrSet, "src-members: RIPE::RTRS-X", "error~not valid for this object type"},

	// The excl-members draft: figures 2 and 3, the valid objects of figures 4, 6 and 8, then its rules.
	{
		schema.ASSet, "excl-members: RIPE::AS-EXAMPLE, ARIN::AS-EXAMPLE",
		"error 2 excl-members~RIPE::AS-EXAMPLE and ARIN::AS-EXAMPLE",
	},
	{
		schema.ASSet, "members: AS-EXAMPLE\nsrc-members: ARIN::AS-EXAMPLE\nexcl-members: RIPE::AS-EXAMPLE",
		"error 4 excl-members: RIPE::AS-EXAMPLE in excl-members conflicts with ARIN::AS-EXAMPLE in src-members",
	},
	{schema.ASSet, "members: AS65002, AS-EXAMPLE-3\nexcl-members: RIPE::AS-EXAMPLE-4, AS65005, AS65002", ""},
	{
		schema.RouteSet,
		"mp-members: 2001:db8::/33\nmp-members: RS-EXAMPLE-3, RS-EXAMPLE-4\n" +
			"src-members: RIPE::RS-EXAMPLE-3, RIPE::RS-EXAMPLE-4\nexcl-members: RIPE::RS-EXAMPLE-4", "",
	},
	{schema.ASSet, "members: AS-EXAMPLE-5\nexcl-members: AS65006", ""},
	{schema.ASSet, "excl-members: NO-SUCH-REGISTRY::AS-X", ""},
	{
		schema.ASSet, "excl-members: AS-X, RIPE::AS1, RIPE::RS-X",
		"error~Syntax error in AS-X\nerror~RIPE::AS1\nerror~RIPE::RS-X",
	},
	{schema.ASSet, "excl-members: AS1\nexcl-members: as1", "error 3~AS1 appears more than once"},
	{schema.RouteSet, "excl-members: RIPE::RS-X^+, RIPE::AS-X, AS1", ""},
	{schema.RouteSet, "excl-members: 192.0.2.0/24, face::/16", "error~192.0.2.0/24~is a prefix\nerror~face::/16"},
	{schema.RouteSet, "excl-members: RIPE::RS-X^24\nsrc-members: ARIN::RS-X^+", "error 2~conflicts"},

	// The member-of-as-set draft.
	{
		schema.MemberOfASSet,
		"member-of-as-set: AS-EXAMPLE-TRANSIT AS-EXAMPLE-PEERING\n+\tAS1:AS-X # ours\norigin: AS65001", "",
	},
	{schema.MemberOfASSet, "member-of-as-set:", "error~empty"},
	{schema.MemberOfASSet, "member-of-as-set: AS-X\n as-x", "error 2~AS-X appears more than once"},
	{schema.MemberOfASSet, "member-of-as-set: AS-X, AS-Y", "error~white space"},
	{schema.MemberOfASSet, "member-of-as-set: AS1 RS-X RIPE::AS-X", "error~AS1\nerror~RS-X\nerror~RIPE::AS-X"},
	{schema.MemberOfASSet, "origin: AS1\norigin: AS2", "error~more than once"},
}

func TestCheckMembers(t *testing.T) { runCheckCases(t, memberCases) }

func TestCheckGeneratesMembers(t *testing.T) {
	for _, c := range []checkCase{
		{schema.ASSet, "src-members: AS1, RIPE::AS1:AS-X # note", "members: AS1, AS1:AS-X\n"},
		{
			schema.RouteSet, "src-members: face::/16,\n+ cafe::RS-X^24\nsrc-members: 192.0.2.0/24",
			"mp-members: face::/16\nmp-members: RS-X^24\nmp-members: 192.0.2.0/24\n",
		},
	} {
		checked, problems := schema.Check(smallestWith(t, c.class, c.lines))
		name, _, _ := strings.Cut(c.want, ":")
		wantProblems(t, problems, `info 1 : Attribute "`+name+`:" has been generated`)
		if want := smallestWith(t, c.class, c.want+c.lines); checked.String() != want.String() {
			t.Errorf("got\n%swant\n%s", checked, want)
		}
	}
}

func TestCheckLeavesSubmittedMembersAlone(t *testing.T) {
	for _, lines := range []string{
		"members: RS-X",
		"members: RS-X\nsrc-members: RIPE::RS-X",
		"members: RS-X\nsrc-members: RIPE::RS-Y",
		"mp-members:\nsrc-members: AS1",
		"src-members:",
		"excl-members: AS1",
	} {
		o := smallestWith(t, schema.RouteSet, lines)
		if checked, _ := schema.Check(o); checked.String() != o.String() {
			t.Errorf("%q became\n%s", lines, checked)
		}
	}
}

func TestCheckSrcMembers(t *testing.T) {
	for _, c := range []struct {
		class            schema.Class
		lines            string
		warning, refusal []string
	}{
		{
			schema.ASSet, "members: AS1, AS-X", []string{"warning 1 :~list AS-X in"},
			[]string{`error 1 : Mandatory attribute "src-members" is missing~list AS1, AS-X in`},
		},
		{schema.RouteSet, "mp-members: 2001:db8::/32\nsrc-members:", nil, []string{"error~2001:db8::/32"}},
		{schema.ASSet, "members: " + strings.Repeat("AS1, ", 13), nil, []string{"error~and 3 more"}},
		{schema.ASSet, "members: AS-X, AS-Y\nsrc-members: RIPE::AS-X", nil, nil},
		{schema.ASSet, "mbrs-by-ref: ANY", nil, nil},
		{schema.RouteSet, "members: AS-X^+", nil, nil},
		{schema.RtrSet, "members: RTRS-X", nil, nil},
	} {
		o := smallestWith(t, c.class, c.lines)
		wantProblems(t, schema.CheckSrcMembers(o, schema.Warning), c.warning...)
		wantProblems(t, schema.CheckSrcMembers(o, schema.Error), c.refusal...)
	}
}

func BenchmarkCheckLargeSet(b *testing.B) {
	for _, size := range []int{1800, 18000} {
		var members, sources strings.Builder
		for i := range size {
			fmt.Fprintf(&members, "\n AS-M%d,", i)
			fmt.Fprintf(&sources, "\n RIPE::AS-M%d,", i)
		}
		o := smallestWith(b, schema.ASSet, "members:"+members.String()+"\nsrc-members:"+sources.String())
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				if _, problems := schema.Check(o); len(problems) > 0 {
					b.Fatal(formatProblems(problems))
				}
			}
		})
	}
}
