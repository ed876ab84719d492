package registry

import (
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"routebook/auth"
	"routebook/schema"
)

const timeFormat = "2006-01-02T15:04:05Z"

// plan is the outcome of one attempt at an item. Making one changes nothing.
type plan struct {
	Result
	stored *schema.Object // nil for a creation
	next   *schema.Object // nil for a deletion
	reason string

	hopeless   bool // no other object of the message can help
	supposed   bool // it passes only if unchecked credentials turn out to be good
	refused    bool // for want of authorization
	consents   []consent
	recipients []string
	request    *request
}

func (p *plan) add(problems ...schema.Problem) { p.Problems = append(p.Problems, problems...) }

func (p *plan) diff() string {
	if p.Action != Modify || p.stored == nil || p.next == nil {
		return ""
	}
	return schema.Diff(schema.Mask(p.stored.String()), schema.Mask(p.next.String()))
}

// attempt gives the item a new plan. A fault of ours fails this object alone.
func (x *run) attempt(it *item) {
	if it.plan != nil {
		x.retries--
	}
	p := &plan{reason: it.reason, Result: Result{
		Action: Create, Status: Failed, Source: it.source.Name, ID: it.id, Line: it.line,
		Problems: slices.Clone(it.problems), submitted: it.submitted,
	}}
	it.plan, it.triedAt = p, x.writes
	fail := func(cause string) {
		x.cfg.Log.Error("an object could not be checked", "object", it.id.String(), "error", cause)
		p.Status, p.hopeless, p.recipients = Failed, true, nil
		p.add(failure("Unexpected error occurred", "the operator's log has the details"))
	}
	defer func() {
		if v := recover(); v != nil {
			fail(fmt.Sprintf("panic: %v\n%s", v, debug.Stack()))
		}
	}()
	if err := x.decide(it, p); err != nil {
		fail(err.Error())
	}
}

// decide holds the rules for one object, in their order.
func (x *run) decide(it *item, p *plan) error {
	if it.deleting {
		p.Action = Delete
	}
	if it.source.Name == "" {
		p.hopeless = true
		return nil
	}
	f := x.facts.of(it.source.Name)
	object := it.object
	var err error
	if it.id.Class == schema.MemberOfASSet && !object.Has(schema.AttrOrigin) && !schema.HasError(p.Problems) {
		if object, err = p.fillOrigin(f, object); object == nil {
			return err
		}
	}
	var exists bool
	if x.work() > maxWork { // it will be barred, and reading it could take megabytes more
		exists, err = f.view.Has(f.source, p.ID)
	} else {
		p.stored, err = f.stored(p.ID)
		exists = p.stored != nil
	}
	if err != nil {
		return err
	}
	if exists && !it.deleting {
		p.Action = Modify
	}
	if p.hopeless = x.barred(p); p.hopeless {
		return nil
	}
	x.facts.weight += (it.size + f.size(p.ID)) / bytesPerRow // both texts are compared, masked and copied
	if it.deleting {
		if p.stored == nil {
			p.add(failure(fmt.Sprintf("Object %s does not exist in the database", p.ID), ""))
			return nil
		}
		err = p.checkDeletion(f, it, object)
	} else {
		p.next = object.Clone()
		if p.Class == schema.Mntner && p.Action == Create && f.assumed[p.ID] == nil {
			// A new maintainer is checked against its own auth lines.
			f.assume(map[schema.ID]*schema.Object{p.ID: p.next})
			defer f.assume(nil)
		}
		err = x.checkContent(f, it, p)
	}
	if err != nil {
		return err
	}
	if err := x.authorize(f, it, p); err != nil {
		return err
	}
	if p.supposed && !x.affords(it.size+f.size(p.ID)) {
		return nil
	}
	if !schema.HasError(p.Problems) && p.Status != Pending {
		p.Status = Succeeded
		p.finish(x.now)
	}
	return x.address(f, p)
}

// barred applies the rules that end an object's checks at once.
func (x *run) barred(p *plan) bool {
	switch {
	case x.refused:
		p.add(failure("Not processed, because of the error in the message as a whole", ""))
	case schema.HasError(p.Problems):
	case x.keywords.Has(New) && p.Action == Delete:
		p.add(failure("DELETE is not allowed when keyword NEW is specified", ""))
	case x.keywords.Has(New) && p.stored != nil:
		p.Action = Create
		p.add(failure("Enforced new keyword specified, but the object already exists in the database", ""))
	case x.work() > maxWork:
		p.add(failure("Not processed, because the message needs too much work", "send this object again in a smaller message"))
	default:
		return false
	}
	return true
}

func (x *run) checkContent(f *facts, it *item, p *plan) error {
	if p.Class == schema.Mntner {
		p.restoreHashes()
	}
	if err := x.checkROAs(f, p); err != nil {
		return err
	}
	if p.stored != nil && !schema.HasError(p.Problems) && schema.Equal(p.next, p.stored) {
		p.Action = NoOperation
		return nil
	}
	if p.Action == Create {
		p.add(schema.CheckNew(p.next)...)
	}
	if err := x.checkReferences(f, p); err != nil {
		return err
	}
	return x.checkClass(f, it, p)
}

// finish stamps an object that has passed.
func (p *plan) finish(now time.Time) {
	switch p.Action {
	case NoOperation:
		// Remarks on how the text was read would suggest that something changed.
		p.Problems = slices.DeleteFunc(p.Problems, func(q schema.Problem) bool { return q.Attr != "" && q.Severity == schema.Info })
		p.add(warning("Submitted object identical to database object", ""))
		p.next = p.stored
	case Create:
		p.stamp(schema.AttrCreated, now.Format(timeFormat))
		p.stamp(schema.AttrLastModified, now.Format(timeFormat))
	case Modify:
		p.stamp(schema.AttrCreated, p.stored.Value(schema.AttrCreated))
		p.stamp(schema.AttrLastModified, now.Format(timeFormat))
	case Delete:
		p.Object = schema.Mask(p.stored.String())
		return
	}
	p.Object = schema.Mask(p.next.String())
}

// stamp sets a generated time. An imported object whose creation is unknown gets none.
func (p *plan) stamp(name schema.AttrName, at string) {
	if a, given := p.next.First(name); given && a.Value() != at && (p.stored == nil || a.Value() != p.stored.Value(name)) {
		p.add(replaced(a))
	}
	if at == "" {
		p.next.Remove(name)
	} else {
		p.next.Set(name, at)
	}
}

func rulesOf(f *facts, s Source) auth.Rules {
	return auth.Rules{Facts: f, Hierarchy: s.Hierarchy, OpenRegistration: s.OpenRegistration}
}
