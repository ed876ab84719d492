package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

const testHash = "$1$abcdefgh$0123456789abcdefghijkl"

// fillWithHistory gives a source one of everything that can happen to it.
func (f *fixture) fillWithHistory() {
	const route = "route: 192.0.2.0/24\norigin: AS1\nmnt-by: A-MNT"
	imported := changeOf("as-set: AS-IMPORTED\nmnt-by: GONE-MNT")
	f.write(func(tx *Tx) error {
		d, err := tx.NewDataset()
		if err == nil {
			_, err = tx.Load(d, []Record{f.Prepare(imported.ID, imported.Object, 0)}, testTime)
		}
		return errors.Join(err, tx.Activate(testSource, d, Totals{Objects: 1}, 10, testTime))
	})
	invalid := changeOf("route: 198.51.100.0/24\norigin: AS2")
	invalid.Reasons = RPKIInvalid
	f.apply(
		changeOf("mntner: A-MNT\nauth: MD5-PW "+testHash+"\nmnt-by: A-MNT"),                   // 11
		changeOf("mntner: A-MNT\nauth: MD5-PW "+testHash+"\nremarks: changed\nmnt-by: A-MNT"), // 12
		changeOf("as-set: AS-GONE"), deletionOf("as-set: AS-GONE"), // 13, 14
		changeOf(route), changeOf("inetnum: 192.0.2.0 - 192.0.2.100\nmnt-by: A-MNT"), // 15, 16
		changeOf("route: 198.51.100.0/24\norigin: AS2\nremarks: valid"), invalid, // 17, 18
	)
	for _, reasons := range []Reasons{RPKIInvalid, 0} { // 19, 20
		f.write(func(tx *Tx) error {
			o, _, err := tx.Object(testSource, changeOf(route).ID)
			return errors.Join(err, tx.SetReasons(testSource, o, reasons, testTime))
		})
	}
	f.write(func(tx *Tx) error { // a load in progress
		d, err := tx.NewDataset()
		if err == nil {
			_, err = tx.Load(d, []Record{f.Prepare(imported.ID, imported.Object, 0)}, testTime)
		}
		return err
	})
}

func findings(v Verdict) string {
	var b strings.Builder
	for _, f := range v.Findings {
		fmt.Fprintf(&b, "%t %s: %s\n", f.Warning, f.Part, f.Text)
	}
	return b.String()
}

func TestCheckPassesASoundStore(t *testing.T) {
	f := newFixture(t)
	f.fillWithHistory()
	v := f.check()
	const want = "true references: [as-set] AS-IMPORTED names GONE-MNT in mnt-by, which does not exist\n"
	if findings(v) != want || v.Faults != 0 || v.Objects != 5 || v.Entries != 10 || v.Versions != 4 {
		t.Errorf("%+v", v)
	}
}

func TestCheckFindsWrongRows(t *testing.T) {
	const mntner, inetnum = " WHERE key = 'A-MNT'", "(SELECT id FROM objects WHERE class = 'inetnum')"
	cases := []struct{ damage, want string }{
		{"DROP INDEX history_by_key", "the index history_by_key is missing"},
		{"DROP TABLE spent_signatures", "the table spent_signatures is missing"},
		{"DELETE FROM lengths WHERE n = 24", "prefix lengths"},
		{
			"INSERT INTO approvals VALUES (x'00', 'A-MNT', x'00', 0)",
			"a row of approvals belongs to no row of requests",
		},
		{"INSERT INTO state VALUES ('TEST', 'x', '{', checksum('{'))", "is not JSON"},
		{"UPDATE inbox_load SET bytes = 1", "size of the inbox"},
		{"UPDATE datasets SET state = 'dead'", "the dataset of TEST is not live"},
		{"UPDATE datasets SET state = 'live'", "does not belong to exactly one source"},
		{"UPDATE objects SET dataset = 99" + mntner, "objects has rows of the unknown dataset 99"},
		{"UPDATE journal SET source = 'X' WHERE serial = 11", "journal has rows of the unknown source X"},

		{"UPDATE objects SET text = ' ' || text" + mntner, "the stored [mntner] A-MNT cannot be read"},
		{"UPDATE objects SET key = 'B-MNT'" + mntner, "B-MNT has the text of another key"},
		{"UPDATE objects SET text = replace(text, 'TEST', 'X')" + mntner, "has the text of another source"},
		{
			"UPDATE objects SET text = replace(text, 'changed', 'x')" + mntner,
			"serial 12 is the last for [mntner] A-MNT, and its text is not the object's",
		},
		{"UPDATE objects SET serial = 21" + mntner, "has the serial 21, but the source is at 20"},
		{"UPDATE objects SET serial = 13" + mntner, "objects: the version of [mntner] A-MNT at serial 13 differs"},
		{"UPDATE objects SET hidden = 0", "serial 18 deletes [route] 198.51.100.0/24AS2, which is still published"},
		{"UPDATE objects SET hidden = 1", "serial 20 adds [route] 192.0.2.0/24AS1, which is not published"},
		{"DELETE FROM objects" + mntner, "false references: [route] 192.0.2.0/24AS1 names A-MNT"},
		{"UPDATE sources SET objects = 6", "records 6 and 1"},
		{"UPDATE sources SET hidden = 0", "records 5 and 0"},

		{"DELETE FROM lookups WHERE attr = 'origin'", "192.0.2.0/24AS1 is not indexed under origin AS1"},
		{
			"UPDATE lookups SET value = 'AS3' WHERE value = 'AS1'",
			"is indexed under origin AS3, which its text does not give",
		},
		{
			"INSERT INTO lookups SELECT dataset, 'X', 'mnt-by', 999 FROM sources",
			"mnt-by X leads to an object that does not exist",
		},
		{
			"UPDATE lookups SET object = object + 65536 WHERE value = 'AS1'",
			"origin AS1 leads to an object that does not exist",
		},
		{
			"DELETE FROM blocks WHERE block = x'03c000026420' AND object = " + inetnum,
			"192.0.2.100 is not indexed under a block",
		},
		{
			"INSERT INTO blocks SELECT dataset, x'030a00000008', " + inetnum + " FROM sources",
			"192.0.2.100 is indexed under a block",
		},

		{"DELETE FROM journal WHERE serial IN (13, 14)", "the serials from 13 to 14 are missing"},
		{"DELETE FROM journal WHERE serial = 20", "it ends at serial 19, but the source is at 20"},
		{"UPDATE sources SET serial = 19", "it ends at serial 20, but the source is at 19"},
		{
			"UPDATE journal SET deleted = 0 WHERE serial = 14",
			"serial 14 adds [as-set] AS-GONE, which is not published",
		},
		{
			"UPDATE journal SET text = text || 'remarks: x' || char(10) WHERE serial = 19",
			"it lacks the version of [route] 192.0.2.0/24AS1 at serial 19",
		},
		{
			"UPDATE journal SET text = (SELECT text FROM objects" + mntner + ") WHERE serial = 12",
			"an entry for [mntner] A-MNT holds a password hash",
		},

		{
			"UPDATE history SET text = (SELECT text FROM objects" + mntner + ")" + mntner,
			"a version of [mntner] A-MNT holds a password hash",
		},
		{
			"UPDATE history SET text = text || 'remarks: x' || char(10)" + mntner,
			"history: the version of [mntner] A-MNT at serial 11 differs",
		},
		{"UPDATE history SET deleted = 0", "history: the version of [as-set] AS-GONE at serial 14 differs"},
		{"DELETE FROM history" + mntner, "it lacks the version of [mntner] A-MNT at serial 11"},
		{"DELETE FROM history WHERE serial = 17", "it lacks the version of [route] 198.51.100.0/24AS2 at serial 17"},
	}
	for _, c := range cases {
		f := newFixture(t)
		f.fillWithHistory()
		direct(t, f.path, execute(c.damage))
		verdict := f.check()
		got := findings(verdict)
		if verdict.Faults == 0 || !strings.Contains(got, c.want) || strings.Contains(got, testHash) {
			t.Errorf("after %s\nwant %q in\n%s", c.damage, c.want, got)
		}
	}
}

func TestCheckFindsEveryOverwrittenPage(t *testing.T) {
	f := newFixture(t)
	f.fillWithHistory()
	var sound []byte
	f.reopen(func() {
		var err error
		sound, err = os.ReadFile(f.path)
		noError(t, err)
	})
	const pageSize = 2048
	path := f.path + ".damaged"
	for start := 0; start < len(sound); start += pageSize {
		damaged := bytes.Clone(sound)
		copy(damaged[start:], bytes.Repeat([]byte{0xa5}, pageSize))
		noError(t, os.WriteFile(path, damaged, 0o600))
		s, err := Open(path, (*schema.Object).Lookups)
		if isDamage(err) {
			continue // the header or the schema
		}
		noError(t, err)
		if v := (&fixture{Store: s, t: t}).check(); v.Faults == 0 {
			t.Errorf("page %d was overwritten unnoticed", start/pageSize+1)
		}
		noError(t, s.Close())
	}
}

func TestCheckListsAFewAndCountsAll(t *testing.T) {
	f := newFixture(t)
	var changes []Change
	for i := range 3 * mostListed {
		changes = append(changes, changeOf(fmt.Sprintf("route: 192.0.2.%d/32\norigin: AS1", i)))
	}
	f.apply(changes...)
	direct(t, f.path, execute("DELETE FROM blocks"))
	if v := f.check(); v.Faults != 3*mostListed || len(v.Findings) != mostListed {
		t.Errorf("%d faults, of which %d listed", v.Faults, len(v.Findings))
	}
}

func TestCheckSeesOneSnapshotAndCanBeStopped(t *testing.T) {
	f := newFixture(t)
	f.fillWithHistory()
	v, err := f.Check(t.Context(), func(value.Source) bool {
		f.write(addSet("AS-MEANWHILE"))
		return true
	})
	if err != nil || v.Faults > 0 || v.Entries != 10 {
		t.Errorf("%+v, %v", v, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err = f.Check(ctx, func(value.Source) bool { cancel(); return true }); !errors.Is(err, context.Canceled) {
		t.Errorf("a stopped check ended with %v", err)
	}
}

func TestCheckExcusesWhatAFormerMirrorWasGiven(t *testing.T) {
	f := newFixture(t)
	mirrored := changeOf("as-set: AS-MIRRORED\nmnt-by: GONE-MNT")
	mirrored.NoHistory = true
	f.write(func(tx *Tx) error {
		position := Position{Upstream: "upstream"}
		return errors.Join(applyAll(tx, mirrored, mirrored), MirrorPosition.Save(tx, testSource, position))
	})
	for range 3 { // before the first start as an authoritative source, and after each of two
		if v := f.check(); v.Faults != 0 || v.Warnings != 1 {
			t.Errorf("%+v", v)
		}
		f.write(func(tx *Tx) error { return tx.ForgetPosition(testSource) })
	}
	f.apply(mirrored, mirrored) // no submission could have done this
	if v := f.check(); v.Faults != 2 {
		t.Errorf("%+v", v)
	}
}
