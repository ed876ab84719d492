package store

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"routebook/schema"
)

// startStaging loads the changes' objects into a new dataset.
func (f *fixture) startStaging(changes ...Change) (staging *Staging, totals Totals) {
	var records []Record
	for _, c := range changes {
		records = append(records, f.Prepare(c.ID, c.Object, c.Reasons))
		totals.Objects++
		if c.Reasons != 0 {
			totals.Hidden++
		}
	}
	f.write(func(tx *Tx) error {
		source, errSource := tx.Source(testSource)
		dataset, errDataset := tx.NewDataset()
		_, errLoad := tx.Load(dataset, records, testTime.Add(time.Hour))
		staging = NewStaging(source, dataset)
		return errors.Join(errSource, errDataset, errLoad)
	})
	return staging, totals
}

func (f *fixture) stagePage(s *Staging) (more bool, err error) {
	var page Differences
	f.read(func(v *View) (err error) {
		page, err = v.NextDifferences(s)
		return err
	})
	return page.More, f.Write(f.t.Context(), func(tx *Tx) error { return tx.Stage(s, page, testTime) })
}

func (f *fixture) activateStaged(s *Staging, totals Totals) error {
	return f.Write(f.t.Context(), func(tx *Tx) error {
		_, err := tx.ActivateStaged(s, totals, testTime)
		return err
	})
}

// standsAt checks the source's serial and number of objects, and that Check finds no fault.
func (f *fixture) standsAt(serial Serial, objects int64) {
	f.t.Helper()
	if verdict := f.check(); verdict.Faults > 0 {
		f.t.Fatalf("check: %+v", verdict.Findings)
	}
	f.read(func(v *View) error {
		source, err := v.Source(testSource)
		if source.Serial != serial || source.Objects != objects {
			f.t.Errorf("the source is %+v, want serial %d and %d objects", source, serial, objects)
		}
		return err
	})
}

func TestStagedDifferences(t *testing.T) {
	route := func(origin int, remark string, reasons Reasons) Change {
		c := changeOf(fmt.Sprintf("route: 192.0.2.0/24\norigin: AS%d\nremarks: %s", origin, remark))
		c.Reasons = reasons
		return c
	}
	const hidden = RPKIInvalid
	f := newFixture(t)
	f.apply(route(1, "same", 0), route(2, "old", 0), route(3, "dropped", 0), route(4, "old", 0),
		route(5, "same", hidden), route(6, "old", hidden), route(7, "dropped", hidden), changeOf("poem: X"))
	staging, totals := f.startStaging(route(1, "same", 0), route(2, "new", 0), route(4, "secret", hidden),
		route(5, "same", 0), route(6, "new", hidden), route(8, "added", hidden), changeOf("limerick: X"))
	_, err := f.stagePage(staging)
	noError(t, err)
	f.standsAt(5, 8)
	noError(t, f.activateStaged(staging, totals))
	f.standsAt(11, 7)

	want := []Entry{
		{Serial: 6, Text: route(2, "new", 0).Object.String()},
		{Serial: 7, Text: route(3, "dropped", 0).Object.String(), Deleted: true},
		{Serial: 8, Text: route(4, "old", 0).Object.String(), Deleted: true},
		{Serial: 9, Text: route(5, "same", 0).Object.String()},
		{Serial: 10, Text: changeOf("limerick: X").Object.String()},
		{Serial: 11, Text: changeOf("poem: X").Object.String(), Deleted: true},
	}
	f.read(func(v *View) error {
		got, errJournal := collect(v.Journal(testSource, 6, math.MaxInt64))
		for i := range got {
			got[i].ID = schema.ID{}
		}
		if !slices.Equal(got, want) {
			t.Errorf("the journal has %+v, want %+v", got, want)
		}
		same, _, err := v.Object(testSource, route(1, "", 0).ID)
		if same.Serial != 1 || !same.Changed.Equal(testTime) {
			t.Errorf("the unchanged route has serial %d, of %v", same.Serial, same.Changed)
		}
		return errors.Join(errJournal, err)
	})
}

func TestStagingTakesSeveralPages(t *testing.T) {
	f := newFixture(t)
	var poems []Change
	for i := range maxPageRows + 1 {
		poems = append(poems, changeOf(fmt.Sprint("poem: P", i)))
	}
	staging, totals := f.startStaging(poems...)
	for _, want := range []bool{true, false} {
		more, err := f.stagePage(staging)
		if more != want || err != nil {
			t.Fatalf("after %d entries, more is %v: %v", staging.Entries(), more, err)
		}
	}
	noError(t, f.activateStaged(staging, totals))
	f.standsAt(maxPageRows+1, maxPageRows+1)
}

func TestUnfinishedStagingLeavesNoTrace(t *testing.T) {
	f := newFixture(t)
	f.apply(changeOf("poem: OLD"))
	staging, totals := f.startStaging(changeOf("poem: A"), changeOf("poem: B"))
	_, err := f.stagePage(staging)
	noError(t, err)

	// Housekeeping leaves the staged entries alone, though they are old enough to expire.
	noError(t, f.WriteInSteps(t.Context(), (*Tx).Sweep))
	f.write(func(tx *Tx) error {
		_, err := tx.ExpireJournal(testSource, math.MaxInt64, testTime.Add(time.Hour))
		if left, _ := collect(tx.Journal(testSource, 0, math.MaxInt64)); len(left) != 3 {
			t.Errorf("the journal has %+v, want the 3 staged entries", left)
		}
		return err
	})

	f.reopen(func() {})
	f.standsAt(1, 1)
	f.apply(changeOf("poem: NEW"))
	f.standsAt(2, 2)
	_, errStage := f.stagePage(staging)
	errActivate := f.activateStaged(staging, totals)
	if !errors.Is(errStage, ErrJournalMoved) || !errors.Is(errActivate, ErrJournalMoved) {
		t.Errorf("after another change, staging gave %v and activating %v", errStage, errActivate)
	}

	f.write((*Tx).AbandonAll)
	noError(t, f.WriteInSteps(t.Context(), (*Tx).Sweep))
	f.standsAt(2, 2)
	f.read(func(v *View) error {
		left, err := collect(v.Journal(testSource, 0, math.MaxInt64))
		if len(left) != 1 || left[0].Key != "NEW" {
			t.Errorf("the journal has %+v", left)
		}
		return err
	})
}

func TestOnlyAStagedEntryGivesUpItsSerial(t *testing.T) {
	f := newFixture(t)
	f.apply(changeOf("poem: OLD"))
	f.write(func(tx *Tx) error { return tx.exec("UPDATE sources SET serial = 0") })
	if err := f.Write(t.Context(), func(tx *Tx) error { return applyAll(tx, changeOf("poem: NEW")) }); err == nil {
		t.Error("serial 1 was used twice")
	}
}
