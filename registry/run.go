package registry

import (
	"errors"
	"slices"
	"time"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// run is one visit of a message to the writer. Everything that it decides, it
// decides inside the write transaction, so nothing changes between check and commit.
type run struct {
	*Registry
	*message
	creds    *credentials
	previews previews
	// final says that there will be no other run, so an unchecked credential is no credential.
	final bool

	tx       *txn
	now      time.Time
	facts    *sourceFacts
	items    []*item
	handles  handles
	replayed map[auth.Token]bool
	judged   map[*auth.Signature]judgement
	needs    needs
	report   *Report

	firstRow int // the View's count of rows when the run began
	writes   int
	supposed int // bytes written on the strength of unchecked credentials
	remarks  int // on signatures
	retries  int // how many more the message may have
}

// item is an entry on its way through one run.
type item struct {
	*entry
	object *schema.Object // checked, with handles in place of AUTO-n
	id     schema.ID
	// previous is the nearest earlier item with the same key, which goes first.
	previous *item
	blocking bool

	plan    *plan // of the last attempt
	triedAt int   // run.writes at that time
	closed  bool
}

// errUndo rolls back the objects of a dry run, or of an ATOMIC message that failed.
var errUndo = errors.New("undo")

func (x *run) execute(tx *txn) error {
	x.tx, x.now, x.facts, x.firstRow = tx, x.Now(), newSourceFacts(tx.View), tx.RowsRead()
	x.report = &Report{Time: x.now, Keywords: x.keywords, Problems: slices.Clone(x.problems), Ignored: x.prose, from: x.from, source: x.source}
	if err := x.spend(); err != nil {
		return err
	}
	if x.keywords.Has(DryRun) || x.keywords.Has(Atomic) {
		if err := tx.try(x.applyOrUndo); err != nil && !errors.Is(err, errUndo) {
			return err
		}
	} else if err := x.applyOrUndo(); err != nil {
		return err
	}
	x.fillReport()
	return x.conclude()
}

func (x *run) applyOrUndo() error {
	if err := x.prepareItems(); err != nil {
		return err
	}
	if err := x.settle(); err != nil {
		return err
	}
	if !x.needs.empty() {
		return errAgain
	}
	broken := x.keywords.Has(Atomic) && x.breakAtomic()
	if !x.final && !x.previews.cover(x.setChanges()) {
		return errAgain
	}
	if broken || x.keywords.Has(DryRun) {
		return errUndo
	}
	return nil
}

func (x *run) prepareItems() error {
	for _, e := range x.entries {
		x.items = append(x.items, &item{entry: e, object: e.checked, id: e.id})
	}
	if err := x.assignHandles(); err != nil {
		return err
	}
	type name struct {
		source Source
		id     schema.ID
	}
	latest := map[name]*item{}
	for _, it := range x.items {
		if it.id.Key == "" {
			continue
		}
		n := name{it.source, namesakes(it.id)[0]}
		if it.previous = latest[n]; it.previous != nil {
			it.previous.blocking = true
		}
		latest[n] = it
	}
	return nil
}

// breakAtomic fails every object unless the message can be applied whole, and reports whether it did.
func (x *run) breakAtomic() bool {
	has := func(s Status) bool {
		return slices.ContainsFunc(x.items, func(it *item) bool { return it.plan.Status == s && it.plan.Action != NoOperation })
	}
	cause := "another part of the message failed"
	switch failed := slices.ContainsFunc(x.items, func(it *item) bool { return it.plan.Status == Failed }); {
	case failed || x.incomplete:
	case has(Pending) && has(Succeeded):
		cause = "some of its objects still wait for approval; send those in a message of their own"
	default:
		return false
	}
	for _, it := range x.items {
		if p := it.plan; p.Status != Failed && (p.Action != NoOperation || it.previous != nil) {
			p.Status, p.Serial, p.Object, p.recipients = Failed, 0, "", nil
			p.Problems = append(p.Problems, failure("Not applied, because the message is ATOMIC", cause))
		}
	}
	return true
}

// commit carries out a plan that has passed.
func (x *run) commit(it *item) error {
	it.closed = true
	p := it.plan
	if p.Action == NoOperation {
		return nil
	}
	serial, err := x.tx.apply(store.Change{Source: p.Source, ID: p.ID, Object: p.next, New: p.Action == Create, At: x.now})
	if err != nil {
		return err
	}
	p.Serial = int64(serial)
	x.writes++
	x.facts.of(p.Source).changed(p.ID, p.Action == Create)
	if p.Action == Create {
		return x.tx.DropRequests(p.Source, p.ID) // approvals are used up, however the object came to be
	}
	return nil
}

func (x *run) fillReport() {
	x.previews.annotate(x.items, x.setChanges())
	covered, diffRoom := map[*auth.Signature]bool{}, maxDiffBytes
	for _, it := range x.items {
		p := it.plan
		for _, s := range it.signatures {
			covered[s] = covered[s] || p.Authorization != nil
		}
		if p.Status == Failed && it.id != it.entry.id {
			p.showPlaceholder(it.entry.id)
		}
		if x.keywords.Has(DryRun) {
			p.Serial, p.recipients = 0, nil
			if p.Status == Succeeded {
				p.Diff = clipTo(p.diff(), max(diffRoom, fewDiffBytes))
				diffRoom -= len(p.Diff)
			}
			note := info("Dry-run performed, no changes to the database have been made", "")
			note.Code = schema.CodeDryRun
			p.Problems = append(p.Problems, note)
		}
		x.report.Results = append(x.report.Results, p.Result)
	}
	// A signature over no object, or over one that failed before it was authorized, still gets its verdict.
	idle := slices.DeleteFunc(slices.Clone(x.signatures), func(s *auth.Signature) bool { return covered[s] })
	for _, problem := range x.signatureProblems(idle, true) {
		if problem.Severity == schema.Error {
			problem.Severity = schema.Warning
		}
		x.report.Problems = append(x.report.Problems, problem)
	}
}
