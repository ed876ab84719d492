package sets

import (
	"strings"
	"testing"
)

// Sections 3.1 to 3.3 of the excl-members draft, which gives both classes the same rules.
func TestExclusionRulesInBothClasses(t *testing.T) {
	for _, c := range []struct{ name, top, mid, want string }{
		{"nothing excluded", "members: AS-MID", "members: AS1, AS-X", "AS1 AS2"},
		{"an own AS", "members: AS1, AS2; excl-members: AS1", "members: AS1", "AS2"},
		{"an AS beneath", "members: AS-MID; excl-members: AS2", "members: AS1, AS-X", "AS1"},
		{"own members, whatever the scope", "members: AS1, AS-X; excl-members: ARIN::AS-X", "members: AS1", "AS1"},
		{
			"members beneath, whatever the scope",
			"members: AS-MID; excl-members: ARIN::AS-X",
			"members: AS1, AS-X",
			"AS1",
		},
		{"own src-members", "src-members: AS1, RIPE::AS-X; excl-members: RIPE::AS-X", "members: AS1", "AS1"},
		{
			"src-members of the same scope",
			"members: AS-MID; excl-members: RIPE::AS-X",
			"src-members: AS1, RIPE::AS-X",
			"AS1",
		},
		{
			"src-members of another scope",
			"members: AS-MID; excl-members: ARIN::AS-X",
			"src-members: AS1, RIPE::AS-X",
			"AS1 AS3",
		},
		{
			"both lists, the same scope",
			"members: AS-MID; excl-members: RIPE::AS-X",
			"members: AS1, AS-X; src-members: RIPE::AS-X",
			"AS1",
		},
		{
			"both lists, another scope",
			"members: AS-MID; excl-members: TEST::AS-X",
			"members: AS1, AS-X; src-members: RIPE::AS-X",
			"AS1 AS3",
		},
		{"a set on another branch", "members: AS-MID, AS-X", "members: AS1, AS-X; excl-members: TEST::AS-X", "AS1 AS2"},
		{"an AS on another branch", "members: AS-MID, AS-X", "members: AS1, AS-X; excl-members: AS2", "AS1 AS2"},
	} {
		text := strings.Join([]string{
			"as-set: AS-TOP; " + c.top,
			"as-set: AS-MID; " + c.mid,
			"as-set: AS-X; members: AS2",
			"as-set: AS-X; members: AS3; source: RIPE",
			"route: 10.1.0.0/16; origin: AS1",
			"route: 10.2.0.0/16; origin: AS2",
			"route: 10.3.0.0/16; origin: AS3",
		}, "|")
		asToRoute := strings.NewReplacer("AS1", "10.1.0.0/16", "AS2", "10.2.0.0/16", "AS3", "10.3.0.0/16")
		prefixes := asToRoute.Replace(c.want)
		for _, form := range []struct {
			name, root, want string
			rewrite          []string
		}{
			{"as-sets", "AS-TOP", c.want, nil},
			{"route-sets", "RS-TOP", prefixes, []string{"as-set", "route-set", "AS-", "RS-"}},
			{"mp-members", "RS-TOP", prefixes, []string{
				"as-set", "route-set", "AS-", "RS-", " members", " mp-members",
			}},
			{"as-sets in a route-set", "RS-TOP", prefixes, []string{"as-set: AS-TOP", "route-set: RS-TOP"}},
		} {
			rewritten := strings.NewReplacer(form.rewrite...).Replace(text)
			x := indexOf(strings.Split(rewritten, "|")...)
			if got := answer(x.AppendMembers(nil, ref(form.root), from("TEST", "RIPE"))); got != form.want {
				t.Errorf("%s, with %s: got %q, want %q", c.name, form.name, got, form.want)
			}
		}
	}
}

// Section 5 of the src-members draft.
func TestALoopOfScopedNamesEnds(t *testing.T) {
	x := indexOf(
		"as-set: AS-A; src-members: AS1, RIPE::AS-A",
		"as-set: AS-A; src-members: AS2, TEST::AS-A; source: RIPE",
	)
	if got := answer(x.AppendMembers(nil, ref("AS-A"), from("TEST", "RIPE"))); got != "AS1 AS2" {
		t.Errorf("got %q, want AS1 AS2", got)
	}
}

// Section 4.3 of the member-of-as-set draft asks for a cache. The index is one that is never stale.
func TestVerificationFollowsEachChange(t *testing.T) {
	x := indexOf("as-set: AS-A; members: AS1, AS2")
	opt := from("TEST")
	opt.Verify = true
	const elsewhere = "member-of-as-set: AS-B; origin: AS2"
	for i, step := range []struct {
		change Change
		want   string
	}{
		{object(elsewhere), "AS1"},
		{object("member-of-as-set: AS-B AS-A; origin: AS2"), "AS1 AS2"},
		{object(elsewhere), "AS1"},
		{deletion(elsewhere), "AS1 AS2"},
	} {
		x.Apply([]Change{step.change})
		if got := answer(x.AppendMembers(nil, ref("AS-A"), opt)); got != step.want {
			t.Errorf("step %d: got %q, want %q", i+1, got, step.want)
		}
	}
}
