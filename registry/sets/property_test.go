package sets

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema"
	"routebook/schema/value"
)

// TestMain fixes the seed, so that a run can be repeated. -rapid.seed=0 picks one at random.
func TestMain(m *testing.M) {
	defaults := map[string]string{"rapid.seed": "2622", "rapid.checks": "200", "rapid.nofailfile": "true"}
	for name, v := range defaults {
		if err := flag.Set(name, v); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func drawRoot(t *rapid.T, names []string) Ref {
	return ref(one(t, "", "", "ONE::", "TWO::") + one(t, names...))
}

func TestResolvesAsABruteForceWalkDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		changes := drawRegistry(t)
		opt := drawOptions(t)
		x := NewIndex()
		m := newModel(changes, opt)
		x.Apply(changes)
		for _, root := range []Ref{drawRoot(t, someASSets), drawRoot(t, someASSets), drawRoot(t, someRouteSets)} {
			top := m.find(root)
			got, err := x.AppendMembers(nil, root, opt)
			if top == nil && errors.Is(err, ErrNoSet) {
				continue
			}
			if top == nil || err != nil {
				t.Fatalf("%s: error %v, but the model finds %v", root, err, top)
			}
			res := m.walk(top)
			want := keysOf(res.ranges)
			if top.Class() == schema.ASSet {
				prefixes := strings.Fields(answer(x.AppendPrefixes(nil, root, value.AnyFamily, opt)))
				slices.Sort(prefixes)
				if strings.Join(prefixes, " ") != want {
					t.Fatalf("prefixes of %s: got %q, want %q", root, prefixes, want)
				}
				want = keysOf(res.asns)
			}
			if string(got) != want {
				t.Fatalf("%s: got %q, want %q", root, got, want)
			}
			checkExplanation(t, m, res, must(x.Explain(root, opt)), want)
			for _, asn := range someASNs {
				checkReason(t, m, must(x.Why(root, must(ParseSubject(asn)), opt)), res.asns[must(value.ParseASN(asn))])
			}
			for _, p := range append([]string{"10.0.0.0/29", "10.0.0.8/31", "2001:db8::/128"}, somePrefixes...) {
				in := slices.ContainsFunc(slices.Collect(maps.Keys(res.ranges)), func(r value.PrefixRange) bool {
					return r.Contains(netip.MustParsePrefix(p))
				})
				checkReason(t, m, must(x.Why(root, must(ParseSubject(p)), opt)), in)
			}
		}
	})
}

// Layers of sets that exclude the sets below them make many paths that differ
// only in their exclusions, which the general registries seldom have.
func TestDenseExclusionsResolveAsABruteForceWalkDoes(t *testing.T) {
	const layers, width = 6, 3
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		// below picks a set of the given layer or a lower one.
		below := func(layer int) int { return layer*width + random.IntN((layers+1-layer)*width) }
		var texts []string
		for n := range layers * width {
			next := n/width + 1
			text := fmt.Sprintf("as-set: AS-%d; source: ONE; members: AS%[1]d, AS-%d, AS-%d, AS-%d; excl-members: AS%d",
				n, next*width+random.IntN(width), next*width+random.IntN(width), below(next), below(next))
			for range random.IntN(4) {
				text += fmt.Sprintf(", ONE::AS-%d", below(min(next+1, layers)))
			}
			if random.IntN(20) == 0 {
				text += fmt.Sprintf("; members: AS-%d", below(0))
			}
			texts = append(texts, text)
		}
		x := indexOf(texts...)
		m := newModel(objects(texts...), from("ONE"))
		res := m.walk(m.find(ref("AS-0")))
		checkExplanation(t, m, res, must(x.Explain(ref("AS-0"), m.Options)), keysOf(res.asns))
		for asn := range value.ASN(layers * width) {
			checkReason(t, m, must(x.Why(ref("AS-0"), Subject{asn: asn}, m.Options)), res.asns[asn])
		}
	})
}

func TestFoldedOperatorsActAsTheirChainDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var (
			chain  []value.RangeOp
			folded operator
		)
		for range rapid.IntRange(1, 8).Draw(t, "length") {
			op := must(value.ParseRangeOp(one(t, "^-", "^-", "^+", "^0-128", "^24", "^20-31", "^30-64", "^126-128")))
			chain = append(chain, op)
			folded = folded.around(op)
			for _, addr := range []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()} {
				for bits := range addr.BitLen() + 1 {
					r := value.Exactly(netip.PrefixFrom(addr, bits))
					want := applyAll(r, chain)
					if got, ok := folded.apply(r); ok == want.Empty() || ok && got != want {
						t.Fatalf("%s under %v: got %s, %v, want %s", r, chain, got, ok, want)
					}
				}
			}
		}
	})
}

func checkExplanation(t *rapid.T, m model, res modelResult, ex *Explanation, members string) {
	countsAgree := ex.Counts.ASNs == len(res.asns) && ex.Counts.IPv4+ex.Counts.IPv6 == len(res.ranges)
	if sorted(ex.Members) != members || !countsAgree {
		t.Fatalf("explained %q with %+v, want %q", ex.Members, ex.Counts, members)
	}
	inTree := map[*schema.Object]bool{}
	for _, n := range ex.Tree {
		inTree[m.find(n.Ref)] = true
	}
	if len(ex.Tree) != len(res.sets) || !maps.Equal(inTree, res.sets) {
		t.Fatalf("the tree %+v does not hold the %d sets reached once each", ex.Tree, len(res.sets))
	}
	for _, x := range ex.Excluded {
		checkExcluders(t, m, x.By, x.Member)
	}
}

func checkExcluders(t *rapid.T, m model, by []Ref, member string) {
	if len(by) == 0 {
		t.Fatalf("nobody is said to exclude %s", member)
	}
	for _, set := range by {
		if !isExcluded(must(value.LooseMember(member)), parsed(m.find(set), "excl-members")) {
			t.Fatalf("%s does not exclude %s", set, member)
		}
	}
}

// checkReason retraces the path of a reason in the objects.
func checkReason(t *rapid.T, m model, r *Reason, in bool) {
	if r.In != in {
		t.Fatalf("got %+v, want in = %v", r, in)
	}
	var exclusions []value.Member
	var ops []value.RangeOp
	next := m.find(r.Set)
	for i, step := range r.Path {
		set, member := m.find(step.Set), must(value.LooseMember(step.Member))
		exclusions = append(exclusions, parsed(set, "excl-members")...)
		if set != next || !slices.Contains(m.members(set), member) || isExcluded(member, exclusions) != step.Excluded {
			t.Fatalf("step %d is wrong in %+v", i, r)
		}
		if step.Excluded {
			checkExcluders(t, m, r.By, step.Member)
			return
		}
		next = m.find(Ref{member.Scope, member.Set})
		ops = append(ops, member.Op)
	}
	if prefix, err := netip.ParsePrefix(r.Subject); err == nil && in {
		listed := must(value.LooseMember(cmp.Or(r.Route, r.Path[len(r.Path)-1].Member)))
		if !applyAll(listed.Range, ops).Contains(prefix) {
			t.Fatalf("the operators on the path do not give the prefix in %+v", r)
		}
	}
}

// bgpq4 asks for each name once, and takes the union of the answers.
func TestAClientsOwnRecursionGivesTheSameASes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := NewIndex()
		opt := from("ONE", "TWO")
		x.Apply(drawRegistry(t))
		for _, root := range someASSets {
			var asns []string
			names := []string{root}
			for i := 0; i < len(names); i++ {
				got, err := x.AppendForBGPQ4(nil, ref(names[i]), opt)
				if err != nil && !errors.Is(err, ErrNoSet) {
					t.Fatal(err)
				}
				for _, word := range strings.Fields(string(got)) {
					if value.LooksLikeASN(word) {
						asns = append(asns, word)
					} else if !slices.Contains(names, word) {
						names = append(names, word)
					}
				}
			}
			if want, _ := x.AppendMembers(nil, ref(root), opt); sorted(asns) != string(want) {
				t.Fatalf("%s: the client collects %q, want %q", root, sorted(asns), want)
			}
		}
	})
}

// everything returns all that an index can be asked about the random registries.
func everything(x *Index) (answers []string, explanations []*Explanation) {
	verified := Options{Sources: []value.Source{"TWO", "ONE"}, Verify: true, Unchecked: []value.Source{"ONE", "TWO"}}
	for _, opt := range []Options{from("ONE", "TWO"), verified} {
		opt.Skip = []value.SetName{"RS-A", "RS-B", "RS-C"} // each is a root in its turn
		for _, name := range slices.Concat(someASSets, someRouteSets) {
			ex, _ := x.Explain(ref(name), opt)
			explanations = append(explanations, ex)
			answers = append(answers, answer(x.AppendDirect(nil, ref(name), opt)))
		}
		for _, asn := range someASNs {
			routes := x.AppendRoutes(nil, must(value.ParseASN(asn)), value.AnyFamily, opt.Sources[:1])
			answers = append(answers, string(routes))
		}
	}
	return answers, explanations
}

func checkSame(t *rapid.T, got, want *Index) {
	gotAnswers, gotExplanations := everything(got)
	wantAnswers, wantExplanations := everything(want)
	if !slices.Equal(gotAnswers, wantAnswers) || !reflect.DeepEqual(gotExplanations, wantExplanations) {
		t.Fatalf("the answers or explanations differ:\n%q\n%q", gotAnswers, wantAnswers)
	}
}

// build loads into a new index the objects that the changes leave.
func build(history []Change) *Index {
	x := NewIndex()
	for source, objects := range newModel(history, Options{}).objects {
		b := NewBuilder()
		for id, o := range objects {
			keyIsEnough := id.Class.IsRoute() || id.Class == schema.AutNum
			if keyIsEnough && !o.Has(schema.AttrMemberOf) {
				b.Add(id, nil)
			} else {
				b.Add(id, o)
			}
		}
		x.Replace(source, b)
	}
	return x
}

func TestChangesEqualAFreshBuildAndSpareOldSnapshots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		history := drawRegistry(t)
		first := history
		x := build(history)
		old := NewIndex()
		old.current.Store(x.current.Load())
		for range rapid.IntRange(1, 6).Draw(t, "batches") {
			var batch []Change
			for range rapid.IntRange(1, 8).Draw(t, "changes") {
				choices := []string{
					drawOther(t),
					drawOther(t),
					drawSet(t, one(t, "AS-A", "AS-B", "RS-A"), one(t, someSources...)),
				}
				c := object(one(t, choices...))
				if len(history) > 0 && rapid.Bool().Draw(t, "delete") {
					c = history[rapid.IntRange(0, len(history)-1).Draw(t, "")]
					c.Object = nil
				}
				batch = append(batch, c)
				history = append(history, c)
			}
			for range rapid.IntRange(1, 2).Draw(t, "times") {
				x.Apply(batch)
			}
		}
		checkSame(t, x, build(history))
		checkSame(t, old, build(first))

		for i := range history {
			history[i].Object = nil
		}
		x.Apply(history)
		for _, src := range x.snapshot() {
			noObjects := src.asSets.empty() && src.routeSets.empty() && src.routes.empty() && src.autNums.empty()
			noWayUp := src.listersOf.empty() && src.budgetSpenders.empty()
			noMemberships := src.claimsBySet.empty() && src.setsByClaimant.empty() && src.declaredSets.empty()
			if !noObjects || !noMemberships || !noWayUp {
				t.Fatalf("deleting every object left %+v", *src)
			}
		}
	})
}
