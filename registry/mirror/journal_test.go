package mirror

import (
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/ftptest"
)

// journaled checks all of our own journal, and that the database is consistent.
func (r *rig) journaled(want ...string) {
	r.t.Helper()
	var got []string
	for _, e := range r.reg.Journal("OTHER") {
		operation := "ADD"
		if e.Deleted {
			operation = "DEL"
		}
		got = append(got, fmt.Sprint(operation, " ", e.Serial, " ", e.Key))
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the journal has %q, want %q", got, want)
	}
	if verdict := must(r.reg.Check(r.t.Context()))(r.t); verdict.Faults > 0 {
		r.t.Fatalf("the check finds %+v", verdict.Findings)
	}
}

func TestReloadIsJournaledAsItsDifferences(t *testing.T) {
	t.Parallel()
	r := newRig(t, withDumps)
	r.export(10, sets("A", "B", "SAME"))
	r.poll("", "A", "B", "SAME")
	r.journaled()

	woken := r.reg.Journaled()
	next := sets("SAME", "C") + set("A", "members: AS64500")
	r.export(20, next)
	r.poll("", "A", "C", "SAME")
	r.journaled("ADD 11 AS-A", "DEL 12 AS-B", "ADD 13 AS-C")
	select {
	case <-woken:
	default:
		t.Error("our own mirrors were not woken")
	}

	r.export(30, "# The same objects\n\n"+next)
	r.poll("", "A", "C", "SAME")
	r.journaled("ADD 11 AS-A", "DEL 12 AS-B", "ADD 13 AS-C")
	r.atSerial(30)
}

func TestReloadJournalsOnlyWhatIsShown(t *testing.T) {
	t.Parallel()
	roas := filepath.Join(t.TempDir(), "roas.json")
	const roa = `{"roas":[{"prefix":"192.0.2.0/24","maxLength":24,"asn":"AS1","ta":"test"}]}`
	must(0, os.WriteFile(roas, []byte(roa), 0o600))(t)
	r := newRig(t, withDumps)
	r.reg.Config.RPKI = registry.RPKIConfig{ROAs: &url.URL{Scheme: "file", Path: roas}}
	r.restart()

	routesOf := func(remark string, origins ...int) (dump string) {
		for _, origin := range origins {
			dump += fmt.Sprintf("route: 192.0.2.0/24\norigin: AS%d\nremarks: %s\nsource: OTHER\n\n", origin, remark)
		}
		return dump
	}
	r.export(10, routesOf("old", 1, 2, 3))
	r.try("")
	r.export(11, routesOf("new", 1, 2, 4))
	r.try("")
	r.journaled("ADD 11 192.0.2.0/24AS1")
	if got := r.status().Hidden; got != 2 {
		t.Errorf("%d routes are hidden, want 2", got)
	}
}

func TestDumpsByFTP(t *testing.T) {
	t.Parallel()
	server := ftptest.NewServer(t)
	r := newRig(t, func(r *rig) {
		r.cfg.Dumps = []*url.URL{must(ParseURL(server.URL + "/pub/other.db.gz"))(t)}
		r.cfg.DumpSerial = must(ParseURL(server.URL + "/pub/OTHER.CURRENTSERIAL"))(t)
	})
	server.Put("pub/OTHER.CURRENTSERIAL", ftptest.File{Text: "10"})
	server.Put("pub/other.db.gz", ftptest.File{Text: packed(sets("A", "B"))})
	r.poll("", "A", "B")

	// This part ends between two objects, so only the server's reply tells.
	server.Put("pub/OTHER.CURRENTSERIAL", ftptest.File{Text: "11"})
	server.Put("pub/other.db.gz", ftptest.File{Text: sets("A"), End: "426 Aborted"})
	r.poll("426", "A", "B")

	for _, text := range []string{server.URL + "/unf", "http://example.net/unf"} {
		cfg := Config{NRTM4: must(ParseInsecureURL(text))(t), AllowInsecure: true}
		if _, err := cfg.Check(); !strings.Contains(fmt.Sprint(err), "needs https") {
			t.Errorf("NRTMv4 from %s: %v", text, err)
		}
	}
}

func TestReloadReplacesDamagedObjects(t *testing.T) {
	t.Parallel()
	r := newRig(t, withDumps)
	r.export(10, sets("A"))
	r.poll("", "A")
	db := must(sql.Open("sqlite3", filepath.Join(r.reg.Config.Dir, "routebook.db")))(t)
	must(db.Exec("UPDATE objects SET checksum = checksum + 1"))(t)
	must(0, db.Close())(t)

	r.export(11, sets("A", "B"))
	r.poll("", "A", "B")
	r.journaled()
	if got := r.status().Serial; got != 12 {
		t.Errorf("our serial is %d; it must skip one, so that our mirrors reload", got)
	}
}
