package sets

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

const (
	benchASes   = 10_000
	benchRoutes = 120_000
)

// transit is a registry in which each AS buys from one or two earlier ones,
// mostly the earliest, and has an as-set if it has customers. AS-0 holds them all.
var transit = sync.OnceValues(func() (*Index, []Ref) {
	random := rand.New(rand.NewPCG(1, 2))
	customers := make([][]int, benchASes)
	for as := 1; as < benchASes; as++ {
		for range 1 + random.IntN(2) {
			provider := int(float64(as) * math.Pow(random.Float64(), 3))
			customers[provider] = append(customers[provider], as)
		}
	}
	b := NewBuilder()
	var roots []Ref
	for as, below := range customers {
		members := []string{value.ASN(as).String()}
		for _, c := range below {
			if customers[c] == nil {
				members = append(members, fmt.Sprint("AS", c))
			} else {
				members = append(members, fmt.Sprint("AS-", c))
			}
		}
		if below != nil {
			c := object(fmt.Sprintf("as-set: AS-%d; members: %s", as, strings.Join(members, ", ")))
			b.Add(c.ID, c.Object)
			roots = append(roots, ref(string(c.ID.Key)))
		}
	}
	for n := range benchRoutes {
		b.Add(schema.RouteID(nthPrefix(n), value.ASN(random.IntN(benchASes))), nil)
	}
	x := NewIndex()
	x.Replace("TEST", b)
	return x, roots
})

func BenchmarkQueries(b *testing.B) {
	x, roots := transit()
	diamonds, _ := asLadder(40)
	opt := from("TEST")
	change := objects("as-set: AS-0; members: AS-1")
	var buf []byte
	for _, c := range []struct {
		name string
		run  func(n int)
	}{
		{"origin", func(n int) { buf = x.AppendRoutes(buf[:0], value.ASN(n*7919%benchASes), value.IPv4, opt.Sources) }},
		{"any-set", func(n int) { buf = must(x.AppendPrefixes(buf[:0], roots[n*7919%len(roots)], value.IPv4, opt)) }},
		{"largest-asns", func(int) { must(x.AppendMembers(nil, roots[0], opt)) }},
		{"largest-prefixes", func(int) { must(x.AppendPrefixes(nil, roots[0], value.IPv4, opt)) }},
		{"40-diamonds", func(int) { must(diamonds.AppendMembers(nil, roots[0], opt)) }},
		{"explain", func(int) { must(x.Explain(roots[0], opt)) }},
		{"why", func(int) { must(x.Why(roots[0], Subject{asn: benchASes - 1}, opt)) }},
		{"preview", func(int) { x.Preview(change).Effect("TEST", change[0].ID, opt) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				c.run(n)
			}
		})
	}
}

func BenchmarkRefusal(b *testing.B) {
	x := indexOf(hardLadder(40)...)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := x.Resolve(ref("AS-0"), from("TEST")); err == nil {
			b.Fatal("the ladder was resolved")
		}
	}
}

func BenchmarkApply(b *testing.B) {
	shared, _ := transit()
	x := NewIndex()
	add := routeChange(benchRoutes, 1)
	x.current.Store(shared.current.Load())
	changes := []Change{add, {Source: add.Source, ID: add.ID}}
	b.ReportAllocs()
	for n := 0; b.Loop(); n++ {
		x.Apply(changes[n%2:][:1])
	}
}
