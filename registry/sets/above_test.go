package sets

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

// beneath returns the sets and ASes that the model reaches from a set if nothing is excluded.
func (m model) beneath(root *schema.Object) (map[*schema.Object]bool, map[value.ASN]bool) {
	sets := map[*schema.Object]bool{root: true}
	asns := map[value.ASN]bool{}
	for queue := []*schema.Object{root}; len(queue) > 0; queue = queue[1:] {
		for _, member := range m.members(queue[0]) {
			if member.Kind == value.MemberASN {
				asns[member.ASN] = true
			}
			if child := m.find(Ref{member.Scope, member.Set}); child != nil && !sets[child] {
				sets[child] = true
				queue = append(queue, child)
			}
		}
	}
	return sets, asns
}

func namesIn(c climb) string {
	var names []string
	for id := range maps.Keys(c.distance) {
		names = append(names, id.ref().String())
	}
	return sorted(names)
}

func TestTheWayUpAgreesWithTheWayDown(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		history := drawRegistry(t)
		x := build(history)
		// Change and delete some sets, so that mentions are also taken back.
		later := objects(drawSet(t, "AS-A", "ONE"), drawSet(t, "RS-A", "TWO"), drawSet(t, "AS-B", "TWO"))
		later = append(later, deletion("as-set: AS-C; source: ONE"))
		x.Apply(later)
		opt := drawOptions(t)
		m := newModel(append(history, later...), opt)

		target := rapid.SampledFrom(later[:3]).Draw(t, "target")
		start := setID{source: target.Source, setKey: setKeyOf(target.ID)}
		asn := must(value.ParseASN(one(t, someASNs...)))
		aboveSet := []string{start.ref().String()}
		var aboveAS []string
		for _, source := range opt.Sources {
			for _, name := range slices.Concat(someASSets, someRouteSets) {
				root := Ref{source, value.SetName(name)}
				if m.find(root) == nil {
					continue
				}
				sets, asns := m.beneath(m.find(root))
				if sets[m.find(start.ref())] {
					aboveSet = append(aboveSet, root.String())
				}
				if asns[asn] {
					aboveAS = append(aboveAS, root.String())
				}
			}
		}

		up := x.snapshot().upward(opt)
		if got, want := namesIn(up.from([]setID{start}, math.MaxInt)), sorted(aboveSet); got != want {
			t.Fatalf("above %s: got %s, want %s", start.ref(), got, want)
		}
		listers, _ := up.listersOfAS(asn)
		if got, want := namesIn(up.from(listers, math.MaxInt)), sorted(aboveAS); got != want {
			t.Fatalf("above %s: got %s, want %s", asn, got, want)
		}
	})
}

// multiplier reaches RS-LEAF under 120 operators, so each prefix of RS-LEAF is charged that often.
var multiplier = "route-set: RS-MANY; members: " + strings.Join(series(120, "RS-LEAF^%d-128"), ", ")

// heavyLeaf is past the budget beneath multiplier. The copies are charged before they are made, so it fails fast.
func heavyLeaf(source string) string {
	prefixes := series(workBudget/rangeCost/100, "2001:db8:%x::/48")
	return fmt.Sprintf("route-set: RS-LEAF; source: %s; mp-members: %s", source, strings.Join(prefixes, ", "))
}

func TestABudgetCheckNamesTheSetsThatNowFail(t *testing.T) {
	const lightLeaf = "route-set: RS-LEAF; members: 192.0.2.0/24"
	const plain = "route-set: RS-PLAIN; members: RS-LEAF"
	tops := []string{"route-set: RS-TOP; members: RS-MANY", "route-set: RS-TOPMOST; members: RS-TOP"}
	heavy, heavyElsewhere := object(heavyLeaf("TEST")), object(heavyLeaf("TWO"))
	heavier := object(heavyLeaf("TEST") + "; members: 192.0.2.0/24")

	for name, c := range map[string]struct {
		stored []Change
		change Change
		want   string
	}{
		"a change":         {objects(multiplier, plain, lightLeaf), heavy, "[TEST::RS-MANY] false"},
		"a creation":       {objects(multiplier), heavy, "[TEST::RS-MANY] false"},
		"a harmless one":   {objects(multiplier), object(lightLeaf), "[] false"},
		"a shadowed set":   {objects(multiplier, lightLeaf), heavyElsewhere, "[] false"},
		"an older failure": {append(objects(multiplier), heavy), heavier, "[] false"},
		"a deletion that uncovers another source's set": {
			append(objects(multiplier, lightLeaf), heavyElsewhere), deletion(lightLeaf), "[TEST::RS-MANY] false",
		},
		"more than the allowance covers": {
			objects(append(tops, multiplier, lightLeaf)...), heavy, "[TEST::RS-TOPMOST TEST::RS-TOP] true",
		},
		"the same members": {append(objects(append(tops, multiplier)...), heavy), heavy, "[] false"},
	} {
		x := NewIndex()
		x.Apply(c.stored)
		above := x.Preview([]Change{c.change}).NewBudgetCheck(from("TEST", "TWO")).Above(c.change.Source, c.change.ID)
		var failing []Ref
		for _, failure := range above.Failing {
			failing = append(failing, failure.Root)
		}
		if got := fmt.Sprint(failing, above.StoppedShort); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestABudgetCheckExpandsOnlySetsAtRiskAndSaysWhenItsWalkStops(t *testing.T) {
	x := indexOf("as-set: AS-TOP; members: AS-MIDDLE", "as-set: AS-MIDDLE; members: AS-LEAF",
		"as-set: AS-APART; excl-members: TEST::AS-LEAF")
	change := object("as-set: AS-LEAF; members: AS1")
	check := x.Preview([]Change{change}).NewBudgetCheck(from("TEST"))
	if above := check.Above("TEST", change.ID); above.StoppedShort || len(check.checked) > 0 {
		t.Errorf("got %+v after expanding %d sets, want none expanded", above, len(check.checked))
	}
	check.left = mentionCost
	if above := check.Above("TEST", change.ID); !above.StoppedShort {
		t.Error("the walk reached one of two sets, and did not say so")
	}
}
