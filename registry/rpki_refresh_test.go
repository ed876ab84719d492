package registry_test

import (
	"bufio"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestRPKIBadFilesLeaveTheOldROAs(t *testing.T) {
	f := newRPKIFixture(t, roaAgainst)
	f.Import("OTHER", rpkiRoute("OTHER", rpkiNet))
	slurm := filepath.Join(t.TempDir(), "slurm.json")
	good := roaJSON(roaAllowing)
	f.Config.RPKI.SLURM = &url.URL{Scheme: "file", Path: slurm}
	for _, c := range []struct{ roas, slurm, want string }{
		{"", `{"slurmVersion":1}`, "ROAs from file://"},
		{`{"roas":[]}`, `{"slurmVersion":1}`, "no ROAs"},
		{good[:len(good)-1], `{"slurmVersion":1}`, "cut short"},
		{roaJSON(roaAllowing, "10.0.0.0/8 7 AS1"), `{"slurmVersion":1}`, "ROA number 2"},
		{good, `{"slurmVersion":1`, "SLURM from file://"},
	} {
		f.write(f.file, c.roas)
		f.write(slurm, c.slurm)
		f.Clock.Advance(time.Hour)
		f.Restart()
		f.says(f.ROAStatus().Error, c.want)
		f.says(fmt.Sprint(f.RefreshROAs(t.Context())), c.want)
		if s := f.ROAStatus(); s.Count != 1 || !s.Loaded.Equal(regtest.Start) || !s.Failed.Equal(f.Now()) {
			t.Errorf("%s: status %+v", c.want, s)
		}
		f.wantHidden("OTHER", rpkiNet)
		f.send(rpkiRoute("TEST", rpkiNet), nil, rpkiRefusal)
	}

	f.write(slurm, `{"slurmVersion":1}`)
	f.publish(roaAgainst)
	if s := f.ROAStatus(); s.Error != "" || !s.Loaded.Equal(f.Now()) {
		t.Errorf("status %+v", s)
	}
	// The ROA file is the same from here on.
	f.write(slurm, `{"slurmVersion":1,"validationOutputFilters":{"prefixFilters":[{"asn":2}]}}`)
	f.publish(roaAgainst)
	f.wantHidden("OTHER")
	f.write(slurm, `{"slurmVersion":1,`+
		`"locallyAddedAssertions":{"prefixAssertions":[{"asn":3,"prefix":"10.0.0.0/8"}]}}`)
	f.publish(roaAgainst)
	f.wantHidden("OTHER", rpkiNet)
	f.send(rpkiRoute("TEST", "10.0.0.0/8"), nil, "10.0.0.0/8 AS3, max length 8 (SLURM)")
}

func (f *rpkiFixture) saved() string { return filepath.Join(f.Config.Dir, "rpki", "roas.saved") }

func TestRPKIUnchangedFileIsNotSavedAgain(t *testing.T) {
	f := newRPKIFixture(t, roaAgainst)
	before, err := os.Stat(f.saved())
	f.must(err)
	f.Clock.Advance(time.Hour)
	f.Restart()
	after, err := os.Stat(f.saved())
	if err != nil || !os.SameFile(before, after) || !f.ROAStatus().Loaded.Equal(f.Now()) {
		t.Errorf("%v, status %+v", err, f.ROAStatus())
	}
	f.must(os.RemoveAll(filepath.Dir(f.saved())))
	f.publish(roaAgainst)
	f.write(f.file, "")
	f.Restart()
	f.send(rpkiRoute("TEST", rpkiNet), nil, rpkiRefusal)
}

func TestRPKIWithoutROAs(t *testing.T) {
	f := newRPKIFixture(t)
	f.send(rpkiRoute("TEST", rpkiNet), nil, "Create SUCCEEDED", "could not be validated against RPKI")
	f.Import("OTHER", rpkiRoute("OTHER", rpkiNet))
	f.publish(roaAgainst)
	f.catchUp()

	// The saved copy is damaged and the ROA file is gone, so the registry starts with no ROAs.
	f.write(f.saved(), "damaged")
	f.must(os.Remove(f.file))
	f.Restart()
	if s := f.ROAStatus(); s.Count != 0 || !s.Loaded.IsZero() || s.Error == "" {
		t.Errorf("status %+v", s)
	}
	f.send(rpkiRoute("TEST", rpkiNet), nil, "No operation", "stays hidden")
	f.send(rpkiRoute("TEST", rpkiNet, "descr: new"), nil, "Modify SUCCEEDED", "stays hidden")
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, "Create SUCCEEDED", "could not be validated")
	f.wantJournal("TEST", "ADD 192.0.2.0/25AS1")
	f.must(f.mirror(rpkiRoute("OTHER", rpkiNet, "descr: new")))
	f.wantHidden("OTHER", rpkiNet)
	f.Import("OTHER", rpkiRoute("OTHER", rpkiNet)+rpkiRoute("OTHER", "192.0.2.0/25"))
	f.wantHidden("OTHER", rpkiNet)

	f.publish(roaAgainst) // the same ROAs as before
	f.wantHidden("TEST", rpkiNet, "192.0.2.0/25")
	f.wantHidden("OTHER", rpkiNet, "192.0.2.0/25")
}

func TestRPKIRetriesADownloadSoon(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if requests.Add(1) == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		packed := gzip.NewWriter(w)
		_, _ = io.WriteString(packed, roaJSON(roaAgainst))
		_ = packed.Close()
	}))
	defer server.Close()
	f := newRPKIFixture(t, roaAllowing)
	f.Put(rpkiRoute("TEST", rpkiNet))
	u, err := registry.ParseRPKIURL(server.URL)
	f.must(err)
	f.Config.RPKI = registry.RPKIConfig{ROAs: u, Refresh: 24 * time.Hour}
	f.Restart()
	f.send(rpkiRoute("TEST", "192.0.2.0/25"), nil, rpkiRefusal) // by the saved ROAs

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	var following sync.WaitGroup
	journaled := f.Journaled()
	following.Go(func() { f.FollowROAs(ctx) })
	select {
	case <-journaled:
	case <-ctx.Done():
	}
	cancel()
	following.Wait()
	f.wantHidden("TEST", rpkiNet)
	if left, err := os.ReadDir(filepath.Dir(f.saved())); err != nil || len(left) != 1 {
		t.Errorf("files left: %v, %v", left, err)
	}
}

// writeManyROAs writes a million random ROAs, a quarter of them IPv6, as rpki-client does.
func writeManyROAs(b *testing.B, path string, seed uint64) {
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	w := bufio.NewWriter(file)
	random := rand.New(rand.NewPCG(seed, 0))
	const format = "%s\n\t\t{ \"asn\": %d, \"prefix\": \"%s\", \"maxLength\": %d, " +
		"\"ta\": \"ripe\", \"expires\": 1767700000 }"
	separator := `{"metadata": {}, "roas": [`
	for i := range 1_000_000 {
		n := random.Uint32()
		prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(n >> 24), byte(n >> 16), byte(n >> 8)}), 24-int(n%3))
		if i%4 == 0 {
			address := netip.AddrFrom16([16]byte{0x2a, 0, byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)})
			prefix = netip.PrefixFrom(address, 48)
		}
		fmt.Fprintf(w, format, separator, random.IntN(400_000), prefix.Masked(), prefix.Bits())
		separator = ","
	}
	fmt.Fprint(w, "]}\n")
	if w.Flush() != nil {
		b.Fatal("the file could not be written")
	}
}

// BenchmarkMillionROAs refreshes while another million are in force. The peak is that of the whole process.
func BenchmarkMillionROAs(b *testing.B) {
	f := newRPKIFixture(b)
	writeManyROAs(b, f.file, 0)
	f.must(f.RefreshROAs(b.Context()))
	measure := func(name string, prepare func(*testing.B), run func()) {
		b.Run(name, func(b *testing.B) {
			var before, after syscall.Rusage
			var cpu int64
			for b.Loop() {
				b.StopTimer()
				prepare(b)
				b.StartTimer()
				f.must(syscall.Getrusage(syscall.RUSAGE_SELF, &before))
				run()
				f.must(syscall.Getrusage(syscall.RUSAGE_SELF, &after))
				cpu += after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano()
			}
			b.ReportMetric(float64(cpu)/1e9/float64(b.N), "cpu-s/op")
			if runtime.GOOS == "linux" { // the unit differs elsewhere
				b.ReportMetric(float64(after.Maxrss)/1024, "peak-MiB")
			}
		})
	}
	refresh := func() { f.must(f.RefreshROAs(b.Context())) }
	var seed uint64
	changeROAs := func(b *testing.B) {
		seed++
		writeManyROAs(b, f.file, seed)
	}
	measure("changed", changeROAs, refresh)
	measure("unchanged", func(*testing.B) {}, refresh)
	measure("restart", func(*testing.B) {}, f.Restart)

	var dump strings.Builder
	for i := range 200_000 {
		dump.WriteString(rpkiRoute("OTHER", fmt.Sprintf("%d.%d.%d.0/24", 1+i%200, i/200%250, i/50_000)))
	}
	f.Import("OTHER", dump.String())
	measure("changed, with 200,000 routes", changeROAs, refresh)
}
