package sets

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

func nthPrefix(n int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(1 + n>>16), byte(n >> 8), byte(n)}), 24)
}

func routeChange(n int, origin value.ASN) Change {
	return object(fmt.Sprintf("route: %s; origin: %s", nthPrefix(n), origin))
}

// The random registries are too small to split a table or a list.
func TestLargeSnapshotsKeepTheirContents(t *testing.T) {
	type version struct {
		index  *Index
		routes map[int]bool
	}
	const size = 4 * runSize
	var versions []version
	x := NewIndex()
	routes := map[int]bool{}
	random := rand.New(rand.NewPCG(1, 2))
	for _, chance := range []float64{1, 1, 1, 0.5, 0.5, 0, 0, 0, 0, 0, 0, 0.1} {
		var changes []Change
		for range size {
			n := random.IntN(size)
			// AS0 has every route, and each other AS has one.
			all := routeChange(n, 0)
			own := routeChange(n, value.ASN(1+n))
			routes[n] = random.Float64() < chance
			if !routes[n] {
				all.Object, own.Object = nil, nil
			}
			changes = append(changes, all, own)
		}
		x.Apply(changes)
		versions = append(versions, version{NewIndex(), maps.Clone(routes)})
		versions[len(versions)-1].index.current.Store(x.current.Load())
	}
	for i, v := range versions {
		var want []netip.Prefix
		for n := range size {
			if v.routes[n] {
				want = append(want, nthPrefix(n))
			}
			got := v.index.Routes(value.ASN(1+n), value.IPv4, []value.Source{"TEST"})
			if (len(got) == 1) != v.routes[n] {
				t.Fatalf("version %d: AS%d has %v", i, 1+n, got)
			}
		}
		if got := v.index.Routes(0, value.IPv4, []value.Source{"TEST"}); !slices.Equal(got, want) {
			t.Fatalf("version %d: got %d routes, want %d", i, len(got), len(want))
		}
	}
}

func TestReplaceSwapsOneSource(t *testing.T) {
	x := indexOf("as-set: AS-A; members: AS-OLD, AS-NEW, AS-LATE", "as-set: AS-OLD; members: AS1; source: TWO")
	b := NewBuilder()
	changes := objects("as-set: AS-NEW; members: AS2", "mntner: IGNORED", "as-set: AS-LATE; members: AS3")
	for _, c := range changes[:2] {
		b.Add(c.ID, c.Object)
	}
	x.Replace("TWO", b)
	b.Add(changes[2].ID, changes[2].Object)
	if got := answer(x.AppendMembers(nil, ref("AS-A"), from("TEST", "TWO"))); got != "AS2" {
		t.Errorf("got %q, want AS2", got)
	}
}

func TestReadersSeeWholeBatches(t *testing.T) {
	// Every state expands to one prefix. Any mixture of two gives none or two.
	state := func(n int) []Change {
		return []Change{
			object(fmt.Sprintf("as-set: AS-A; members: AS-N%d", n)),
			object(fmt.Sprintf("as-set: AS-N%d; members: AS%[1]d; mbrs-by-ref: ANY", n)),
			routeChange(n, value.ASN(n)),
			deletion(fmt.Sprintf("as-set: AS-N%d", n-1)),
			deletion(fmt.Sprintf("route: %s; origin: AS%d", nthPrefix(n-1), n-1)),
		}
	}
	x := NewIndex()
	done := make(chan struct{})
	x.Apply(state(1))
	var readers sync.WaitGroup
	for range 3 {
		readers.Go(func() {
			for finished := false; !finished; runtime.Gosched() {
				select {
				case <-done:
					finished = true
				default:
				}
				if got, err := x.prefixList(ref("AS-A"), value.IPv4, from("TEST")); err != nil || len(got) != 1 {
					t.Errorf("got %v, %v", got, err)
					return
				}
				trial := state(5000)
				e := x.Preview(trial).Effect("TEST", trial[0].ID, from("TEST"))
				if e.Before.Count != 1 || e.After.Count != 1 {
					t.Errorf("preview: got %+v", e)
					return
				}
			}
		})
	}
	for n := 2; n < 2000; n++ {
		x.Apply(state(n))
		got := must(x.prefixList(ref("AS-A"), value.IPv4, from("TEST")))
		if !slices.Equal(got, []netip.Prefix{nthPrefix(n)}) {
			t.Errorf("after change %d: got %v", n, got)
		}
	}
	close(done)
	readers.Wait()
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTheIndexLetsGoOfTheText(t *testing.T) {
	const padding = 8 << 20
	x := NewIndex()
	before := liveBytes()
	for _, text := range []string{
		"as-set: AS-KEEP; members: AS-B, BAD!; src-members: ELSEWHERE::AS-C; excl-members: FAR::AS-D, WORSE!; " +
			"mbrs-by-ref: M-ONE",
		"aut-num: AS1; member-of: AS-E; mnt-by: M-TWO",
		"member-of-as-set: AS-F; origin: AS1",
	} {
		x.Apply(objects(text + "; source: TEST; remarks: " + strings.Repeat("x", padding)))
	}
	if kept := liveBytes() - before; kept > padding/2 {
		t.Errorf("%d bytes are still in use", kept)
	}
	if _, ok := x.snapshot()["TEST"].sets(schema.ASSet).get(intern("AS-KEEP")); !ok {
		t.Error("the set is not in the index")
	}
}

func (x *Index) prefixList(root Ref, family value.Family, opt Options) ([]netip.Prefix, error) {
	p, err := x.prefixes(root, family, opt)
	return p.unpack(), err
}
