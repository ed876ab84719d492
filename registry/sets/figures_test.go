package sets

import (
	"strings"
	"testing"
)

var srcMembersFigure1 = []string{
	"route-set: RS-FIRST; members: RS-SECOND; mp-members: RS-LEGACY; src-members: RIPE::RS-SECOND; " +
		"source: EXAMPLE",
	"route-set: RS-SECOND; members: AS65002; source: OTHER",
	"route-set: RS-THIRD; members: AS65000; source: OTHER",
	"route-set: RS-LEGACY; members: AS65001; source: OTHER",
	"route: 10.0.0.0/24; origin: AS65000",
	"route: 10.0.1.0/24; origin: AS65001",
	"route: 10.0.2.0/24; origin: AS65002",
	"route-set: RS-SECOND; members: RS-THIRD; source: RIPE",
}

// TestFigures resolves the examples of the three drafts and of RFC 2622.
func TestFigures(t *testing.T) {
	const figure13WithOperators = "128.9.0.0/16^+ 128.9.0.0/24^+ 30.0.0.0/8^24-32 5.0.0.0/8^+"
	figure14 := []string{
		"route-set: rs-foo; mbrs-by-ref: MNTR-ME, MNTR-YOU",
		"route-set: rs-bar; members: 128.7.0.0/16; mbrs-by-ref: MNTR-YOU",
		"route: 128.9.0.0/16; origin: AS1; member-of: rs-foo; mnt-by: MNTR-ME",
		"route: 128.8.0.0/16; origin: AS2; member-of: rs-foo, rs-bar; mnt-by: MNTR-YOU",
	}
	for _, c := range []struct {
		name, root, want string
		objects          []string
	}{
		{"src-members figure 1", "RS-FIRST", "10.0.0.0/24 10.0.1.0/24", srcMembersFigure1},
		{"src-members figure 1 with no RS-SECOND in RIPE", "RS-FIRST", "10.0.1.0/24", srcMembersFigure1[:7]},
		{"src-members 2.3.2, a scoped root does not cascade", "RIPE::RS-SECOND", "10.0.0.0/24", srcMembersFigure1},
		{"src-members figure 2", "RS-EXAMPLE", "192.0.2.0/24 198.51.100.0/24 2001:db8::/32", []string{
			"route-set: RS-EXAMPLE; members: 192.0.2.0/24; mp-members: 2001:db8::/32; mp-members: RS-OTHER; " +
				"src-members: 192.0.2.0/24, RIPE::RS-OTHER, 2001:db8::/32; source: EXAMPLE",
			"route-set: RS-OTHER; members: 198.51.100.0/24; source: RIPE",
			"route-set: RS-OTHER; members: 203.0.113.0/24; source: OTHER",
		}},
		{"excl-members figure 1", "AS-EXAMPLE-1", "AS65001 AS65002 AS65003", []string{
			"as-set: AS-EXAMPLE-1; members: AS-EXAMPLE-2",
			"as-set: AS-EXAMPLE-2; members: AS65001, AS65002, AS-EXAMPLE-3",
			"as-set: AS-EXAMPLE-3; members: AS65003",
		}},
		{"excl-members figure 3, where the scopes differ", "AS-TOP", "AS1", []string{
			"as-set: AS-TOP; members: AS-EXAMPLE; src-members: ARIN::AS-EXAMPLE; excl-members: RIPE::AS-EXAMPLE",
			"as-set: AS-EXAMPLE; members: AS1; source: ARIN",
		}},
		{"excl-members figures 4 and 5", "AS-EXAMPLE-1", "AS65001 AS65003", []string{
			"as-set: AS-EXAMPLE-1; members: AS-EXAMPLE-2, AS65001; source: ARIN",
			"as-set: AS-EXAMPLE-2; members: AS65002, AS-EXAMPLE-3; " +
				"excl-members: RIPE::AS-EXAMPLE-4, AS65005, AS65002; source: RIPE",
			"as-set: AS-EXAMPLE-3; members: AS65003, AS65005, AS-EXAMPLE-4; src-members: RIPE::AS-EXAMPLE-4; " +
				"source: RIPE",
			"as-set: AS-EXAMPLE-4; members: AS65004; source: ARIN",
		}},
		{"excl-members figures 6 and 7", "RS-EXAMPLE-1", "192.0.2.0/25 192.0.2.128/25 2001:db8::/33", []string{
			"route-set: RS-EXAMPLE-1; members: 192.0.2.0/25, RS-EXAMPLE-2; source: ARIN",
			"route-set: RS-EXAMPLE-2; mp-members: 2001:db8::/33; mp-members: RS-EXAMPLE-3, RS-EXAMPLE-4; " +
				"src-members: RIPE::RS-EXAMPLE-3, RIPE::RS-EXAMPLE-4; excl-members: RIPE::RS-EXAMPLE-4; " +
				"source: RIPE",
			"route-set: RS-EXAMPLE-3; members: 192.0.2.128/25, RS-EXAMPLE-4; source: RIPE",
			"route-set: RS-EXAMPLE-4; members: 2001:db8:8000::/33; source: ARIN",
		}},
		{"excl-members figures 8 and 9", "AS-EXAMPLE-1", "AS65005", []string{
			"as-set: AS-EXAMPLE-1; members: AS-EXAMPLE-2, AS-EXAMPLE-3; excl-members: RIPE::AS-EXAMPLE-4",
			"as-set: AS-EXAMPLE-2; members: AS-EXAMPLE-4; excl-members: RIPE::AS-EXAMPLE-5",
			"as-set: AS-EXAMPLE-4; members: AS65004",
			"as-set: AS-EXAMPLE-3; members: AS-EXAMPLE-5; excl-members: AS65006",
			"as-set: AS-EXAMPLE-5; members: AS65005",
		}},
		{"member-of-as-set A.2", "AS-EXAMPLE-TRANSIT", "AS65001 AS65002 AS65003", []string{
			"as-set: AS-EXAMPLE-TRANSIT; members: AS65001, AS65002, AS65003",
			"member-of-as-set: AS-EXAMPLE-TRANSIT; origin: AS65001",
			"member-of-as-set: AS-EXAMPLE-TRANSIT AS-OTHER-SET; origin: AS65002",
		}},
		{"member-of-as-set 4.4, against the root", "TEST::AS-A", "AS1", []string{
			"as-set: AS-A; members: AS-B",
			"as-set: AS-B; members: AS1, AS2",
			"member-of-as-set: as-a; origin: AS1",
			"member-of-as-set: AS-B; origin: AS2",
		}},
		{"member-of-as-set 4.5, the union of the selected sources", "AS-A", "AS1 AS3", []string{
			"as-set: AS-A; members: AS1, AS2, AS3",
			"member-of-as-set: AS-B; origin: AS1; source: OTHER",
			"member-of-as-set: AS-A; origin: AS1; source: RIPE",
			"member-of-as-set: AS-B; origin: AS2; source: OTHER",
			"member-of-as-set: AS-A; origin: AS2; source: UNSELECTED",
			"member-of-as-set: AS-B; origin: AS3; source: UNSELECTED",
		}},
		{"RFC 2622 figure 10", "as-bar", "AS1 AS2 AS3", []string{
			"as-set: as-foo; members: AS1, AS2",
			"as-set: as-bar; members: AS3, as-foo",
		}},
		{"RFC 2622 figure 10, the empty set", "as-empty", "", []string{"as-set: as-empty"}},
		{"RFC 2622 figure 11", "as-foo", "AS1 AS2 AS3", []string{
			"as-set: as-foo; members: AS1, AS2; mbrs-by-ref: MNTR-ME",
			"aut-num: AS3; member-of: as-foo; mnt-by: MNTR-ME",
			"aut-num: AS4; member-of: as-foo; mnt-by: MNTR-OTHER",
		}},
		{"RFC 2622 figure 13", "rs-bar", "128.7.0.0/16 128.9.0.0/16 128.9.0.0/24", []string{
			"route-set: rs-foo; members: 128.9.0.0/16, 128.9.0.0/24",
			"route-set: rs-bar; members: 128.7.0.0/16, rs-foo",
		}},
		{"RFC 2622 figure 13 with operators", "rs-bar", figure13WithOperators, []string{
			"route-set: rs-foo; members: 128.9.0.0/16, 128.9.0.0/24",
			"route-set: rs-bar; members: 5.0.0.0/8^+, 30.0.0.0/8^24-32, rs-foo^+",
		}},
		{"RFC 2622 figure 14, rs-foo", "rs-foo", "128.8.0.0/16 128.9.0.0/16", figure14},
		{"RFC 2622 figure 14, rs-bar", "rs-bar", "128.7.0.0/16 128.8.0.0/16", figure14},
		{"RFC 2622 figure 15", "rs-special", "10.1.0.0/16 128.9.0.0/16 2001:db8:3::/48", []string{
			"route-set: rs-special; members: 128.9.0.0/16, AS1, AS2, AS-FOO",
			"as-set: AS-FOO; members: AS3",
			"route: 10.1.0.0/16; origin: AS1",
			"route6: 2001:db8:3::/48; origin: AS3",
			"route: 10.4.0.0/16; origin: AS4",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			opt := from("OTHER", "EXAMPLE", "ARIN", "RIPE", "TEST")
			opt.Verify = true
			if got := answer(indexOf(c.objects...).AppendMembers(nil, ref(c.root), opt)); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

// TestOperatorsCompose holds the table of RFC 2622 section 2: inner, outer, result.
func TestOperatorsCompose(t *testing.T) {
	for _, row := range []string{
		"^+ ^- ^-", "^- ^+ ^-", "^17 ^24 ^24-24", "^20-24 ^26-28 ^26-28", "^20-24 ^22-28 ^22-28",
		"^20-24 ^18-28 ^20-28", "^20-24 ^18-22 ^20-22", "^20-24 ^18-19 ",
	} {
		ops := strings.Split(row, " ")
		want := ""
		if ops[2] != "" {
			want = "128.9.0.0/16" + ops[2]
		}
		x := indexOf(
			"route-set: RS-INNER; members: 128.9.0.0/16"+ops[0],
			"route-set: RS-OUTER; members: RS-INNER"+ops[1],
			"route: 128.9.0.0/16; origin: AS1",
			"route-set: RS-AS; members: AS1"+ops[0],
			"route-set: RS-OVER-AS; members: RS-AS"+ops[1],
		)
		for _, root := range []string{"RS-OUTER", "RS-OVER-AS"} {
			if got := answer(x.AppendMembers(nil, ref(root), from("TEST"))); got != want {
				t.Errorf("%s under %s in %s: got %q, want %q", ops[0], ops[1], root, got, want)
			}
		}
	}
}
