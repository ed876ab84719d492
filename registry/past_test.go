package registry_test

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// minute returns the time so many minutes after every clock's start.
func minute(n int) time.Time { return regtest.Start.Add(time.Duration(n) * time.Minute) }

// pastFixture asks about AS-A with its prefixes, in the default sources.
type pastFixture struct {
	*regtest.Fixture
	t     *testing.T
	query registry.SetQuery
}

func askingAbout(t *testing.T, f *regtest.Fixture) *pastFixture {
	query := registry.SetQuery{Root: sets.Ref{Name: "AS-A"}, Options: f.SetOptions(), Prefixes: true}
	return &pastFixture{Fixture: f, t: t, query: query}
}

// newPastFixture has two mirrored sources. In ONE, AS-A has been imported with AS1.
func newPastFixture(t *testing.T, options ...func(*registry.Config)) *pastFixture {
	f := regtest.New(t, append(options, twoMirrors)...)
	f.Import("ONE", regtest.Dump("ONE", "as-set: AS-A; members: AS1"))
	return askingAbout(t, f)
}

func (f *pastFixture) setClock(n int) { f.Clock.Advance(minute(n).Sub(f.Now())) }

// mirrorAt sets the clock to a minute, and takes an object from the upstream.
func (f *pastFixture) mirrorAt(n int, source value.Source, object string) {
	f.setClock(n)
	change := mustGet(registry.ReadMirrored(source, regtest.Dump(string(source), object)))
	mustGet(f.ApplyMirrored(f.t.Context(), source, []registry.Mirrored{change}, store.Position{}))
}

// wantAt checks the members and prefixes at a minute. A refusal reads like "gone before 5 in ONE".
func (f *pastFixture) wantAt(n int, want string) {
	f.t.Helper()
	members, err := f.SetAt(f.t.Context(), f.query, registry.Moment{Time: minute(n)})
	if got := describePast(memberWords(members), err); got != want {
		f.t.Errorf("at minute %d: got %q, want %q", n, got, want)
	}
}

// wantSince checks what moved, and the keys and minutes of the causes. It returns the present position.
func (f *pastFixture) wantSince(since registry.Moment, want string) registry.Position {
	f.t.Helper()
	changes, err := f.SetChanges(f.t.Context(), f.query, since)
	words := movedWords(changes)
	for _, c := range changes.Causes {
		words = append(words, fmt.Sprintf("%s@%.0f", c.Key, c.Time.Sub(regtest.Start).Minutes()))
	}
	if got := describePast(words, err); got != want {
		f.t.Errorf("since %v: got %q, want %q", since, got, want)
	}
	return changes.Until
}

func describePast(words []string, err error) string {
	if gone, ok := errors.AsType[*registry.GoneError](err); ok {
		return fmt.Sprintf("gone before %.0f in %s", gone.Earliest.Sub(regtest.Start).Minutes(), gone.Source)
	}
	if err != nil {
		return err.Error()
	}
	return strings.Join(words, " ")
}

// execSQL changes the database behind the registry's back.
func (f *pastFixture) execSQL(statement string) (rows int64) {
	db := mustGet(sql.Open("sqlite3", filepath.Join(f.Config.Dir, "routebook.db")))
	defer db.Close()
	return mustGet(mustGet(db.ExecContext(f.t.Context(), statement)).RowsAffected())
}

func TestThePastBeginsWithTheImportOfEachSelectedSource(t *testing.T) {
	f := newPastFixture(t)
	before := presentPosition(t, f.Fixture)
	f.mirrorAt(2, "ONE", "as-set: AS-A; members: AS2")
	f.setClock(5)
	f.Import("TWO", regtest.Dump("TWO", "route: 10.0.0.0/8; origin: AS2"))
	f.setClock(9)

	f.wantAt(4, "gone before 5 in TWO")
	f.wantAt(5, "AS2 prefix:10.0.0.0/8")
	f.wantAt(10, registry.ErrFuture.Error())
	f.wantSince(registry.Moment{Position: before}, "gone before 5 in TWO")

	f.query.Options.Sources = []value.Source{"ONE"}
	f.wantAt(-1, "gone before 0 in ONE")
	f.wantAt(1, "AS1")
	after := f.wantSince(registry.Moment{Position: before}, "+AS2 -AS1 AS-A@2")
	f.wantSince(registry.Moment{Position: after}, "")
}

func TestThePastEndsWhereTheJournalDoes(t *testing.T) {
	f := newPastFixture(t, func(c *registry.Config) { c.JournalRetention = 10 * time.Minute })
	start := presentPosition(t, f.Fixture)
	f.mirrorAt(2, "ONE", "as-set: AS-A; members: AS2")
	f.mirrorAt(8, "ONE", "as-set: AS-A; members: AS3")
	f.setClock(15)
	f.wantAt(4, "gone before 5 in ")
	if err := f.Tidy(t.Context()); err != nil {
		t.Fatal(err)
	}
	f.wantAt(5, "AS2")
	f.wantSince(registry.Moment{Position: start}, "gone before 2 in ONE")
	if kept := f.execSQL("UPDATE replaced SET text = text"); kept != 1 {
		t.Errorf("%d replaced versions are kept for one entry", kept)
	}

	// A longer retention does not bring back what has expired.
	f.Config.JournalRetention = time.Hour
	f.Restart()
	f.wantAt(1, "gone before 2 in ONE")
	f.wantAt(2, "AS2")
}

func TestAReloadTakesEffectAtOneTime(t *testing.T) {
	f := newPastFixture(t)
	f.setClock(5)
	reloadSource(t, f.Fixture, "ONE", regtest.Dump("ONE", "as-set: AS-A; members: AS-B", "as-set: AS-B; members: AS2"))
	// It was slow: its two entries were staged in the minutes 2 and 4.
	f.execSQL("UPDATE journal SET changed = changed - iif(key = 'AS-A', 180, 60)")
	f.setClock(9)
	f.wantAt(3, "AS1")
	f.wantAt(4, "AS1")
	f.wantAt(5, "AS2")
	f.wantSince(registry.Moment{Time: minute(4)}, "+AS2 -AS1 AS-A@5 AS-B@5")

	// Only the first entry expires.
	f.Config.JournalRetention = 6 * time.Minute
	f.Restart()
	if err := f.Tidy(t.Context()); err != nil {
		t.Fatal(err)
	}
	f.wantAt(4, "gone before 5 in ONE")
	f.wantAt(5, "AS2")
}

func TestAClockThatStepsBackGivesOnlyStatesThatExisted(t *testing.T) {
	f := newPastFixture(t)
	f.mirrorAt(20, "TWO", "as-set: AS-B; members: AS2")
	f.mirrorAt(30, "ONE", "as-set: AS-A; members: AS3")
	f.setClock(5)
	f.wantAt(5, "AS3")
	f.mirrorAt(6, "ONE", "as-set: AS-A; members: AS-B, AS4")
	f.mirrorAt(8, "ONE", "as-set: AS-A; members: AS5")
	f.setClock(40)
	f.wantAt(4, "AS1")
	f.wantAt(7, "AS2 AS4")
	f.wantAt(25, "AS5")

	f.Import("TWO", regtest.Dump("TWO", "as-set: AS-B"))
	f.setClock(35)
	f.wantAt(34, "gone before 35 in TWO")
	f.wantAt(35, "AS5")
}

func TestThePastBeginsAgainAfterARestoreOrAPurge(t *testing.T) {
	f := newPastFixture(t)
	f.mirrorAt(1, "TWO", "route: 10.0.0.0/8; origin: AS1")
	backup := filepath.Join(t.TempDir(), "backup.db")
	if err := registry.Backup(t.Context(), f.Config.Dir, backup, f.Now()); err != nil {
		t.Fatal(err)
	}
	f.mirrorAt(2, "ONE", "as-set: AS-A; members: AS2") // this was served, and the backup knows nothing of it
	f.setClock(5)
	f.Config.Dir = t.TempDir()
	mustGet(registry.Restore(t.Context(), f.Config, registry.RestoreOptions{File: backup}))
	f.Restart()
	f.setClock(7)
	f.wantAt(3, "gone before 5 in ONE")
	f.wantAt(5, "AS1 prefix:10.0.0.0/8")

	both := f.Config.Sources
	f.Config.Sources = both[:1]
	f.Restart()
	mustGet(f.Purge(t.Context(), "TWO"))
	f.Config.Sources = both
	f.Restart()
	f.setClock(9)
	f.wantAt(6, "gone before 7 in TWO")
	f.wantAt(8, "AS1")
}

func TestThePastOmitsWhatWasHiddenThen(t *testing.T) {
	roas := withROASource(t, "10.0.0.0/8 8 AS1")
	f := askingAbout(t, roas.Fixture)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-A; members: AS1", "route: 10.0.0.0/8; origin: AS1"))
	f.setClock(2)
	roas.publish("10.0.0.0/8 8 AS2")
	f.setClock(4)
	roas.publish("10.0.0.0/8 8 AS1")
	f.setClock(6)

	f.query.Options.Sources = []value.Source{"OTHER"}
	f.wantAt(1, "AS1 prefix:10.0.0.0/8")
	f.wantAt(3, "AS1")
	f.wantSince(registry.Moment{Time: minute(3)}, "+prefix:10.0.0.0/8 10.0.0.0/8AS1@4")
}

func TestThePastOfTheSourceThatIsMadeFromROAs(t *testing.T) {
	roas := withROASource(t, "10.0.0.0/8 8 AS1")
	f := askingAbout(t, roas.Fixture)
	f.Import("OTHER", regtest.Dump("OTHER", "as-set: AS-A; members: AS1"))
	f.setClock(2)
	roas.publish("10.0.0.0/8 8 AS1", "10.0.0.0/8 16 AS1", "11.0.0.0/8 8 AS1", "11.0.0.0/8 9 AS1")
	f.setClock(4)
	roas.publish("10.0.0.0/8 16 AS1", "11.0.0.0/8 8 AS1", "11.0.0.0/8 9 AS1")
	f.setClock(6)
	f.wantAt(1, "AS1 prefix:10.0.0.0/8")
	f.wantAt(3, "AS1 prefix:10.0.0.0/8 prefix:11.0.0.0/8")
	f.wantSince(registry.Moment{Time: minute(1)}, "+prefix:11.0.0.0/8 11.0.0.0/8AS1/ML8@2")

	// The source is built afresh. That does not shorten the past of an as-set's members.
	f.execSQL("DELETE FROM state WHERE source = 'RPKI' AND name = 'roas'")
	f.Restart()
	f.wantAt(1, "gone before 6 in RPKI")
	f.query.Prefixes = false
	f.wantAt(1, "AS1")
}

func TestThePastIsRefusedWhenItIsDamagedOrTooLong(t *testing.T) {
	f := newPastFixture(t)
	f.mirrorAt(2, "ONE", "as-set: AS-A; members: AS2")
	f.execSQL("UPDATE replaced SET text = replace(text, 'AS1', 'AS3')")
	if _, err := f.SetAt(t.Context(), f.query, registry.Moment{Time: minute(1)}); !errors.Is(err, store.ErrDamaged) {
		t.Errorf("a damaged version gives %v", err)
	}
	if verdict := mustGet(f.Check(t.Context())); verdict.Faults != 1 {
		t.Errorf("the check finds %+v", verdict)
	}

	f.execSQL("UPDATE sources SET serial = serial + 5000000 WHERE name = 'ONE'")
	f.Restart()
	f.wantAt(1, registry.ErrTooManyChanges.Error())
}
