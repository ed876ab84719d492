package whois

import (
	"os"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func TestAnyWordCanBeSkipped(t *testing.T) {
	serve(t, filled(t), Config{}).check(map[string]string{
		"!eAS-CHILD,AS64511,word\n!iAS-TOP,1\n!e-lc": "C\n" + data("AS1 AS4") + data("AS-CHILD,AS64511,WORD"),
		"!eAS1\n!iAS-TOP,1":                          "C\n" + data("AS1 AS2 AS3 AS4"),
	})
}

func TestBGPQ3GetsTheAnswersOfBGPQ4(t *testing.T) {
	p := serve(t, filled(t), Config{})
	want := p.ask("!nbgpq4 1.9\n!iAS-PICKY")
	if strings.Contains(want, "AS-CHILD") {
		t.Fatalf("the exclusion is not applied: %q", want)
	}
	p.check(map[string]string{"!nbgpq3 0.1.36.1\n!iAS-PICKY": want})
}

func TestAnErrorFitsTheBufferOfBGPQ(t *testing.T) {
	p := serve(t, filled(t), Config{})
	for client, buffer := range map[string]int{"bgpq3": 128, "bgpq4": 256} {
		got := strings.TrimPrefix(p.ask("!n"+client+"\n!g"+strings.Repeat("x", 300)+"\n!v"), "C\n")
		if !strings.HasPrefix(got, "F ") || len(got) >= buffer || strings.Contains(got, "\n") {
			t.Errorf("%s: got %q", client, got)
		}
	}
}

func TestALongSearchNeedsNoDiskWhileItFitsInMemory(t *testing.T) {
	var sets []string
	for _, name := range []string{"A", "B", "C", "D"} {
		sets = append(sets, "as-set: AS-"+name+"; mnt-by: A-MNT; remarks: "+strings.Repeat("x", pieceBytes))
	}
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", sets...))
	want := map[string]string{"!oA-MNT": data(objects(sets...))}

	p := serve(t, reg, Config{MemoryBytes: 2 << 20})
	must(0, os.Remove(p.cfg.SpoolDir)) // no spool can be made
	p.check(want)
	must(0, os.Mkdir(p.cfg.SpoolDir, 0o700))
	p.waitUntilSpaceIsFree()

	// This one starts in memory, and moves to disk half way.
	p = serve(t, reg, Config{MemoryBytes: 700 << 10})
	p.check(want)
	p.waitUntilSpaceIsFree()
}
