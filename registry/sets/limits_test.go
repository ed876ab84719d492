package sets

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// ladder returns AS-0, a ladder of diamonds that ends in a set with the bottom members.
// sides gives each diamond's two sides one more attribute.
func ladder(diamonds int, bottom string, sides func(i int) (left, right string)) []string {
	texts := []string{fmt.Sprintf("as-set: AS-%d; members: %s", diamonds, bottom)}
	for i := range diamonds {
		left, right := sides(i)
		texts = append(texts,
			fmt.Sprintf("as-set: AS-%d; members: AS-L%[1]d, AS-R%[1]d", i),
			fmt.Sprintf("as-set: AS-L%d; members: AS-%d; %s", i, i+1, left),
			fmt.Sprintf("as-set: AS-R%d; members: AS-%d; %s", i, i+1, right))
	}
	return texts
}

// eachSide returns the sides for a ladder, with each diamond's number put into the two formats.
func eachSide(left, right string) func(i int) (string, string) {
	return func(i int) (string, string) { return fmt.Sprintf(left, i), fmt.Sprintf(right, i) }
}

// series returns the format with each number from 0 to n-1.
func series(n int, format string) []string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return items
}

// asLadder's sides exclude different ASes, and both sides of each diamond one more.
func asLadder(diamonds int) (x *Index, want string) {
	kept := slices.Concat(series(diamonds, "AS1%03d"), series(diamonds, "AS2%03d"))
	bottom := strings.Join(slices.Concat(kept, series(diamonds, "AS3%03d")), ",")
	sides := eachSide("excl-members: AS1%03d, AS3%03[1]d", "excl-members: AS2%03d, AS3%03[1]d")
	return indexOf(ladder(diamonds, bottom, sides)...), sorted(kept)
}

// hardLadder has a different combination of excluded sets on each of its paths.
func hardLadder(diamonds int) []string {
	bottom := strings.Join(slices.Concat(series(diamonds, "AS-X%d"), series(diamonds, "AS-Y%d")), ",")
	return slices.Concat(
		series(diamonds, "as-set: AS-X%d; members: AS1%03[1]d"),
		series(diamonds, "as-set: AS-Y%d; members: AS2%03[1]d"),
		ladder(diamonds, bottom, eachSide("excl-members: TEST::AS-X%d", "excl-members: TEST::AS-Y%d")),
	)
}

func TestExcludedASesUseNoBudget(t *testing.T) {
	for _, diamonds := range []int{40, 300} {
		x, want := asLadder(diamonds)
		r := must(x.snapshot().resolve(ref("AS-0"), eitherClass, from("TEST")))
		if got := string(r.appendTo(nil)); got != want || r.search.spent != 0 {
			t.Errorf("%d diamonds: spent %d on %q, want %q", diamonds, r.search.spent, got, want)
		}
	}
}

func TestEasyLaddersOfExcludedSets(t *testing.T) {
	excludable := series(40, "as-set: AS-X%d; members: AS1")
	for name, c := range map[string]struct {
		texts []string
		want  string
	}{
		"one side is open": {ladder(40, "AS7,"+strings.Join(series(40, "AS-X%d"), ","), func(i int) (string, string) {
			return fmt.Sprintf("excl-members: TEST::AS-X%d", i), "remarks: open"
		}), "AS1 AS7"},
		"each side excludes its own member": {
			ladder(40, "AS7", eachSide(
				"members: AS-X%d; excl-members: TEST::AS-X%[1]d",
				"members: AS-Y%d; excl-members: TEST::AS-Y%[1]d",
			)),
			"AS7",
		},
		"nothing lists what is excluded": {
			ladder(40, "AS7", eachSide("excl-members: TEST::AS-X%d", "excl-members: TEST::AS-Y%d")),
			"AS7",
		},
		"few enough to try them all": {
			hardLadder(8),
			sorted(slices.Concat(series(8, "AS1%03d"), series(8, "AS2%03d"))),
		},
	} {
		x := indexOf(slices.Concat(excludable, c.texts)...)
		if got := answer(x.AppendMembers(nil, ref("AS-0"), from("TEST"))); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestPastTheBudgetThereIsOnlyAnError(t *testing.T) {
	x := indexOf(hardLadder(40)...)
	opt := from("TEST")
	got, err := x.AppendMembers([]byte("kept"), ref("AS-0"), opt)
	tooComplex, ok := errors.AsType[*BudgetError](err)
	if !ok || string(got) != "kept" {
		t.Fatalf("got %q and %v, want a BudgetError alone", got, err)
	}
	for _, set := range tooComplex.Sets {
		if !strings.HasPrefix(string(set.Name), "AS-L") && !strings.HasPrefix(string(set.Name), "AS-R") {
			t.Errorf("%s is blamed, and excludes nothing", set)
		}
	}
	text := err.Error()
	if !strings.Contains(text, tooComplex.Sets[0].String()) || !strings.HasSuffix(text, "and 75 more") {
		t.Errorf("the message is %q", text)
	}
	fix := objects("as-set: AS-0; members: AS1")
	e := x.Preview(fix).Effect("TEST", fix[0].ID, opt)
	if e.Before.TooComplex == nil || e.After != (Size{Exists: true, Count: 1}) {
		t.Errorf("preview of the repair: %+v", e)
	}
}

func TestOperatorsCannotMultiplyWithoutEnd(t *testing.T) {
	texts := []string{"route-set: RS-A; members: RS-A^-, " + strings.Join(series(128, "RS-A^%d-128"), ",") + "," +
		strings.Join(series(128, "RS-A^0-%d"), ",") + "; mp-members: 2001:db8::/32"}
	_, err := indexOf(texts...).Resolve(ref("RS-A"), from("TEST"))
	tooComplex, ok := errors.AsType[*BudgetError](err)
	if !ok || !slices.Equal(tooComplex.Sets, []Ref{ref("TEST::RS-A")}) {
		t.Errorf("got %v, want a BudgetError that names RS-A", err)
	}
}

func TestDepthIsNoReasonToRefuse(t *testing.T) {
	const depth = 100_000
	texts := []string{
		fmt.Sprintf("as-set: AS-%d; members: AS1, AS2, AS-0, AS-OUT", depth), "as-set: AS-OUT; members: AS3",
	}
	for i := range depth {
		texts = append(texts, fmt.Sprintf("as-set: AS-%d; members: AS-%d; excl-members: AS2, TEST::AS-OUT", i, i+1))
	}
	x := indexOf(texts...)
	ex := must(x.Explain(ref("AS-0"), from("TEST")))
	onlyAS1 := slices.Equal(ex.Members, []string{"AS1"})
	if !onlyAS1 || ex.Counts.Depth != depth || len(ex.Loops) != 1 || len(ex.Excluded) != 2 {
		t.Errorf("got %q with %+v, %d loops and %d exclusions", ex.Members, ex.Counts, len(ex.Loops), len(ex.Excluded))
	}
	if r := must(x.Why(ref("AS-0"), must(ParseSubject("AS1")), from("TEST"))); len(r.Path) != depth+1 {
		t.Errorf("the path has %d steps", len(r.Path))
	}
}

func TestEveryLinkOfAChainMayExcludeADifferentSet(t *testing.T) {
	const depth = 10_000
	texts := []string{
		fmt.Sprintf("as-set: AS-%d; members: AS1, %s", depth, strings.Join(series(depth, "AS-X%d"), ",")),
		"as-set: AS-X7; members: AS7",
		"as-set: AS-SHARED; members: AS2, AS-X0",
	}
	for i := range depth {
		link := fmt.Sprintf("as-set: AS-%d; members: AS-%d, AS-SHARED; excl-members: TEST::AS-X%[1]d", i, i+1)
		texts = append(texts, link)
	}
	if got := answer(indexOf(texts...).AppendMembers(nil, ref("AS-0"), from("TEST"))); got != "AS1 AS2" {
		t.Errorf("got %q", got)
	}
}
