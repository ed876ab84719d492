package nrtm

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"
	"time"

	"routebook/registry"
)

func TestFraming(t *testing.T) {
	s := newSite(t, SourceConfig{})
	s.Put(mntner + set(1))
	stored := s.stored()
	m, a := stored["MNTNER A-MNT"], stored["AS-SET AS-S1"]
	s.Put(deletion(set(1)))
	if !strings.Contains(m, "BCRYPT-PW DummyValue") {
		t.Errorf("the hash is not masked:\n%s", m)
	}
	for request, want := range map[string]string{
		"TEST:3:1-LAST": "%START Version: 3 TEST 1-3\n\nADD 1\n\n" + m + "\nADD 2\n\n" + a +
			"\nDEL 3\n\n" + a + "\n%END TEST\n\n\n",
		"test:3:2-2":    "%START Version: 3 TEST 2-2\n\nADD 2\n\n" + a + "\n%END TEST\n\n\n",
		"TEST:1:2-3":    "%START Version: 1 TEST 2-3\n\nADD\n\n" + a + "\nDEL\n\n" + a + "\n%END TEST\n\n\n",
		"TEST:3:4-LAST": idle,
	} {
		equal(t, request, s.answer(request), want)
	}
	const backwards = "Start of the serial range (3) must be lower or equal to end of the serial range (2)"
	for request, want := range map[string]string{
		"TEST:3":                          "Invalid parameter: must contain three elements",
		"TEST:9:1":                        "Invalid serial range: 1",
		"TEST:3:1-last":                   "Invalid serial range: 1-last",
		"TEST:3:-1-2":                     "Invalid serial range: -1-2",
		"TEST:3:1-9223372036854775808":    "Invalid serial range: 1-9223372036854775808",
		"NONE:2:1-2":                      "Invalid NRTM version: 2",
		"no\n%END x:3:1-2":                "Unknown source: NO?%END X",
		"OTHER:3:1-LAST":                  "There are no journal entries for this source.",
		"TEST:3:3-2":                      backwards,
		"TEST:3:0-LAST":                   "Serials 0 - 1 do not exist",
		"TEST:3:1-4":                      "Serials 3 - 4 do not exist",
		"TEST:3:5-LAST":                   "Serials 3 - 5 do not exist",
		"TEST:3:9223372036854775807-LAST": "Serials 3 - 9223372036854775807 do not exist",
	} {
		equal(t, request, s.answer(request), "%% ERROR: "+want+"\n\n\n")
	}
}

const idle = "% Warning: there are no newer updates available\n\n\n"

func (s *site) sources() string { return must(s.p.Sources(context.Background(), local))(s.t) }

func TestEmptyJournal(t *testing.T) {
	s := newSite(t, SourceConfig{})
	equal(t, "a new source", s.answer("TEST:3:1-LAST"), idle)
	s.Put(mntner + set(1))
	equal(t, "serial", s.Import("TEST", mntner).Serial, 4)
	equal(t, "a mirror that was up to date", s.answer("TEST:3:3-LAST"), "%% ERROR: Serials 3 - 5 do not exist\n\n\n")
	equal(t, "a mirror of the import", s.answer("TEST:3:5-LAST"), idle)
	equal(t, "sources", s.sources(), "TEST:3:X:4-4\nOTHER:3:X:0-0\n")
	s.Put(set(1) + set(2))
	equal(t, "sources", s.sources(), "TEST:3:X:5-6\nOTHER:3:X:0-0\n")
	equal(t, "entries in that range", strings.Count(s.answer("TEST:3:5-6"), "\nADD "), 2)
}

func TestAccessList(t *testing.T) {
	s := newSite(t, SourceConfig{Access: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}})
	for client, want := range map[netip.Addr]string{
		netip.MustParseAddr("192.0.2.1"): idle, netip.MustParseAddr("::ffff:192.0.2.1"): idle,
		local: "%% ERROR: Access denied\n\n\n", {}: "%% ERROR: Access denied\n\n\n",
	} {
		var b strings.Builder
		s.ok(s.p.Stream(t.Context(), &b, client, "TEST:3:1-LAST", false))
		equal(t, client.String(), b.String(), want)
	}
	equal(t, "sources", s.sources(), "TEST:3:N:0-0\nOTHER:3:X:0-0\n")
	s.cfg.Sources["TEST"] = SourceConfig{Access: []netip.Prefix{}}
	s.restart()
	equal(t, "an empty list", s.answer("TEST:3:1-LAST"), "%% ERROR: Access denied\n\n\n")
}

func retention(d time.Duration) func(*registry.Config) {
	return func(c *registry.Config) { c.JournalRetention = d }
}

func TestLongRange(t *testing.T) {
	for name, cut := range map[string]func(*site){
		"whole": nil,
		"retention": func(s *site) {
			s.Clock.Advance(2 * time.Hour)
			s.ok(s.Tidy(context.Background()))
		},
		"import": func(s *site) { s.Import("TEST", mntner) },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, SourceConfig{}, retention(time.Hour))
			s.journal(2500, 300)
			var b strings.Builder
			err := s.p.Stream(t.Context(), writerFunc(func(p []byte) (int, error) {
				if len(p) > pageBytes*9/8 {
					t.Errorf("a page has %d bytes", len(p))
				}
				if b.Len() == 0 && cut != nil {
					cut(s)
				}
				return b.Write(p)
			}), local, "TEST:3:1-LAST", false)
			got, whole := b.String(), cut == nil
			sent := strings.Count(got, "\nADD ")
			equal(t, "success", err == nil, whole)
			equal(t, "all sent", sent == 2500, whole)
			equal(t, "%END", strings.Contains(got, "%END"), whole)
			equal(t, "the error", strings.Contains(got, fmt.Sprintf("\n\n%%%% ERROR: Serials %d - ", sent+1)), !whole)
			equal(t, "the last serial sent", strings.Contains(got, fmt.Sprintf("\nADD %d\n", sent)), true)
		})
	}
}

func TestALargeObjectGoesOutInPieces(t *testing.T) {
	s := newSite(t, SourceConfig{})
	remarks := "remarks: " + strings.Repeat("x", 3*pageBytes)
	s.Put(mntner + set(1, remarks) + set(2) + set(3, remarks))
	stored := s.stored()
	var b strings.Builder
	s.ok(s.p.Stream(t.Context(), writerFunc(func(p []byte) (int, error) {
		if len(p) > 2*pageBytes {
			t.Errorf("the client has its own copy of %d bytes", len(p))
		}
		return b.Write(p)
	}), local, "TEST:3:2-LAST", false))
	want := "%START Version: 3 TEST 2-4\n" +
		"\nADD 2\n\n" + stored["AS-SET AS-S1"] +
		"\nADD 3\n\n" + stored["AS-SET AS-S2"] +
		"\nADD 4\n\n" + stored["AS-SET AS-S3"] +
		"\n%END TEST\n\n\n"
	if b.String() != want {
		t.Errorf("the answer is %q", strings.ReplaceAll(b.String(), "x", ""))
	}
}

func TestFollow(t *testing.T) {
	s := newSite(t, SourceConfig{})
	s.Put(mntner)
	follow := func(ctx context.Context, request string) (io.Reader, chan error) {
		r, w := io.Pipe()
		done := make(chan error, 1)
		go func() {
			done <- s.p.Stream(ctx, bufio.NewWriter(w), local, request, true) // it must flush
			_ = w.Close()
		}()
		return r, done
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	current, currentDone := follow(ctx, "TEST:3:2-LAST")
	behind, behindDone := follow(t.Context(), "TEST:3:1-LAST")
	equal(t, "start", readUntil(t, current, "\n\n"), "%START Version: 3 TEST 2-1\n\n")
	readUntil(t, behind, "source:         TEST\n\n")
	for n := 2; n < 5; n++ {
		s.Put(set(n))
		want := fmt.Sprintf("ADD %d\n\n%s\n", n, s.stored()[fmt.Sprint("AS-SET AS-S", n)])
		equal(t, "pushed", readUntil(t, current, "TEST\n\n"), want)
		equal(t, "pushed", readUntil(t, behind, "TEST\n\n"), want)
	}
	bounded, _ := follow(ctx, "TEST:3:2-3")
	equal(t, "a stated end", strings.HasSuffix(string(must(io.ReadAll(bounded))(t)), "%END TEST\n\n\n"), true)

	cancel()
	equal(t, "cancelled", errors.Is(<-currentDone, context.Canceled), true)
	s.Import("TEST", mntner)
	equal(t, "after an import", string(must(io.ReadAll(behind))(t)), "%% ERROR: Serials 5 - 7 do not exist\n\n\n")
	equal(t, "failed", <-behindDone != nil, true)
}

func TestRetention(t *testing.T) {
	s := newSite(t, SourceConfig{}, retention(time.Hour))
	tidy := func(after time.Duration, want string) {
		t.Helper()
		s.Clock.Advance(after)
		s.ok(s.Tidy(t.Context()))
		equal(t, "the journal", strings.Fields(s.sources())[0], "TEST:3:X:"+want)
	}
	s.Put(mntner)
	s.Clock.Advance(30 * time.Minute)
	s.Put(set(2))
	s.Clock.Advance(-30 * time.Minute)
	s.Put(set(3)) // older than serial 2, which must not leave a gap
	tidy(time.Hour, "1-3")
	tidy(time.Second, "2-3")
	equal(t, "behind", s.answer("TEST:3:1-LAST"), "%% ERROR: Serials 1 - 2 do not exist\n\n\n")
	tidy(time.Hour, "3-3")
	equal(t, "behind an empty journal", s.answer("TEST:3:3-LAST"), "%% ERROR: Serials 3 - 4 do not exist\n\n\n")
	equal(t, "up to date", s.answer("TEST:3:4-LAST"), idle)

	for n, source := range []SourceConfig{{NRTM4: true}, {Dump: true}} {
		s.cfg.Sources["TEST"] = source
		s.restart()
		s.tick()
		s.Put(set(10+n) + set(20+n))
		held := fmt.Sprintf("%d-%d", 4+2*n, 5+2*n)
		tidy(2*time.Hour, held)
		s.restart()
		tidy(0, held)
		s.tick()
		tidy(0, fmt.Sprintf("%d-%[1]d", 5+2*n))
	}
}

func FuzzRequest(f *testing.F) {
	s := newSite(f, SourceConfig{})
	s.Put(mntner + set(1))
	for _, seed := range []string{"-g TEST:3:1-LAST", "-g test:1:2-2", "-k -q sources", "-g ::-"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		c, _ := parseCommand(line)
		for _, request := range []string{line, c.request} {
			var b strings.Builder
			must(0, s.p.Stream(t.Context(), &b, local, request, false))(t)
			got := b.String()
			refused := strings.HasPrefix(got, "%% ERROR: ") && strings.Count(got, "\n") == 3
			if !refused && got != idle && !strings.HasSuffix(got, "\n%END TEST\n\n\n") {
				t.Errorf("%q gives %q", request, got)
			}
		}
	})
}

func BenchmarkStream(b *testing.B) {
	const entries = 100_000
	for _, personal := range []bool{false, true} {
		b.Run(fmt.Sprint("filtered=", personal), func(b *testing.B) {
			s := newSite(b, SourceConfig{HidePersonalData: personal})
			s.journal(entries, 250)
			for b.Loop() {
				s.ok(s.p.Stream(b.Context(), io.Discard, local, "TEST:3:1-LAST", false))
			}
			b.ReportMetric(float64(b.N*entries)/b.Elapsed().Seconds(), "entries/s")
		})
	}
}
