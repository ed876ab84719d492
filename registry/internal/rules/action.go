package rules

import (
	"slices"

	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// This file has the rules that find out what a change asks for, and that complete one that has passed.

// requireSource ends the checks if no source takes the object. Its entry already has the reason.
func requireSource(c *check) error {
	if c.plan.Source == "" {
		c.endForGood()
	}
	return nil
}

// readStored tells a creation from a modification.
func readStored(c *check) (err error) {
	f, p := c.in.Facts, c.plan
	var exists bool
	if f.Work() > maxWork {
		// checkMessage will refuse the object, and reading it could take megabytes more.
		exists, err = f.Has(p.ID)
	} else {
		p.Stored, err = f.Stored(p.ID)
		exists = p.Stored != nil
	}
	if exists && p.Action == Create {
		p.Action = Modify
	}
	return err
}

// checkMessage ends the checks of a malformed object, and of one that its message does not allow.
func checkMessage(c *check) error {
	f, p := c.in.Facts, c.plan
	switch {
	case c.in.Message.Refused:
		p.Add(wording.Error("Not processed, because of the error in the message as a whole", ""))
	case p.HasError():
		// The further rules need a well-formed object.
	case c.hasKeyword(submission.New) && p.Action == Delete:
		p.Add(wording.Error("DELETE is not allowed when keyword NEW is specified", ""))
	case c.hasKeyword(submission.New) && p.Stored != nil:
		p.Action = Create
		p.Add(wording.Error("Enforced new keyword specified, but the object already exists in the database", ""))
	case f.Work() > maxWork:
		p.Add(tooMuchWork)
	}
	if p.HasError() {
		c.endForGood()
		return nil
	}
	p.Size = c.change.Entry.Size + f.Size(p.ID)
	f.ChargeBytes(p.Size) // both texts will be compared, masked and copied
	return nil
}

// takeNewText gives the plan its own copy of the object, which later rules may change.
func takeNewText(c *check) error {
	f, p := c.in.Facts, c.plan
	p.Next = c.object.Clone()
	if p.ID.Class == schema.Mntner && p.Action == Create && !f.Assumes(p.ID) {
		// A new maintainer is checked against its own auth lines.
		f.AssumeCreated(map[schema.ID]*schema.Object{p.ID: p.Next})
		c.assumesItself = true
	}
	return nil
}

// detectNoOperation finds an object that is sent as it is stored. It needs consent, but no further check.
func detectNoOperation(c *check) error {
	p := c.plan
	if p.Stored != nil && !p.HasError() && schema.Equal(p.Next, p.Stored) {
		p.Action = NoOperation
	}
	return nil
}

// checkNewObject applies the syntax rules that only a new object must meet.
func checkNewObject(c *check) error {
	if c.plan.Action == Create {
		c.plan.Add(schema.CheckNew(c.plan.Next)...)
	}
	return nil
}

// checkSize measures the object again, now that it has its handles, its origin and its stored hashes.
func checkSize(c *check) error {
	c.plan.Add(submission.CheckSize(c.plan.Next)...)
	return nil
}

// acceptIfFaultless accepts a change that has no error and waits for nothing, and completes its text.
// An unproved change stays unproved, but its text is completed too, since it may be written on trial.
func acceptIfFaultless(c *check) error {
	p := c.plan
	if p.HasError() || p.Decision == Waiting {
		return nil
	}
	if p.Decision != Unproved {
		p.Decision = Accepted
	}

	now := c.in.Now.Format(wording.TimeFormat)
	switch p.Action {
	case Create:
		setTime(p, schema.AttrCreated, now)
		setTime(p, schema.AttrLastModified, now)
	case Modify:
		setTime(p, schema.AttrCreated, p.Stored.Value(schema.AttrCreated))
		setTime(p, schema.AttrLastModified, now)
	case NoOperation:
		// Remarks on how the text was read would suggest that something changed.
		p.Problems = slices.DeleteFunc(p.Problems, func(q schema.Problem) bool {
			return q.Attr != "" && q.Severity == schema.Info
		})
		p.Add(wording.Warning("Submitted object identical to database object", ""))
		p.Next = p.Stored
	case Delete:
		p.Text = schema.Mask(p.Stored.String())
		return nil
	case Suspend, Reactivate: // decideSuspension is their only rule
	}
	p.Text = schema.Mask(p.Next.String())
	return nil
}

// setTime sets a generated time. An imported object whose time of creation is unknown gets none.
func setTime(p *Plan, name schema.AttrName, at string) {
	if a, given := p.Next.First(name); given {
		asStored := p.Stored != nil && a.Value() == p.Stored.Value(name)
		if a.Value() != at && !asStored {
			p.Add(wording.Replaced(a))
		}
	}
	if at == "" {
		p.Next.Remove(name)
	} else {
		p.Next.Set(name, at)
	}
}
