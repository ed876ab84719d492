package registry_test

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/testdata/regtest"
)

var pastDump = flag.String("past-dump", "", "the RIPE Database's as-sets, for BenchmarkThePast")

// generatedSets is a graph of about the size of the RIPE Database's, beneath AS-DECIX.
func generatedSets(random *rand.Rand) io.Reader {
	const count = 25_000
	var dump strings.Builder
	for n := range count {
		name := fmt.Sprint("AS-", n)
		if n == 0 {
			name = "AS-DECIX"
		}
		fmt.Fprintf(&dump, "as-set: %s\nmembers: AS-%d, AS-%d, AS-%d\n", name, 2*n+1, 2*n+2, random.IntN(count))
		for range random.IntN(20) {
			fmt.Fprintf(&dump, "members: AS%d\n", 1+random.IntN(50_000))
		}
		dump.WriteString("source: RIPE\n\n")
	}
	return strings.NewReader(dump.String())
}

// importSets loads the source RIPE, and returns the texts of its as-sets.
func importSets(b *testing.B, f *regtest.Fixture, dump io.Reader) (texts []string) {
	loader := mustGet(f.NewLoader(b.Context(), registry.LoadOptions{Source: "RIPE"}))
	mustGet(0, loader.ReadDump(b.Context(), "dump", dump))
	mustGet(loader.Commit(b.Context(), nil))
	mustGet(0, loader.Close(b.Context()))
	mustGet(0, f.Read(b.Context(), func(v *store.View) error {
		for o, err := range v.Objects("RIPE", schema.ID{}) {
			if mustGet(o, err).Class == schema.ASSet {
				texts = append(texts, o.Masked())
			}
		}
		return nil
	}))
	return texts
}

// mirrorChanges makes 1,000 changes a second, for 100 seconds. Half of them add a member to
// a random as-set, which is far more than a registry sees. The others create routes.
func mirrorChanges(b *testing.B, f *regtest.Fixture, texts []string, random *rand.Rand) {
	for second := range 100 {
		f.Clock.Advance(time.Second)
		var changes []registry.Mirrored
		for n := range 500 {
			asn := 1 + random.IntN(70_000)
			set := &texts[random.IntN(len(texts))]
			*set += fmt.Sprintf("members: AS%d\n", asn)
			route := fmt.Sprintf("route: %d.%d.%d.0/24\norigin: AS%d\nsource: RIPE\n", 11+second, n/256, n%256, asn)
			changes = append(changes,
				mustGet(registry.ReadMirrored("RIPE", *set)), mustGet(registry.ReadMirrored("RIPE", route)))
		}
		mustGet(f.ApplyMirrored(b.Context(), "RIPE", changes, store.Position{}))
	}
	f.Clock.Advance(time.Second)
}

// BenchmarkThePast asks for AS-DECIX, with its prefixes, as it was 100,000 changes ago in a mirrored source.
func BenchmarkThePast(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	dump := generatedSets(random)
	if *pastDump != "" {
		file := mustGet(os.Open(*pastDump))
		defer file.Close()
		dump = file
	}
	f := regtest.New(b, func(c *registry.Config) { c.Sources = []registry.Source{{Name: "RIPE"}} })
	texts := importSets(b, f, dump)
	q := registry.SetQuery{Root: sets.Ref{Name: "AS-DECIX"}, Options: f.SetOptions(), Prefixes: true}
	want := strings.Join(memberWords(mustGet(f.SetAt(b.Context(), q, registry.Moment{}))), " ")
	then := registry.Moment{Time: f.Now()}
	mirrorChanges(b, f, texts, random)

	b.Run("members", func(b *testing.B) {
		var members registry.SetMembers
		for b.Loop() {
			members = mustGet(f.SetAt(b.Context(), q, then))
		}
		if strings.Join(memberWords(members), " ") != want {
			b.Fatal("the set is not as it was")
		}
		b.ReportMetric(float64(len(members.ASNs)), "ASes")
	})
	b.Run("changes", func(b *testing.B) {
		var changes registry.SetChanges
		for b.Loop() {
			changes = mustGet(f.SetChanges(b.Context(), q, then))
		}
		b.ReportMetric(float64(changes.ASNs.Count()), "ASes-moved")
		b.ReportMetric(float64(len(changes.Causes)), "causes")
	})
}
