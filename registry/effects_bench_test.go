package registry_test

import (
	"compress/gzip"
	"flag"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/sets"
	"routebook/testdata/regtest"
)

var ripeASSets = flag.String("ripe-as-sets", "", "the path of ripe.db.as-set.gz, for BenchmarkRIPE")

func importRIPE(b *testing.B) *regtest.Fixture {
	file, err := os.Open(*ripeASSets)
	if err != nil {
		b.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		b.Fatal(err)
	}
	text, err := io.ReadAll(unzipped)
	if err != nil {
		b.Fatal(err)
	}
	f := regtest.New(b, func(c *registry.Config) { c.Sources = []registry.Source{{Name: "RIPE", Authoritative: true}} })
	f.Import("RIPE", string(text)+"\n"+regtest.Dump("RIPE", "mntner: A-MNT", "role: Desk; nic-hdl: DESK-RIPE"))
	return f
}

// BenchmarkRIPE measures, on the RIPE Database's as-sets, who includes an AS and the dry run
// of changes beneath AS-DECIX. It does nothing unless -ripe-as-sets is given.
func BenchmarkRIPE(b *testing.B) {
	if *ripeASSets == "" {
		return
	}
	f := importRIPE(b)
	b.Run("containing-AS174", func(b *testing.B) {
		var found sets.Containment
		for b.Loop() {
			found = f.Sets().ContainingAS(174, f.SetOptions())
		}
		if !found.Complete {
			b.Fatal("the answer is incomplete")
		}
		b.ReportMetric(float64(len(found.Sets)), "sets")
	})

	decix, err := f.Sets().Explain(sets.Ref{Name: "AS-DECIX"}, f.SetOptions())
	if err != nil {
		b.Fatal(err)
	}
	isLeaf := func(n sets.Node) bool {
		return n.Depth == 3 && len(n.Links) == 0 && !strings.Contains(string(n.Name), ":")
	}
	leaf := string(decix.Tree[slices.IndexFunc(decix.Tree, isLeaf)].Name)
	for _, c := range []struct{ name, set string }{
		{"leaf-swaps-its-ASes", leaf + "; members: AS64496"},
		{"leaf-gains-AS-DECIX", leaf + "; members: AS64496, AS-DECIX"},
		{"AS-DECIX-loses-all", "AS-DECIX; members: AS64496"},
	} {
		text := regtest.Dump("RIPE", "as-set: "+c.set+"; admin-c: DESK-RIPE; tech-c: DESK-RIPE; mnt-by: A-MNT")
		b.Run(c.name, func(b *testing.B) {
			var report *registry.Report
			for b.Loop() {
				report = f.Send(registry.Sender{Channel: registry.ByOperator}, text, registry.DryRun)
			}
			if ack := report.String(); !strings.Contains(ack, "above change too") || strings.Contains(ack, "too long") {
				b.Fatalf("the effect was not worked out:\n%.6000s", ack)
			}
		})
	}
}
