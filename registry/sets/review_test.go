package sets

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

// expansions returns the members of every set, in words.
func (m model) expansions() map[Ref][]string {
	all := map[Ref][]string{}
	for _, set := range m.allSets() {
		result := m.walk(m.find(set))
		all[set] = strings.Fields(keysOf(result.asns))
		if set.Name.Kind() == value.RouteSet {
			all[set] = strings.Fields(keysOf(result.ranges))
		}
	}
	return all
}

// drawEdit returns a change to one object: a new version, one with an attribute less, or a deletion.
func drawEdit(t *rapid.T, stored []Change) Change {
	kind := one(t, "set", "set", "other", "delete", "trim", "trim")
	if kind == "other" {
		return object(drawOther(t))
	}
	if kind == "set" || len(stored) == 0 {
		return object(drawSet(t, one(t, slices.Concat(someASSets, someRouteSets)...), one(t, someSources...)))
	}
	c := stored[rapid.IntRange(0, len(stored)-1).Draw(t, "")]
	if kind == "delete" || len(c.Object.Attrs) < 4 {
		c.Object = nil
		return c
	}
	at := rapid.IntRange(2, len(c.Object.Attrs)-2).Draw(t, "")
	c.Object = &schema.Object{Attrs: slices.Delete(slices.Clone(c.Object.Attrs), at, at+1)}
	return c
}

func TestAReviewAgreesWithExpandingEverySetTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stored := drawRegistry(t)
		opt := drawOptions(t)
		opt.Skip = nil
		opt.Sources = []value.Source{"ONE", "TWO"}
		changes := []Change{drawEdit(t, stored)}
		if one(t, "", "", "two") != "" {
			changes = append(changes, drawEdit(t, stored))
		}
		earlier, later := newModel(stored, opt), newModel(slices.Concat(stored, changes), opt)
		before, after := earlier.expansions(), later.expansions()

		told := map[Ref]bool{}
		for _, outcome := range build(stored).Preview(changes).Review(opt) {
			if outcome.StoppedShort || len(outcome.Unsettled) > 0 {
				t.Fatalf("stopped short: %+v", outcome)
			}
			for _, set := range outcome.Sets {
				told[set.Set] = true
				entered := sorted(slices.Concat(texts(set.ASNs.Added), texts(set.Ranges.Added)))
				left := sorted(slices.Concat(texts(set.ASNs.Removed), texts(set.Ranges.Removed)))
				was, is := before[set.Set], after[set.Set]
				if entered != sorted(without(is, was)) || left != sorted(without(was, is)) {
					t.Fatalf("%s goes from %s to %s, but %q enter and %q leave", set.Set, was, is, entered, left)
				}
			}
			for _, above := range outcome.Above {
				told[above.Set] = true
				was, is := before[above.Set], after[above.Set]
				countsAgree := above.Entered == len(without(is, was)) && above.Left == len(without(was, is))
				if slices.Equal(was, is) || !countsAgree {
					t.Fatalf("%+v, but the set goes from %s to %s", above, was, is)
				}
			}
			if outcome.Declaration != nil {
				checkDeclaration(t, outcome.Declaration, earlier, later)
				for _, set := range slices.Concat(outcome.Declaration.NowPruned, outcome.Declaration.NoLongerPruned) {
					told[set] = true
				}
			}
		}

		// Routes that come and go change route-sets too, which a review does not tell.
		hasRoute := slices.ContainsFunc(changes, func(c Change) bool { return c.ID.Class.IsRoute() })
		for _, set := range slices.Collect(maps.Keys(after)) {
			mayBeUntold := hasRoute && set.Name.Kind() == value.RouteSet
			if !slices.Equal(before[set], after[set]) && !told[set] && !mayBeUntold {
				t.Fatalf("nothing tells that %s goes from %s to %s", set, before[set], after[set])
			}
		}
	})
}

func without(words, others []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return slices.Contains(others, word) })
}

func checkDeclaration(t *rapid.T, got *DeclarationOutcome, earlier, later model) {
	earlier.Verify = true
	var nowPruned, noLongerPruned []Ref
	for _, set := range later.containingAS(got.ASN, later.walkAll()) {
		wasPruned := earlier.prunes(got.ASN, later.find(set.Ref))
		if set.Pruned && !wasPruned {
			nowPruned = append(nowPruned, set.Ref)
		} else if wasPruned && !set.Pruned {
			noLongerPruned = append(noLongerPruned, set.Ref)
		}
	}
	if !slices.Equal(got.NowPruned, nowPruned) || !slices.Equal(got.NoLongerPruned, noLongerPruned) {
		t.Fatalf("got %+v, want %s pruned and %s no longer", got, nowPruned, noLongerPruned)
	}
}

func TestAReviewCountsMoreASesThanOneBatchHolds(t *testing.T) {
	x := indexOf("as-set: AS-LEAF", "as-set: AS-LARGE; members: "+strings.Join(series(200, "AS%d"), ", "),
		"as-set: AS-SOME; members: AS-LEAF, AS70, AS150", "as-set: AS-TOP; members: AS-SOME; excl-members: AS130",
		"as-set: AS-ALL; members: AS-LEAF, AS-LARGE", "member-of-as-set: AS-TOP; origin: AS190")
	opt := Options{Sources: []value.Source{"TEST"}, Verify: true}
	got := x.Preview(objects("as-set: AS-LEAF; members: AS-LARGE")).Review(opt)[0].Above
	if want := "[{TEST::AS-SOME as-set 197 0} {TEST::AS-TOP as-set 197 0}]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestAReviewSaysWhatItCouldNotSettle(t *testing.T) {
	x := indexOf("as-set: AS-LEAF", "as-set: AS-TOP; members: AS-LEAF", "route-set: RS-TOP; members: AS-TOP")
	changes := objects("as-set: AS-LEAF; members: AS1")
	for left, want := range map[int]string{
		fullAllowance:   "[{TEST::AS-TOP as-set 1 0}] [] false",
		3 * mentionCost: "[] [TEST::AS-TOP TEST::RS-TOP] false",
		mentionCost:     "[] [TEST::AS-TOP] true",
	} {
		rv := &review{before: x.snapshot(), after: x.snapshot().with(changes), opt: from("TEST")}
		rv.above.left = left
		outcomes := make([]Outcome, 1)
		rv.addAbove(changes, [][]setID{rv.alteredSets(changes[0])}, outcomes)
		if got := fmt.Sprint(outcomes[0].Above, outcomes[0].Unsettled, outcomes[0].StoppedShort); got != want {
			t.Errorf("with %d steps: got %s, want %s", left, got, want)
		}
	}
}
