package graphql

import (
	"errors"
	"math"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/nrtm"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func TestJournal(t *testing.T) {
	f := newFixture(t)
	set := regtest.Dump("TEST", "as-set: AS-NEW; mnt-by: A-MNT")
	f.Put(set)
	f.Put(regtest.Mntner("B-MNT"))
	f.Clock.Advance(time.Hour)
	f.Put(set[:len(set)-1] + "delete: unused\n")
	f.Put(set)
	f.ask(`{ rpslObjects(rpslPk: ["AS-NEW", "AS-LOW"], objectClass: "as-set") {
		journal { rpslPk source objectClass serialNrtm operation origin timestamp } } }`).gives(`{"rpslObjects":[
		{"journal":[
			{"rpslPk":"AS-NEW","source":"TEST","objectClass":"as-set","serialNrtm":2,"operation":"add_or_update",
				"origin":null,"timestamp":"2026-01-05 09:30:00+00:00"},
			{"rpslPk":"AS-NEW","source":"TEST","objectClass":"as-set","serialNrtm":4,"operation":"delete",
				"origin":null,"timestamp":"2026-01-05 10:30:00+00:00"},
			{"rpslPk":"AS-NEW","source":"TEST","objectClass":"as-set","serialNrtm":5,"operation":"add_or_update",
				"origin":null,"timestamp":"2026-01-05 10:30:00+00:00"}]},
		{"journal":[]},{"journal":[]}]}`)
}

func TestJournalKeepsClassesWithOneKeyApart(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Dump("TEST", "domain: same; admin-c: ANN-TEST; tech-c: ANN-TEST; zone-c: desk-test; mnt-by: A-MNT"))
	f.Put(regtest.Mntner("SAME"))
	f.ask(`{ rpslObjects(zoneC: "DESK-TEST") { journal { objectClass }
		... on RPSLDomain { zoneCObjs { ... on RPSLRole { nicHdl } } } } }`).
		gives(`{"rpslObjects":[{"journal":[{"objectClass":"domain"}],"zoneCObjs":[{"nicHdl":"DESK-TEST"}]}]}`)
}

func TestASerialTooLargeForIntIsAnError(t *testing.T) {
	f := newFixture(t)
	options := registry.LoadOptions{Source: "TEST", Serial: math.MaxInt32, Replace: true}
	loader := must(f.NewLoader(t.Context(), options))
	must(0, loader.ReadDump(t.Context(), "dump", strings.NewReader(regtest.Mntner("A-MNT"))))
	must(loader.Commit(t.Context(), nil))
	must(0, loader.Close(t.Context()))
	f.Put(regtest.Mntner("B-MNT"))

	f.ask(`{ databaseStatus { serialNewestJournal } }`).fails(http.StatusUnprocessableEntity, "2147483648")
	f.ask(`{ rpslObjects(rpslPk: "B-MNT") { journal { serialNrtm } } }`).
		fails(http.StatusUnprocessableEntity, "2147483648")
	f.ask(`{ databaseStatus { source } }`).gives(`{"databaseStatus":[{"source":"TEST"},{"source":"OTHER"}]}`)
}

func TestJournalObeysWhatMirrorsMaySee(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Dump("TEST", "as-set: AS-NEW; admin-c: ANN-TEST; mnt-by: A-MNT",
		"person: Bob; nic-hdl: BOB-TEST; e-mail: bob@example.net; mnt-by: A-MNT"))
	publish := func(c nrtm.SourceConfig) {
		f.serve(nrtm.Config{Sources: map[value.Source]nrtm.SourceConfig{"TEST": c}})
	}
	journalOf := func(key string, headers ...string) reply {
		return f.askWith(`{ rpslObjects(rpslPk: "`+key+`") { source journal { objectText } } }`, "null", headers...)
	}
	wantDenied := func(r reply) {
		t.Helper()
		const want = `{"errors":[{"message":"Access to journal denied for source TEST",` +
			`"path":["rpslObjects",0,"journal"]}],"data":{"rpslObjects":[{"source":"TEST","journal":null}]}}` + "\n"
		if r.status != http.StatusOK || r.body != want {
			t.Errorf("got %d %s, want %s", r.status, r.body, want)
		}
	}

	publish(nrtm.SourceConfig{Access: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}})
	wantDenied(journalOf("AS-NEW"))
	wantDenied(journalOf("AS-NEW", "X-Forwarded-For: 192.0.2.1"))

	publish(nrtm.SourceConfig{Access: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}})
	if body := journalOf("AS-NEW").body; !strings.Contains(body, "ANN-TEST") {
		t.Errorf("a client on the list got %s", body)
	}
	wantDenied(journalOf("AS-NEW", "X-Forwarded-For: 192.0.2.1")) // a proxy here does not make its clients local

	publish(nrtm.SourceConfig{HidePersonalData: true})
	wantDenied(journalOf("BOB-TEST"))
	if body := journalOf("AS-NEW").body; strings.Contains(body, "ANN-TEST") || !strings.Contains(body, "DUMY-TEST") {
		t.Errorf("the contact is not replaced: %s", body)
	}
}

func TestJournalLeavesOutAReloadThatIsNotCommitted(t *testing.T) {
	f := newFixture(t)
	f.Put(regtest.Mntner("B-MNT"))
	loader := must(f.NewLoader(t.Context(), registry.LoadOptions{Source: "TEST", Update: true}))
	defer func() { must(0, loader.Close(t.Context())) }()
	must(0, loader.ReadDump(t.Context(), "dump", strings.NewReader(regtest.Mntner("A-MNT"))))

	// The differences are staged, among them the deletion of B-MNT. Then the last commit fails.
	failure := errors.New("the last commit fails")
	if _, err := loader.Commit(t.Context(), func(*store.Tx) error { return failure }); !errors.Is(err, failure) {
		t.Fatalf("the load gave %v", err)
	}
	f.ask(`{ rpslObjects(rpslPk: "B-MNT") { journal { serialNrtm operation } } }`).
		gives(`{"rpslObjects":[{"journal":[{"serialNrtm":2,"operation":"add_or_update"}]}]}`)
}
