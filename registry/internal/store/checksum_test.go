package store

import (
	"bytes"
	"database/sql"
	"errors"
	"net/netip"
	"os"
	"strings"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

// fillEveryTable stores a text with the word "Flip" in each column that a checksum covers.
func (f *fixture) fillEveryTable() {
	const route = "route: 192.0.2.0/24\norigin: AS1\ndescr: Flip "
	f.apply(changeOf(route+"1"), changeOf(route+"2"), changeOf("as-set: AS-X\ndescr: Flip"), deletionOf("as-set: AS-X"))
	f.write(func(tx *Tx) error {
		_, errAudit := tx.Audit(AuditRecord{
			Channel: "Flip", Client: "Flip", Keywords: "Flip", Credentials: "Flip", Outcome: "Flip", Objects: "Flip",
		})
		_, errInbox := tx.Receive(Incoming{Sender: "Flip", Author: "Flip", Raw: []byte("\x00Flip")}, testTime)
		return errors.Join(errAudit, errInbox,
			tx.Post(Letter{To: "Flip", Subject: "Flip", InReplyTo: "Flip", Body: "\x00Flip"}, testTime),
			tx.AddHiddenNotice("a@example.net", 1, "Flip"),
			tx.SaveRequest(Request{Source: testSource, Expires: testTime.AddDate(1, 0, 0), Text: "Flip"}, nil),
			StateKey[string]("word").Save(tx, testSource, "Flip"))
	})
}

func TestCheckFindsAFlippedBitInEveryText(t *testing.T) {
	f := newFixture(t)
	f.fillEveryTable()
	if v := f.check(); v.Faults > 0 {
		t.Fatal(findings(v))
	}
	var sound []byte
	f.reopen(func() {
		var err error
		sound, err = os.ReadFile(f.path)
		noError(t, err)
	})

	flips := 0
	for at := range sound {
		if !bytes.HasPrefix(sound[at:], []byte("Flip")) {
			continue
		}
		flips++
		f.reopen(func() {
			flipped := bytes.Clone(sound)
			flipped[at+1] ^= 1
			noError(t, os.WriteFile(f.path, flipped, 0o600))
		})
		got := findings(f.check())
		// SQLite itself finds a flip in a column that is indexed.
		if !strings.Contains(got, "does not match its checksum") && !strings.Contains(got, "inbox_by_author") {
			t.Errorf("a flip after %q gave:\n%s", sound[at-10:at], got)
		}
	}
	if flips < 24 {
		t.Errorf("only %d texts were found in the file", flips)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestADamagedTextIsNotRead(t *testing.T) {
	f := newFixture(t)
	f.fillEveryTable()
	f.apply(changeOf("as-set: AS-Y\ndescr: Flip"))
	for _, table := range []string{"objects", "history", "journal", "requests"} {
		direct(t, f.path, execute("UPDATE "+table+" SET text = replace(text, 'Flip', 'Flop')"))
	}
	direct(t, f.path, execute(`UPDATE state SET value = '"Flop"'; UPDATE audit SET client = 'Flop'`))

	route := changeOf("route: 192.0.2.0/24\norigin: AS1").ID
	around := value.PrefixSpan(netip.MustParsePrefix("192.0.0.0/8"))
	version := func(v *View, i int) error {
		versions, err := v.Versions(testSource, route)
		noError(t, err)
		return errorOf(v.VersionText(versions[i]))
	}
	reads := map[string]func(*View) error{
		"object":   func(v *View) error { return errorOf(v.ObjectsByKey(testSource, route.Key)) },
		"children": func(v *View) error { return errorOf(v.Children(testSource, schema.Route, around, 9)) },
		"inside": func(v *View) error {
			return errorOf(collect(v.Inside([]value.Source{testSource}, schema.Route, around)))
		},
		"sets":            func(v *View) error { return errorOf(collect(v.SetInputs(testSource))) },
		"journal":         func(v *View) error { return errorOf(collect(v.Journal(testSource, 1, 1))) },
		"former version":  func(v *View) error { return version(v, 0) },
		"current version": func(v *View) error { return version(v, 1) },
		"deletion": func(v *View) error {
			_, _, err := v.LastDeletion(testSource, []schema.ID{changeOf("as-set: AS-X").ID})
			return err
		},
		"request": func(v *View) error { return errorOf(v.Requests(testTime, 9)) },
		"audit":   func(v *View) error { return errorOf(collect(v.AuditRecords(9))) },
		"state":   func(v *View) error { return errorOf(StateKey[string]("word").Load(v, testSource)) },
	}
	for name, read := range reads {
		if err := f.Read(t.Context(), read); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: the read ended with %v", name, err)
		}
	}
}

func TestAMigrationRebuildsTheInverseKeysOfTheClassesNamed(t *testing.T) {
	f := newFixture(t)
	f.apply(changeOf("route: 192.0.2.0/24\norigin: AS1"), changeOf("route6: 2001:db8::/32\norigin: AS2"))
	direct(t, f.path, execute("UPDATE lookups SET value = 'OLD'"))
	later := append(migrations[:len(migrations):len(migrations)], rebuildLookups(schema.Route))
	direct(t, f.path, func(db *sql.DB) error { return migrate(db, later, f.index, false) })
	got := findings(f.check())
	if strings.Contains(got, "192.0.2.0") || !strings.Contains(got, "AS2 is indexed under origin OLD") {
		t.Errorf("only the route6 should be left with its old keys:\n%s", got)
	}
}
