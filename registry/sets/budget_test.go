package sets

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A route-set has a copy of each member for each operator that reaches it. Too
// many copies must give an error, wherever the members come from, and never a part of the result.
func TestCopiesUnderOperatorsCountAgainstTheBudget(t *testing.T) {
	// RS-TOP reaches RS-LOW under 1,275 operators, each of which deletes every IPv4 prefix.
	var links []string
	for length := 33; length < 83; length++ {
		for longest := length; longest < 83; longest++ {
			links = append(links, fmt.Sprintf("RS-LOW^%d-%d", length, longest))
		}
	}
	top := "route-set: RS-TOP; members: 192.0.2.0/24, " + strings.Join(links, ",")

	tooMany := workBudget/rangeCost/(len(links)-1) + 1
	fits := tooMany / 2
	for name, low := range map[string]func(n int) []string{
		"prefixes": func(n int) []string {
			return []string{"route-set: RS-LOW; members: " + strings.Join(prefixTexts(n), ",")}
		},
		"routes": func(n int) []string {
			texts := []string{"route-set: RS-LOW; members: AS1"}
			for _, prefix := range prefixTexts(n) {
				texts = append(texts, "route: "+prefix+"; origin: AS1")
			}
			return texts
		},
	} {
		x := indexOf(append(low(fits), top)...)
		if got := answer(x.AppendMembers(nil, ref("RS-TOP"), from("TEST"))); got != "192.0.2.0/24" {
			t.Errorf("%d %s: got %q, want 192.0.2.0/24", fits, name, got)
		}

		x = indexOf(append(low(tooMany), top)...)
		got, err := x.AppendForBGPQ4(nil, ref("RS-TOP"), from("TEST"))
		tooComplex, ok := errors.AsType[*BudgetError](err)
		if !ok || len(got) > 0 || !slices.Equal(tooComplex.Sets, []Ref{ref("TEST::RS-TOP")}) {
			t.Errorf("%d %s: got %q and %v, want only a BudgetError that names RS-TOP", tooMany, name, got, err)
		}
	}
}

func prefixTexts(n int) []string {
	texts := make([]string, n)
	for i := range texts {
		texts[i] = nthPrefix(i).String()
	}
	return texts
}

func TestTheSizeOfARouteSetUsesNoBudget(t *testing.T) {
	x := indexOf(
		"route-set: RS-TOP; members: 192.0.2.0/24, AS1, RS-LOW^+",
		"route-set: RS-LOW; members: 198.51.100.0/24, AS2",
		"route: 10.1.0.0/16; origin: AS1",
		"route: 10.2.0.0/16; origin: AS2",
	)
	r := must(x.snapshot().resolve(ref("RS-TOP"), eitherClass, from("TEST")))
	if len(r.ranges) != 4 || r.search.spent != 0 {
		t.Errorf("spent %d on %v, want nothing spent on four ranges", r.search.spent, r.ranges)
	}
}

// If the search stopped at this point and reported no error, a part would pass for the whole.
func TestASearchThatSpendsExactlyTheBudgetIsWhole(t *testing.T) {
	x := indexOf("as-set: AS-A; members: AS-B", "as-set: AS-B; members: AS1")
	s := newSearch(must(x.snapshot().graph(ref("AS-A"), eitherClass, from("TEST"))))
	s.spent = workBudget
	if err := s.run([]asGroup{{}}); err != nil || len(s.visits) != 2 {
		t.Errorf("got %d visits and %v, want 2 and no error", len(s.visits), err)
	}
}

// Each of these has 2^40 paths, and resolves only because the search drops nearly all.
func TestPathsThatCanFindNothingNewAreDropped(t *testing.T) {
	const diamonds = 40
	excludable := strings.Join(slices.Concat(series(diamonds, "AS-X%d"), series(diamonds, "AS-Y%d")), ",")
	const (
		excludeX    = "excl-members: TEST::AS-X%d"
		excludeY    = "excl-members: TEST::AS-Y%d"
		excludeBoth = "excl-members: TEST::AS-X%d, TEST::AS-Y%[1]d"
	)

	// Here only AS-SIDE lists what the ladder excludes, and the ladder does not lead to it.
	besideLadder := append(
		ladder(diamonds, "AS7", eachSide(excludeX, excludeY)),
		"as-set: AS-SIDE; members: "+excludable,
	)
	const chainLength = 3 * diamonds
	chainToSide := []string{fmt.Sprintf("as-set: AS-C%d; members: AS-SIDE", chainLength)}
	for i := range chainLength {
		chainToSide = append(chainToSide, fmt.Sprintf("as-set: AS-C%d; members: AS-C%d", i, i+1))
	}

	for _, c := range []struct {
		name, members string
		texts         []string
	}{
		{"the left excludes more", "AS-0", ladder(diamonds, "AS7,"+excludable, eachSide(excludeBoth, excludeX))},
		{"the right excludes more", "AS-0", ladder(diamonds, "AS7,"+excludable, eachSide(excludeX, excludeBoth))},
		{"listed on an earlier, shallow branch", "AS-SIDE, AS-0", besideLadder},
		{"listed on a later, deep branch", "AS-0, AS-C0", slices.Concat(besideLadder, chainToSide)},
	} {
		x := indexOf(append(c.texts, "as-set: AS-TOP; members: "+c.members)...)
		if got := answer(x.AppendMembers(nil, ref("AS-TOP"), from("TEST"))); got != "AS7" {
			t.Errorf("%s: got %q, want AS7", c.name, got)
		}
	}
}

func TestRulesThatTwoPathsShareCostNothingToCompare(t *testing.T) {
	spentBeneathChain := func(length int) int {
		bottom := "AS7, AS-X0, AS-Y0, " + strings.Join(series(length, "AS-Z%d"), ",")
		sides := eachSide("excl-members: TEST::AS-X%d", "excl-members: TEST::AS-X%d, TEST::AS-Y%[1]d")
		texts := append(ladder(1, bottom, sides), fmt.Sprintf("as-set: AS-C%d; members: AS-0", length))
		for i := range length {
			link := fmt.Sprintf("as-set: AS-C%d; members: AS-C%d; excl-members: TEST::AS-Z%[1]d", i, i+1)
			texts = append(texts, link)
		}
		return must(indexOf(texts...).snapshot().resolve(ref("AS-C0"), eitherClass, from("TEST"))).search.spent
	}
	if short, long := spentBeneathChain(5), spentBeneathChain(100); short != long {
		t.Errorf("spent %d beneath 5 excluding sets, and %d beneath 100", short, long)
	}
}
