package hide

import (
	"context"
	"slices"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Suspending a maintainer hides it, and each object that names it in mnt-by and names no other active maintainer.
// Reactivating it restores every suspended object that names it. The maintainer itself changes at once. Its
// objects follow in steps, and the place to go on from is stored with each step, so a restart loses nothing.

// Suspension is a request to suspend or reactivate a maintainer.
type Suspension struct {
	Source     value.Source
	Maintainer value.Name
	Reactivate bool
}

// suspensionJob is a Suspension that has not reached all its objects yet.
type suspensionJob struct {
	Maintainer value.Name `json:"maintainer"`
	Reactivate bool       `json:"reactivate,omitempty"`
	// After is the last object that has been looked at.
	After store.Row `json:"after"`
	// Taken lists the other maintainers that this job has suspended. They keep their objects shown.
	Taken []value.Name `json:"taken,omitempty"`
}

const suspensionJobs store.StateKey[[]suspensionJob] = "suspensions"

// Progress is what one step of a suspension has done.
type Progress struct {
	// Changed lists the objects that were suspended or restored.
	Changed []schema.ID
	// Work is in the units of MaxStepWork.
	Work int
	// More says that objects are left for Walker.FinishSuspensions.
	More bool
}

// StartSuspension suspends or reactivates a stored maintainer, and as many of its objects as maxWork allows.
func (c *Criteria) StartSuspension(tx *objects.Tx, s Suspension, maxWork int) (Progress, error) {
	e := c.editor(tx, s.Source)
	id := facts.MntnerID(s.Maintainer)
	maintainer, _, err := e.facts.Row(id)
	if err != nil {
		return Progress{}, err
	}
	if err := e.setSuspended(maintainer, !s.Reactivate); err != nil {
		return Progress{}, err
	}

	jobs, err := suspensionJobs.Load(tx.View, s.Source)
	if err != nil {
		return Progress{}, err
	}
	jobs = slices.DeleteFunc(jobs, func(job suspensionJob) bool { return job.Maintainer == s.Maintainer })
	jobs = slices.Insert(jobs, 0, suspensionJob{Maintainer: s.Maintainer, Reactivate: s.Reactivate})
	progress, err := c.stepFirstJob(e, jobs, maxWork)
	progress.Changed = slices.Insert(progress.Changed, 0, id)
	if progress.More {
		tx.AfterCommit(c.wake)
	}
	return progress, err
}

// FinishSuspensions takes every suspension and reactivation that has been started to its end.
func (w *Walker) FinishSuspensions(ctx context.Context) error {
	for _, source := range w.settings.SourceNames() {
		var jobs []suspensionJob
		err := w.db.Read(ctx, func(v *store.View) (err error) {
			jobs, err = suspensionJobs.Load(v, source)
			return err
		})
		for more := len(jobs) > 0; more && err == nil; {
			more, err = w.stepSuspensions(ctx, source)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// stepSuspensions makes one step, and reports whether there was any to make.
func (w *Walker) stepSuspensions(ctx context.Context, source value.Source) (found bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	err = w.objects.Write(ctx, func(tx *objects.Tx) error {
		jobs, err := suspensionJobs.Load(tx.View, source)
		found = len(jobs) > 0
		if err != nil || !found {
			return err
		}
		_, err = w.criteria.stepFirstJob(w.criteria.editor(tx, source), jobs, MaxStepWork)
		return err
	})
	return found, err
}

// stepFirstJob advances the first of the jobs, and stores those that are left.
func (c *Criteria) stepFirstJob(e editor, jobs []suspensionJob, maxWork int) (Progress, error) {
	progress, err := e.advance(&jobs[0], maxWork)
	if err != nil {
		return Progress{}, err
	}
	if !progress.More {
		jobs = jobs[1:]
		// A suspended route outranks nothing.
		for _, lower := range e.filter.lower {
			if err := c.requestWalk(e.tx.Tx, lower); err != nil {
				return Progress{}, err
			}
		}
	}
	return progress, suspensionJobs.Save(e.tx.Tx, e.facts.Name(), jobs)
}

// advance suspends or restores the job's next objects.
func (e editor) advance(job *suspensionJob, maxWork int) (Progress, error) {
	next, more, err := e.nextMaintained(job, maxWork)
	if err != nil {
		return Progress{}, err
	}
	progress := Progress{More: more, Work: e.facts.Charged()}
	for _, o := range next {
		job.After = o.Row
		concerned, err := e.concerns(job, o)
		if err != nil {
			return Progress{}, err
		}
		if !concerned {
			continue
		}
		if err := e.setSuspended(o, !job.Reactivate); err != nil {
			return Progress{}, err
		}
		if o.Class == schema.Mntner && !job.Reactivate {
			job.Taken = append(job.Taken, value.Name(o.Key))
		}
		progress.Changed = append(progress.Changed, o.ID)
	}
	return progress, nil
}

// nextMaintained reads the next objects that name the job's maintainer in mnt-by, and reports whether more follow.
func (e editor) nextMaintained(job *suspensionJob, maxWork int) (next []store.Object, more bool, err error) {
	lookup := schema.Lookup{Attr: schema.AttrMntBy, Value: schema.Key(job.Maintainer)}
	for o, err := range e.tx.Lookup(e.facts.Name(), lookup, job.After) {
		if err != nil {
			return nil, false, err
		}
		if e.facts.Charged() >= maxWork {
			return next, true, nil
		}
		e.facts.Charge(1)
		e.facts.ChargeBytes(o.Size())
		next = append(next, o)
	}
	return next, false, nil
}

// concerns reports whether the job must change an object that names its maintainer.
func (e editor) concerns(job *suspensionJob, o store.Object) (bool, error) {
	suspended := o.Reasons.Has(store.Suspended)
	if job.Reactivate {
		return suspended, nil
	}
	if suspended {
		return false, nil
	}
	parsed, err := o.Unmasked()
	if err != nil {
		return false, err
	}
	for _, name := range parsed.Names(schema.AttrMntBy) {
		active, err := e.facts.Active(facts.MntnerID(name))
		if err != nil || active || slices.Contains(job.Taken, name) {
			return false, err
		}
	}
	return true, nil
}

// setSuspended suspends an object, or restores it. One that is restored is judged afresh on all other counts.
func (e editor) setSuspended(o store.Object, suspended bool) error {
	if suspended {
		return e.set(o, o.Reasons|store.Suspended)
	}
	reasons, err := e.filter.judge(e.tx.View, o.ID, o.Reasons&^store.Suspended)
	if err != nil {
		return err
	}
	return e.set(o, reasons)
}
