package sets

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

// allSets returns the sets of the selected sources, in the order of their names.
func (m model) allSets() []Ref {
	var all []Ref
	for _, name := range slices.Concat(someASSets, someRouteSets) {
		for _, source := range someSources {
			if set := ref(source + "::" + name); m.find(set) != nil {
				all = append(all, set)
			}
		}
	}
	return all
}

// walkAll expands every set without verification.
func (m model) walkAll() map[Ref]modelResult {
	m.Verify = false
	results := map[Ref]modelResult{}
	for _, set := range m.allSets() {
		results[set] = m.walk(m.find(set))
	}
	return results
}

func (m model) containingAS(asn value.ASN, results map[Ref]modelResult) []Container {
	m.Verify = true
	isTheAS := func(member value.Member) bool { return member.Kind == value.MemberASN && member.ASN == asn }
	var found []Container
	for _, set := range m.allSets() {
		if o := m.find(set); results[set].asns[asn] {
			direct := slices.ContainsFunc(m.members(o), isTheAS)
			found = append(found, Container{Ref: set, Direct: direct, Pruned: m.prunes(asn, o)})
		}
	}
	return found
}

func (m model) containingSet(target *schema.Object, results map[Ref]modelResult) []Container {
	isTheSet := func(member value.Member) bool { return m.find(Ref{member.Scope, member.Set}) == target }
	var found []Container
	for _, set := range m.allSets() {
		if o := m.find(set); o != target && results[set].sets[target] {
			found = append(found, Container{Ref: set, Direct: slices.ContainsFunc(m.members(o), isTheSet)})
		}
	}
	return found
}

func TestContainingAndWhyForASetAgreeWithABruteForceWalk(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		changes := drawRegistry(t)
		opt := drawOptions(t)
		opt.Skip = nil
		x := build(changes)
		m := newModel(changes, opt)
		results := m.walkAll()

		for _, text := range someASNs {
			asn := must(value.ParseASN(text))
			got, want := x.ContainingAS(asn, opt), m.containingAS(asn, results)
			if !slices.Equal(got.Sets, want) || !got.Complete {
				t.Fatalf("%s: got %+v, want %+v", asn, got, want)
			}
		}

		member := drawRoot(t, slices.Concat(someASSets, someRouteSets))
		target := m.find(member)
		got, err := x.ContainingSet(member, opt)
		if target == nil && errors.Is(err, ErrNoSet) {
			return
		}
		if want := m.containingSet(target, results); !slices.Equal(got.Sets, want) || !got.Complete {
			t.Fatalf("%s: got %+v, %v, want %+v", member, got, err, want)
		}
		for root, result := range results {
			if m.find(root) != target {
				checkReason(t, m, must(x.Why(root, Subject{set: member}, opt)), result.sets[target])
			}
		}
	})
}

func TestContainingSaysWhenItStopsShort(t *testing.T) {
	x := indexOf("as-set: AS-LEAF; members: AS1", "as-set: AS-MIDDLE; members: AS-LEAF",
		"as-set: AS-TOP; members: AS-MIDDLE")
	got := x.snapshot().containingAS(1, from("TEST"), &allowance{left: 2 * mentionCost})
	if got.Complete || len(got.Sets) != 2 {
		t.Errorf("with room for one mention: got %+v", got)
	}

	// Only an expansion can tell whether RS-DOUBT has AS1, and that is past the budget.
	x.Apply(objects(multiplier, heavyLeaf("TEST"),
		"route-set: RS-DOUBT; members: RS-MANY, AS-TOP; excl-members: TEST::AS-LEAF"))
	if got := x.ContainingAS(1, from("TEST")); got.Complete || len(got.Sets) != 3 {
		t.Errorf("beneath a set that is too complex: got %+v", got)
	}
}

func TestWhyNamesTheSetThatItWasAskedAbout(t *testing.T) {
	x := indexOf("as-set: AS-TOP; src-members: TWO::AS-X", "as-set: AS-X", "as-set: AS-X; source: TWO")
	const absent = "%s is not in TEST::AS-TOP: nothing in that set or beneath it brings it in. %s"
	for subject, want := range map[string]string{
		"two::as-x": "TWO::AS-X is in TEST::AS-TOP: TEST::AS-TOP lists TWO::AS-X.",
		"AS-X":      fmt.Sprintf(absent, "AS-X", "The set meant is TEST::AS-X; the expansion does reach TWO::AS-X."),
		"AS-NONE":   fmt.Sprintf(absent, "AS-NONE", "No selected source has that set."),
	} {
		if got := must(x.Why(ref("AS-TOP"), must(ParseSubject(subject)), from("TEST", "TWO"))); got.Text != want {
			t.Errorf("got  %s\nwant %s", got.Text, want)
		}
	}
}
