package watch

import (
	"bytes"
	"database/sql"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/sets"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

const noc = "noc@example.net"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig is a registry with one watch.
type rig struct {
	*regtest.Fixture
	t       *testing.T
	cfg     Config
	watcher *Watcher
	log     bytes.Buffer
	read    int // how many letters have been looked at
}

func asns(first, last int) string {
	var names []string
	for n := first; n <= last; n++ {
		names = append(names, fmt.Sprint("AS", n))
	}
	return strings.Join(names, ", ")
}

func set(name, members string) string {
	class := "as-set"
	if strings.HasPrefix(name, "RS-") {
		class = "route-set"
	}
	return fmt.Sprintf("%s: %s; members: %s; admin-c: P1-TEST; tech-c: P1-TEST; mnt-by: A-MNT", class, name, members)
}

func route(prefix string) string { return "route: " + prefix + "; origin: AS1; mnt-by: A-MNT" }

// newRig imports AS-TOP, which has AS1 to AS10 through AS-LOW, and makes the first check.
func newRig(t *testing.T, target string, notify []string, more ...string) *rig {
	r := &rig{t: t, cfg: Config{Target: must(ParseTarget(target)), Percent: 20, Notify: notify}}
	r.Fixture = regtest.New(t, func(c *registry.Config) { c.Log = slog.New(slog.NewTextHandler(&r.log, nil)) })
	r.load(append(more, set("AS-LOW", asns(1, 10)))...)
	r.restart()
	r.expectQuiet()
	return r
}

func (r *rig) load(objects ...string) {
	objects = append(objects, set("AS-TOP", "AS-LOW"), route("192.0.2.0/24"), "person: P; nic-hdl: P1-TEST")
	r.Import("TEST", regtest.Mntner("A-MNT", "mnt-nfy: nfy@a.example")+regtest.Dump("TEST", objects...))
}

func (r *rig) restart() {
	r.Restart()
	r.watcher = must(New(r.t.Context(), r.Registry, []Config{r.cfg}))
}

func (r *rig) put(objects ...string) { r.Put(regtest.Dump("TEST", objects...)) }

// check returns the letters that one check has queued.
func (r *rig) check() []regtest.Letter {
	r.t.Helper()
	r.Clock.Advance(10 * time.Minute)
	r.read = len(r.Letters())
	if err := r.watcher.Check(r.t.Context()); err != nil {
		r.t.Fatal(err)
	}
	return r.Letters()[r.read:]
}

func (r *rig) expectQuiet() {
	r.t.Helper()
	if letters := r.check(); len(letters) > 0 {
		r.t.Fatalf("unexpected mail: %v", letters)
	}
}

// expectAlert expects one letter with the texts, and none at the next check.
func (r *rig) expectAlert(texts ...string) {
	r.t.Helper()
	letters := r.check()
	if len(letters) != 1 {
		r.t.Fatalf("got %d letters: %v", len(letters), letters)
	}
	for _, text := range texts {
		if whole := fmt.Sprint(letters[0]); !strings.Contains(whole, text) {
			r.t.Errorf("the letter lacks %q:\n%s", text, whole)
		}
	}
	r.expectQuiet()
}

func TestASharpMoveIsReportedOnceWithItsCause(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", []string{noc})
	r.put(set("AS-LOW", asns(1, 12)))
	r.expectQuiet() // exactly 20%

	r.put(set("AS-LOW", asns(1, 10)+", AS21, AS22"), set("AS-ELSE", "AS5"))
	r.expectAlert(noc, "TEST::AS-TOP went from 12 to 12 members (4 entered or left)",
		"entered: AS21, AS22\n", "left: AS11, AS12\n", "caused it:\n    [as-set] AS-LOW in TEST, serial ")
	r.restart()
	r.expectQuiet()

	status := r.watcher.Status()[0]
	if status.Alerts != 1 || status.Size.Members != 12 || status.Size.Prefixes != 1 {
		t.Errorf("the status is %+v, with the size %+v", status, status.Size)
	}
	if log := r.log.String(); strings.Count(log, "moved sharply") != 1 || !strings.Contains(log, "[as-set] AS-LOW in") {
		t.Errorf("the log is:\n%s", log)
	}
	points := must(History(t.Context(), r.Registry, sets.Ref{Source: "TEST", Name: "AS-TOP"}))
	if len(points) != 2 || points[0].Members != 10 || points[1].Members != 12 {
		t.Errorf("the history is %v", points)
	}
}

func TestPrefixesCountByThemselvesAndAcrossARestart(t *testing.T) {
	r := newRig(t, "AS-TOP", []string{noc})
	r.put(route("198.51.100.0/24"))
	r.restart()
	r.expectAlert("from 1 to 2 prefixes", "entered: 198.51.100.0/24", "[route] 198.51.100.0/24AS1 in TEST")
}

func TestAnAlertWhoseLetterCannotBeQueuedIsKept(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", []string{noc})
	r.put(set("AS-LOW", "AS1"))
	db := must(sql.Open("sqlite3", filepath.Join(r.Config.Dir, "routebook.db")))
	defer db.Close()

	must(db.Exec("CREATE TRIGGER full BEFORE INSERT ON outbox BEGIN SELECT raise(ABORT, 'no room'); END"))
	if err := r.watcher.Check(t.Context()); err == nil || r.watcher.Status()[0].Alerts != 0 {
		t.Fatalf("got %v and %+v", err, r.watcher.Status())
	}
	must(db.Exec("DROP TRIGGER full"))
	r.restart()
	r.expectAlert("from 10 to 1 members", "[as-set] AS-LOW")
}

func TestAMoveIsFoundWhereTheJournalCannotShowIt(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", []string{noc})
	r.load(set("AS-LOW", asns(4, 13)))
	r.expectAlert("entered: AS11, AS12, AS13", "The causes are not known")

	r.load(set("AS-LOW", asns(5, 14)))
	r.restart()
	r.expectQuiet()
	r.load(set("AS-LOW", asns(8, 17)))
	r.restart()
	r.expectAlert("from 10 to 10 members (6 entered or left)", "The causes are not known")

	r.load(set("AS-LOW", asns(1000, 2000)))
	r.check()
	r.load(set("AS-LOW", asns(1300, 2300)))
	r.restart()
	r.expectAlert("from 1001 to 1001 members (about ")
}

func TestAChangeOfSettingsIsAMove(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", []string{noc}, "member-of-as-set: AS-ELSE; origin: AS1")
	r.Config.VerifyMembership = true
	r.restart()
	r.expectAlert("from 1 to 0 prefixes", "the settings have changed")
}

func TestASetThatVanishesOrFailsHasMoved(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", []string{noc}, regtest.HardSets("TEST")...)
	r.put(set("AS-TOP", "AS-LOW, AS-HARD0"))
	r.expectAlert("can no longer be resolved", "too complex")
	if size := r.watcher.Status()[0].Size; size != nil {
		t.Errorf("a failing set has the size %+v", size)
	}
	r.put(set("AS-TOP", "AS-LOW"))
	r.expectQuiet()

	r.put(set("AS-TOP", "AS-LOW") + "; delete: gone")
	r.expectAlert("TEST::AS-TOP no longer exists", "[as-set] AS-TOP in TEST")
	r.put(set("AS-TOP", "AS99"))
	r.expectAlert("exists again", "entered: AS99")
}

func TestAWholeSourceSendsOneLetterToEachRecipient(t *testing.T) {
	r := newRig(t, "TEST::*", []string{noc, "NOC@example.net"}, set("RS-X", "AS-LOW"), set("AS-STILL", "AS7"))
	r.put(set("AS-LOW", asns(2, 5)), set("AS-NEW", "AS3"))
	r.expectAlert("3 sets of TEST", "TEST::AS-LOW went", "TEST::AS-TOP went", "TEST::RS-X went from 1 to 0 members")

	r.put(set("AS-NEW", "AS3") + "; delete: gone")
	r.restart()
	r.expectAlert("TEST::AS-NEW no longer exists")
	if status := r.watcher.Status()[0]; status.Alerts != 4 || status.Size != nil {
		t.Errorf("the status is %+v", status)
	}

	top := sets.Ref{Source: "TEST", Name: "AS-TOP"}
	if points := must(History(t.Context(), r.Registry, top)); len(points) != 2 {
		t.Errorf("the history is %v", points)
	}
	must(New(t.Context(), r.Registry, nil))
	if points := must(History(t.Context(), r.Registry, top)); len(points) != 0 {
		t.Errorf("a watch that was removed has left %v", points)
	}
}

func TestByDefaultTheSetsOwnAddressesAreTold(t *testing.T) {
	r := newRig(t, "TEST::AS-TOP", nil)
	r.put(set("AS-TOP", "AS-LOW") + "; notify: old@example.net")
	r.expectQuiet()
	r.put(set("AS-TOP", "AS66") + "; notify: new@example.net")
	var to []string
	for _, letter := range r.check() {
		to = append(to, letter.To)
	}
	if got := strings.Join(to, " "); got != "nfy@a.example old@example.net new@example.net" {
		t.Errorf("wrote to %s", got)
	}
}

func TestTheAddressesInAnotherRegistryGetNoMail(t *testing.T) {
	r := newRig(t, "OTHER::AS-FAR", nil)
	for _, members := range []string{"AS1", "AS2"} {
		r.Import("OTHER", regtest.Dump("OTHER", set("AS-FAR", members)+"; notify: far@example.net"))
		r.expectQuiet()
	}
	// The set's first appearance was no alert.
	if alerts := r.watcher.Status()[0].Alerts; alerts != 1 {
		t.Errorf("%d alerts", alerts)
	}
}

func TestAnEstimateIsNotBelowTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	run := func(first, count int) sample {
		list := make([]value.ASN, count)
		for i := range list {
			list[i] = value.ASN(first + i)
		}
		return sampleOf(list, hashASN)
	}
	for range 200 {
		first, size := random.IntN(1<<30), 1+random.IntN(2000)
		left, entered := random.IntN(size), random.IntN(size)
		_, most := estimateMoved(run(first, size), run(first+left, size-left+entered))
		if moved := left + entered; most < moved || most > moved+size/2 {
			t.Errorf("of %d, %d left and %d entered, but the estimate is %d", size, left, entered, most)
		}
	}
}
