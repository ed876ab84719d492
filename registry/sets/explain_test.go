package sets

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"routebook/schema/value"
)

// tangled returns a registry that has something for every part of an explanation.
func tangled() (*Index, Options) {
	return indexOf(
		"as-set: AS-TOP; members: AS1, AS5, AS-L, AS-R, AS-GONE, AS-SKIP, what?; mbrs-by-ref: ANY",
		"as-set: AS-L; members: AS-LOW, AS-BAD, AS1; excl-members: AS1, AS4, TEST::AS-BAD",
		"as-set: AS-R; members: AS-LOW, AS-L; excl-members: AS4",
		"as-set: AS-LOW; members: AS3, AS4, AS-R",
		"as-set: AS-LOW; members: AS9; source: TWO",
		"as-set: AS-BAD; members: AS6, AS-UNSEEN; excl-members: AS4",
		"aut-num: AS2; member-of: AS-TOP",
		"member-of-as-set: AS-Z AS-LOW; origin: AS5; source: TWO",
		"route: 10.3.0.0/16; origin: AS3",
		"route: 10.3.0.0/16; origin: AS4",
		"route: 10.4.0.0/16; origin: AS4",
		"route6: 2001:db8::/32; origin: AS1",
		"route-set: RS-TOP; members: 192.0.2.0/24^26, AS-LOW^+",
	), Options{Sources: []value.Source{"TEST", "TWO"}, Verify: true, Skip: []value.SetName{"AS-SKIP"}}
}

func TestExplain(t *testing.T) {
	x, opt := tangled()
	want := `{"set":<TOP>,"class":"as-set","sources":["TEST","TWO"],"verified":true,
		"counts":{"asns":3,"ipv4":1,"ipv6":1,"sets":4,"depth":2},"members":["AS1","AS2","AS3"],
		"tree":[
			{"source":"TEST","name":"AS-TOP","depth":0,"asns":3,"prefixes":0,"joined":1,"links":[
				{"member":"AS-L","state":"expanded","node":1},{"member":"AS-R","state":"expanded","node":3},
				{"member":"AS-GONE","state":"missing","node":-1},{"member":"AS-SKIP","state":"skipped","node":-1}]},
			{"source":"TEST","name":"AS-L","depth":1,"asns":1,"prefixes":0,"joined":0,"links":[
				{"member":"AS-LOW","state":"expanded","node":2},{"member":"AS-BAD","state":"excluded","node":-1}]},
			{"source":"TEST","name":"AS-LOW","depth":2,"asns":2,"prefixes":0,"joined":0,"links":[
				{"member":"AS-R","state":"loop","node":3}]},
			{"source":"TEST","name":"AS-R","depth":1,"asns":0,"prefixes":0,"joined":0,"links":[
				{"member":"AS-LOW","state":"loop","node":2},{"member":"AS-L","state":"loop","node":1}]}],
		"ambiguous":[{"used":<LOW>,"others":["TWO"]}],
		"missing":[{"member":"AS-GONE","in":[<TOP>]}],
		"unreadable":[{"text":"what?","in":<TOP>}],
		"loops":[{"sets":[<L>,<R>,<LOW>],"path":[<L>,<LOW>,<R>,<L>]}],
		"excluded":[
			{"member":"AS-BAD","in":[<L>],"by":[<L>],"present":false},
			{"member":"AS1","in":[<L>],"by":[<L>],"present":true},
			{"member":"AS4","in":[<LOW>],"by":[<L>,<R>],"present":false}],
		"pruned":[{"member":"AS5","sources":["TWO"],"declared":["AS-LOW","AS-Z"]}],
		"unused_exclusions":[],"set_aside":[],"disagreements":[]}`
	// <TOP> is short for the JSON of TEST::AS-TOP.
	want = strings.NewReplacer("\n", "", "\t", "", "<", `{"source":"TEST","name":"AS-`, ">", `"}`).Replace(want)
	if got := string(must(json.Marshal(must(x.Explain(ref("AS-TOP"), opt))))); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAnExplanationHasNoNulls(t *testing.T) {
	x := indexOf("as-set: AS-A; members: AS-B, AS-C", "as-set: AS-B; members: AS-C", "as-set: AS-C")
	ex := must(x.Explain(ref("AS-A"), from("TEST")))
	got := string(must(json.Marshal(ex)))
	if strings.Contains(got, "null") || ex.Tree[1].Links[0] != (Link{"AS-C", LinkRepeated, 2}) {
		t.Errorf("got %s", got)
	}
}

func TestWhy(t *testing.T) {
	x, opt := tangled()
	for _, c := range []struct {
		root, subject string
		verdict       Verdict
		steps         int
		text          string
	}{
		{"AS-TOP", "as3", VerdictMember, 3, "AS3 is in TEST::AS-TOP: TEST::AS-LOW lists AS3."},
		{"AS-TOP", "AS2", VerdictMember, 1, "AS2 is in TEST::AS-TOP: TEST::AS-TOP admits AS2 through mbrs-by-ref."},
		{
			"AS-TOP", "10.3.0.0/16", VerdictMember, 3,
			"10.3.0.0/16 is in TEST::AS-TOP: TEST::AS-LOW lists AS3, which originates 10.3.0.0/16.",
		},
		{
			"AS-TOP", "10.3.0.0/17", VerdictAbsent, 0,
			"10.3.0.0/17 is not in TEST::AS-TOP: nothing in that set or beneath it brings it in.",
		},
		{
			"AS-TOP", "AS4", VerdictExcluded, 3,
			"AS4 is not in TEST::AS-TOP: TEST::AS-LOW lists AS4, but AS4 is excluded by TEST::AS-L, TEST::AS-R.",
		},
		{
			"AS-TOP", "AS6", VerdictExcluded, 3,
			"AS6 is not in TEST::AS-TOP: TEST::AS-BAD lists AS6, but AS-BAD is excluded by TEST::AS-L.",
		},
		{
			"AS-TOP", "AS5", VerdictPruned, 1,
			"AS5 is not in TEST::AS-TOP: TEST::AS-TOP lists AS5, but no member-of-as-set object of AS5 names AS-TOP.",
		},
		{
			"RS-TOP", "10.4.1.0/24", VerdictMember, 2,
			"10.4.1.0/24 is in TEST::RS-TOP: TEST::AS-LOW lists AS4, which originates 10.4.0.0/16.",
		},
		{
			"RS-TOP", "192.0.2.0/25", VerdictOutOfRange, 1,
			"192.0.2.0/25 is not in TEST::RS-TOP: TEST::RS-TOP lists 192.0.2.0/24^26-26, " +
				"but no range operator on the way admits its length.",
		},
	} {
		got := must(x.Why(ref(c.root), must(ParseSubject(c.subject)), opt))
		pruningIsRight := (got.Pruning != nil) == (c.verdict == VerdictPruned)
		if got.Verdict != c.verdict || len(got.Path) != c.steps || got.Text != c.text || !pruningIsRight {
			t.Errorf("%s in %s: got %+v", c.subject, c.root, got)
		}
	}
	for _, text := range []string{"", "A", "AS-A^+", "AS4294967296", "10.0.0.1/8", "10.0.0.1"} {
		if got, err := ParseSubject(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestPreview(t *testing.T) {
	x := indexOf(
		"as-set: AS-A; members: AS1, AS-OLD",
		"as-set: AS-OLD; members: AS-A",
		"as-set: AS-UP; members: AS2, AS-A",
		"as-set: AS-A; members: AS9; source: FIRST",
		"as-set: AS-DROP; members: AS1",
		"route: 10.1.0.0/16; origin: AS1",
	)
	changes := append(objects(
		"as-set: AS-A; members: AS1, AS-OLD, AS-NEW, AS-DROP, AS-FAR, AS-UNWANTED; src-members: FAR::AS-FAR; "+
			"excl-members: TEST::AS-UNWANTED",
		"as-set: AS-NEW; members: AS3, AS-UP",
		"route-set: RS-A; members: AS-A, AS1^+",
		"route: 10.3.0.0/16; origin: AS3",
	), deletion("as-set: AS-DROP"))
	p := x.Preview(changes)
	show := func(c Change, opt Options) string { return fmt.Sprint(p.Effect("TEST", c.ID, opt)) }
	want := []string{
		"{{true 1 <nil>} {true 3 <nil>} [AS-DROP FAR::AS-FAR] [[TEST::AS-A TEST::AS-NEW TEST::AS-UP TEST::AS-A]]}",
		"{{false 0 <nil>} {true 3 <nil>} [] [[TEST::AS-NEW TEST::AS-UP TEST::AS-A TEST::AS-NEW]]}",
		"{{false 0 <nil>} {true 3 <nil>} [] []}",
		"{{false 0 <nil>} {false 0 <nil>} [] []}",
		"{{true 1 <nil>} {false 0 <nil>} [] []}",
	}
	for _, when := range []string{"before", "after"} {
		for i, c := range changes {
			if got := show(c, from("TEST")); got != want[i] {
				t.Errorf("%s, %s Apply:\ngot  %s\nwant %s", c.ID, when, got, want[i])
			}
		}
		if got := answer(x.AppendMembers(nil, ref("AS-A"), from("TEST"))); when == "before" && got != "AS1" {
			t.Errorf("the preview changed the index: AS-A is %q", got)
		}
		x.Apply(changes)
	}
	// The root is the submitted object, though its name means another set to its members.
	const wantShadowed = "{{true 2 <nil>} {true 4 <nil>} [AS-DROP FAR::AS-FAR] []}"
	if got := show(changes[0], from("FIRST", "TEST")); got != wantShadowed {
		t.Errorf("got %s, want %s", got, wantShadowed)
	}
}
