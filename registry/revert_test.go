package registry_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

// reverts undoes a message, and holds the result against the acknowledgement and against Check.
func reverts(t *testing.T, f *regtest.Fixture, id int64, outcome registry.Outcome, wanted ...string) *registry.Report {
	t.Helper()
	entries := len(f.Journal("TEST"))
	report := mustGet(f.Revert(t.Context(), registry.RevertOptions{ID: id}))
	acknowledges(t, report, outcome, wanted...)
	if outcome == registry.OutcomeFailed && len(f.Journal("TEST")) != entries {
		t.Error("a failed revert changed objects")
	}
	if verdict := mustGet(f.Check(t.Context())); verdict.Faults > 0 {
		t.Errorf("check found %v", verdict.Findings)
	}
	return report
}

func inTest(objects ...string) string { return regtest.Dump("TEST", objects...) }

func asDeletions(objects string) string {
	return strings.ReplaceAll(objects, "\n\n", "\ndelete: by mistake\n\n")
}

var lastModified = regexp.MustCompile(`last-modified:.*\n`)

func setText(f *regtest.Fixture, name schema.Key) string {
	return lastModified.ReplaceAllString(f.Object("TEST", schema.ID{Class: schema.ASSet, Key: name}), "")
}

func TestRevertUndoesAMessageAsANewChange(t *testing.T) {
	f := regtest.New(t)
	f.Put(regtest.Mntner("A-MNT", "mnt-nfy: a@example.net") + regtest.Mntner("B-MNT", "mnt-nfy: b@example.net") +
		inTest("as-set: AS-CHANGED; members: AS1; mnt-by: A-MNT", "as-set: AS-DELETED; mnt-by: B-MNT"))
	state := func() string { return setText(f, "AS-CHANGED") + setText(f, "AS-DELETED") + setText(f, "AS-NEW") }
	before := state()
	f.Clock.Advance(time.Hour)
	passing := inTest("as-set: AS-PASSING; mnt-by: B-MNT")
	deletions := asDeletions(passing + inTest("as-set: AS-DELETED; mnt-by: B-MNT"))
	mistake := f.Put(regtest.Mntner("C-MNT") + passing + deletions +
		inTest("as-set: AS-CHANGED; members: AS2; mnt-by: B-MNT", "as-set: AS-CHANGED; members: AS3; mnt-by: C-MNT",
			"as-set: AS-NEW; mnt-by: C-MNT"))
	after, letters, entries := state(), len(f.Letters()), len(f.Journal("TEST"))
	f.Clock.Advance(time.Hour)

	dryRun := mustGet(f.Revert(t.Context(), registry.RevertOptions{ID: mistake.ID, DryRun: true}))
	acknowledges(t, dryRun, registry.OutcomeSuccess, "+members:        AS1")
	if state() != after || len(f.Letters()) != letters {
		t.Fatal("a dry run left traces")
	}

	undo := reverts(t, f, mistake.ID, registry.OutcomeSuccess, "Delete SUCCEEDED: [mntner] C-MNT")
	if got := state(); got != before || len(f.Journal("TEST")) != entries+4 {
		t.Errorf("after %d journal entries the sets are:\n%s\nwant:\n%s", len(f.Journal("TEST"))-entries, got, before)
	}
	told := map[string]string{}
	for _, letter := range f.Letters()[letters:] {
		told[letter.To] = letter.Body
	}
	says(t, told["a@example.net"], "reverts message 2", "OBJECT BELOW MODIFIED")
	says(t, told["b@example.net"], "OBJECT BELOW CREATED")
	says(t, auditRecord(t, f, undo.ID).Keywords, "REVERT=2")

	reverts(t, f, mistake.ID, registry.OutcomeFailed, "has changed since message 2")
	reverts(t, f, undo.ID, registry.OutcomeSuccess)
	if got := state(); got != after {
		t.Errorf("reverting the revert gave:\n%s\nwant:\n%s", got, after)
	}
}

func TestRevertRefusesWholeIfAnythingHasChangedSince(t *testing.T) {
	kept, gone := inTest("as-set: AS-KEPT; mnt-by: A-MNT"), inTest("as-set: AS-GONE; mnt-by: B-MNT")
	put := func(text string) func(*regtest.Fixture) { return func(f *regtest.Fixture) { f.Put(text) } }
	load := func(text string) func(*regtest.Fixture) {
		return func(f *regtest.Fixture) { f.Import("TEST", regtest.Mntner("A-MNT")+regtest.Mntner("B-MNT")+text) }
	}
	for name, c := range map[string]struct {
		since func(*regtest.Fixture)
		want  string
	}{
		"modified":          {put(inTest("as-set: AS-KEPT; members: AS1; mnt-by: A-MNT")), "last change was message 3"},
		"deleted":           {put(asDeletions(kept)), "last change was message 3"},
		"came and went":     {put(gone + asDeletions(gone)), "last change was message 3"},
		"imported":          {load(kept), "loaded anew"},
		"dropped by import": {load(""), "loaded anew"},
		"now referenced":    {put(inTest("as-set: AS-LATER; mnt-by: C-MNT")), "referenced from other objects"},
		"maintainer gone":   {put(asDeletions(regtest.Mntner("B-MNT"))), "Unknown object referenced B-MNT"},
		"maintainer suspended": {
			func(f *regtest.Fixture) { mustGet(f.Suspend(t.Context(), "TEST", "B-MNT")) }, "B-MNT is suspended",
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := regtest.New(t)
			f.Put(regtest.Mntner("A-MNT") + regtest.Mntner("B-MNT") + gone)
			message := f.Put(regtest.Mntner("C-MNT") + kept + asDeletions(gone))
			c.since(f)
			reverts(t, f, message.ID, registry.OutcomeFailed, c.want)
		})
	}
}

func TestRevertBringsBackImportedObjectsWithTheirFaults(t *testing.T) {
	f := regtest.New(t)
	old := inTest("as-set: AS-OLD; members: ???; admin-c: NOBODY-TEST; colour: blue; mnt-by: A-MNT")
	orphan := inTest("as-set: AS-ORPHAN; mnt-by: FREE-MNT")
	f.Import("TEST", regtest.Mntner("A-MNT")+old+orphan)
	before := setText(f, "AS-OLD")

	undo := reverts(t, f, f.Put(asDeletions(old)).ID, registry.OutcomeSuccess, "Unknown object referenced NOBODY-TEST")
	if got := setText(f, "AS-OLD"); got != before {
		t.Errorf("got:\n%s\nwant:\n%s", got, before)
	}
	// The imported object named FREE-MNT before it was created, so it does not keep it alive.
	reverts(t, f, f.Put(regtest.Mntner("FREE-MNT")).ID, registry.OutcomeSuccess)

	again := reverts(t, f, undo.ID, registry.OutcomeSuccess)
	f.Put(asDeletions(regtest.Mntner("A-MNT")))
	reverts(t, f, again.ID, registry.OutcomeFailed, "Unknown object referenced A-MNT")
}

func TestRevertRemovesAddedHashesAndCannotBringBackRemovedOnes(t *testing.T) {
	mntner := func(passwords ...auth.Password) string {
		text := "mntner: A-MNT\nupd-to: a@example.net\n"
		for _, password := range passwords {
			text += "auth: BCRYPT-PW " + regtest.Hash(password).Hash + "\n"
		}
		return text + "mnt-by: A-MNT\nsource: TEST\n\n"
	}
	const lost, lockedOut = "hash(es) of A-MNT cannot come back", "A-MNT is locked out"
	for name, c := range map[string]struct{ message, working, warning string }{
		"added":        {mntner("new", "two", "one"), "one two", ""},
		"one replaced": {mntner("two", "new"), "two", "1 password " + lost},
		"all replaced": {mntner("new"), "", lockedOut},
		"in two steps": {mntner("new") + mntner("new", "one"), "one", "1 password " + lost},
		"deleted":      {asDeletions(mntner("one", "two")), "", "2 password " + lost},
	} {
		t.Run(name, func(t *testing.T) {
			f := regtest.New(t)
			f.Put(mntner("one", "two"))
			report := reverts(t, f, f.Put(c.message).ID, registry.OutcomeSuccess, c.warning)
			if c.warning == "" && strings.Contains(report.String(), "Warning") {
				t.Errorf("there is a warning in:\n%s", report)
			}
			var working []string
			for _, password := range []string{"one", "two", "new", "DummyValue"} {
				if f.Send(regtest.Local, setOfA+"password: "+password+"\n").Outcome == registry.OutcomeSuccess {
					working = append(working, password)
				}
			}
			if got := strings.Join(working, " "); got != c.working {
				t.Errorf("the passwords %q work, want %q", got, c.working)
			}
			says(t, f.Object("TEST", schema.ID{Class: schema.Mntner, Key: "A-MNT"}), "auth:")
		})
	}
}

func TestRevertDoesNotPublishARouteThatHasBecomeInvalid(t *testing.T) {
	f := newRPKIFixture(t, "10.0.0.0/16 16 AS9")
	route := inTest("route: 10.0.0.0/16; origin: AS1")
	f.Import("TEST", route)
	reverts(t, f.Fixture, f.Put(asDeletions(route)).ID, registry.OutcomeSuccess, "it is RPKI-invalid")
	if f.Object("TEST", rpkiID("10.0.0.0/16")) == "" || len(f.Journal("TEST")) > 0 {
		t.Errorf("the route is not stored, or is in the journal: %v", f.Journal("TEST"))
	}
}

func TestRevertSaysWhyAMessageHasNothingToUndo(t *testing.T) {
	f := regtest.New(t)
	f.Put(regtest.Mntner("A-MNT"))
	operator := registry.Sender{Channel: registry.ByOperator}
	for id, want := range map[int64]string{
		0:                                 "no such record",
		99:                                "no such record",
		f.Put(regtest.Mntner("A-MNT")).ID: "changed no object",
		f.Send(operator, setOfA, registry.DryRun).ID:                   "changed no object",
		f.Send(operator, setOfA+"\nas-set: bad\n", registry.Atomic).ID: "changed no object",
		f.Put(setOfA + "\n" + asDeletions(setOfA+"\n")).ID:             "deleted all that it created",
		mustGet(f.Suspend(t.Context(), "TEST", "A-MNT")).ID:            "send the opposite request",
	} {
		_, err := f.Revert(t.Context(), registry.RevertOptions{ID: id})
		if !errors.Is(err, registry.ErrCannotRevert) || !strings.Contains(err.Error(), want) {
			t.Errorf("message %d: got %v, want %q", id, err, want)
		}
	}
}

func TestRevertBringsBackThePiecesOfAnAggregate(t *testing.T) {
	const route = "route: 12.0.0.0/24 | origin: AS1 | mnt-by: A-MNT"
	piece := twoAssignments[1]
	for _, mistake := range []string{
		dump(deleting(aggregateRoute)), dump(deleting(piece)), dump(deleting(piece), deleting(aggregateRoute)),
	} {
		f := withAggregate(t)
		reverts(t, f, f.Put(mistake).ID, registry.OutcomeSuccess)
		acknowledges(t, sendBy(f, route, by("A-MNT")), registry.OutcomeSuccess)
	}

	// A range that was created after the deletion is no piece.
	f := withAggregate(t)
	mistake := f.Put(dump(deleting(aggregateRoute)))
	f.Put(dump(deleting(piece), inetnumOf("12.0.0.0 - 12.0.0.255", "mnt-by: A-MNT")))
	reverts(t, f, mistake.ID, registry.OutcomeSuccess)
	acknowledges(t, sendBy(f, route, by("A-MNT")), registry.OutcomeFailed, "not authenticated by: ISP-MNT")
}
