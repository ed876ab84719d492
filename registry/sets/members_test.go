package sets

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"routebook/schema/value"
)

func TestAnItemThatIsLeftOutHidesNoOther(t *testing.T) {
	x := indexOf(
		"as-set: AS-REPEAT; members: AS1, as1, AS2",
		"as-set: AS-BAD; members: what?, 10.0.0.0/8, AS3^+, AS1, AS2, AS4; excl-members: what?, 10.0.0.0/8, AS4",
		"route-set: RS-BAD; members: 10.0.0.0/24^16-20, 10.1.0.0/16",
	)
	for root, want := range map[string]string{"AS-REPEAT": "AS1 AS2", "AS-BAD": "AS1 AS2", "RS-BAD": "10.1.0.0/16"} {
		if got := answer(x.AppendMembers(nil, ref(root), from("TEST"))); got != want {
			t.Errorf("%s: got %q, want %q", root, got, want)
		}
		if got := answer(x.AppendDirect(nil, ref(root), from("TEST"))); got != want {
			t.Errorf("direct members of %s: got %q, want %q", root, got, want)
		}
	}
	var unreadable []string
	for _, item := range must(x.Explain(ref("AS-BAD"), from("TEST"))).Unreadable {
		unreadable = append(unreadable, item.Text)
	}
	if got, want := strings.Join(unreadable, " "), "what? 10.0.0.0/8 AS3^+ what? 10.0.0.0/8"; got != want {
		t.Errorf("unreadable: got %q, want %q", got, want)
	}
}

// The claims on one set are a table, which has several levels once there are more than leafSize.
func TestManyObjectsJoinAndLeaveByReference(t *testing.T) {
	const count = 40 * leafSize
	autNums := series(count, "aut-num: AS1%04d; member-of: AS-A")
	x := indexOf(append(autNums, "as-set: AS-A; mbrs-by-ref: ANY")...)
	asns := series(count, "AS1%04d")

	gone := 0
	for _, left := range []int{count, count / 2, 1, 0} {
		for ; gone < count-left; gone++ {
			x.Apply([]Change{deletion(autNums[gone])})
		}
		if got := answer(x.AppendMembers(nil, ref("AS-A"), from("TEST"))); got != sorted(asns[gone:]) {
			t.Fatalf("got %d members, want the last %d", len(strings.Fields(got)), left)
		}
	}
}

func TestIPv6RoutesAreKeptApartAndInOrder(t *testing.T) {
	want := []string{"2001:db8::/32", "2001:db8::/48", "2001:db8::1/128", "2001:db8:1::/48", "2001:db8:2::/48"}
	x := NewIndex()
	for _, i := range []int{3, 1, 4, 2, 0} {
		x.Apply(objects(fmt.Sprintf("route6: %s; origin: AS1", want[i])))
	}
	sources := []value.Source{"TEST"}
	if got := texts(x.Routes(1, value.IPv6, sources)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}

	x.Apply([]Change{deletion("route6: 2001:db8:1::/48; origin: AS1")})
	want = slices.Delete(want, 3, 4)
	if got := texts(x.Routes(1, value.IPv6, sources)); !slices.Equal(got, want) {
		t.Errorf("after a deletion: got %q, want %q", got, want)
	}
}

func TestABuilderForgetsWhatIsRemoved(t *testing.T) {
	changes := objects(
		"as-set: AS-A; members: AS1, AS-B",
		"route: 10.1.0.0/16; origin: AS1",
		"route: 10.2.0.0/16; origin: AS2",
		"as-set: AS-B; members: AS2",
		"route: 10.9.0.0/16; origin: AS1",
	)
	b := NewBuilder()
	for _, c := range changes {
		b.Add(c.ID, c.Object)
	}
	for _, c := range changes[3:] {
		b.Remove(c.ID)
	}
	x := NewIndex()
	x.Replace("TEST", b)
	if got := answer(x.AppendPrefixes(nil, ref("AS-A"), value.IPv4, from("TEST"))); got != "10.1.0.0/16" {
		t.Errorf("got %q, want 10.1.0.0/16", got)
	}
}

func TestASetInALoopExcludesWhatLiesBeneathTheLoop(t *testing.T) {
	x := indexOf(
		"as-set: AS-A; members: AS-B",
		"as-set: AS-B; members: AS-A, AS-LOW; excl-members: TEST::AS-X",
		"as-set: AS-LOW; members: AS1, AS-X",
		"as-set: AS-X; members: AS2",
	)
	if got := answer(x.AppendMembers(nil, ref("AS-A"), from("TEST"))); got != "AS1" {
		t.Errorf("got %q, want AS1", got)
	}
}

// bgpq4 would expand a name by itself, and so take in what the root excludes.
func TestBGPQ4GetsNoNameOfASetWithExcludedMembers(t *testing.T) {
	for exclusions, want := range map[string]string{
		"AS2":             "AS1 AS3",
		"TEST::AS-X":      "AS1 AS2",
		"AS2, TEST::AS-X": "AS1",
	} {
		x := indexOf(
			"as-set: AS-TOP; members: AS-MID; excl-members: "+exclusions,
			"as-set: AS-MID; members: AS1, AS2, AS-X",
			"as-set: AS-X; members: AS3",
		)
		if got := answer(x.AppendForBGPQ4(nil, ref("AS-TOP"), from("TEST"))); got != want {
			t.Errorf("without %s: got %q, want %q", exclusions, got, want)
		}
	}
}
