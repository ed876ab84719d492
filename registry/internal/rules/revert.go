package rules

import (
	"fmt"
	"slices"

	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// decideRevert holds the rules for one object of a revert, in their order. What comes back was stored
// once, so it need not pass today's syntax or policy. But it must fit among today's objects.
func (c *check) decideRevert() {
	c.apply(readStored)
	c.apply(requireUnchangedSince)
	c.apply(checkClass)
	c.apply(checkNotSuspended)

	if c.plan.Action == Delete {
		c.apply(checkNoReferenceIsLeft)
	} else {
		c.apply(bringBackText)
		c.apply(checkReferencesComingBack)
		c.apply(checkOverlap)
		c.apply(checkHandleIsFree)
		c.apply(warnOfComingBackHidden)
		c.apply(warnOfOutranking)
	}

	c.apply(authorize)
	c.apply(acceptRevert)
	c.apply(findRecipients)
	c.apply(tellFormerMaintainers)
}

// undoes returns what the reverted message did to an object of this source, and whether it did anything.
func (c *check) undoes(id schema.ID) (store.ChangedObject, bool) {
	return c.in.Message.Revert.Undoes(c.plan.Source, id)
}

// requireUnchangedSince ends the checks unless the object is just as the reverted message left it.
func requireUnchangedSince(c *check) error {
	p, reverted := c.plan, c.in.Message.Revert.Of
	last, found, err := c.in.Facts.LastVersion(p.ID)
	if err != nil {
		return err
	}
	// An import replaces and drops objects without adding to their history.
	describesStored := found && last.Deleted == (p.Stored == nil)
	if describesStored && last.Message == reverted && c.object != nil {
		return nil
	}
	cause := "the source has been loaded anew"
	if describesStored && last.Message > reverted {
		cause = fmt.Sprintf("its last change was message %d", last.Message)
	}
	p.Add(wording.Error(fmt.Sprintf("Object %s has changed since message %d", p.ID, reverted), cause))
	c.endForGood()
	return nil
}

// bringBackText takes the earlier text, and gives it those of its hashes that are still stored.
// The history has no hashes, so one that the reverted message removed is lost.
func bringBackText(c *check) error {
	p := c.plan
	p.Next = &schema.Object{}
	var lost []schema.Attr
	authLines := 0
	firstAuth := 0 // its place among the attributes
	for _, a := range c.object.Attrs {
		if a.Name != schema.AttrAuth {
			p.Next.Attrs = append(p.Next.Attrs, a)
			continue
		}
		if authLines == 0 {
			firstAuth = len(p.Next.Attrs)
		}
		stored, kept := keptAuthLine(c, authLines)
		authLines++
		switch {
		case !isMasked(value.LooseAuth(a.Value())):
			p.Next.Attrs = append(p.Next.Attrs, a)
		case kept:
			p.Next.Attrs = append(p.Next.Attrs, stored)
		default:
			lost = append(lost, a)
		}
	}
	if len(lost) == 0 {
		return nil
	}

	p.Add(wording.Warning(fmt.Sprintf("%d password hash(es) of %s cannot come back", len(lost), p.ID.Key),
		"the history keeps no hashes"))
	if !p.Next.Has(schema.AttrAuth) {
		// Mirrors refuse a maintainer without the attribute. A masked line never authenticates.
		p.Next.Attrs = slices.Insert(p.Next.Attrs, firstAuth, lost[0])
		p.Add(wording.Warning(fmt.Sprintf("%s is locked out", p.ID.Key), "give it a new auth line with the override"))
	}
	return nil
}

// keptAuthLine returns the stored auth line that had this place before the reverted message, if that kept it.
func keptAuthLine(c *check, place int) (line schema.Attr, kept bool) {
	changed, _ := c.undoes(c.plan.ID)
	if place >= len(changed.KeptAuth) || changed.KeptAuth[place] < 0 {
		return schema.Attr{}, false
	}
	stored := slices.Collect(c.plan.Stored.All(schema.AttrAuth))
	return stored[changed.KeptAuth[place]], true
}

// checkReferencesComingBack refuses a name that will lead nowhere once the revert is done. It only
// warns of one that was imported so, unless an object of that name has been deleted here.
func checkReferencesComingBack(c *check) error {
	p := c.plan
	imported, err := c.in.Facts.ImportedNames(p.ID)
	if err != nil {
		return err
	}
	var errs, warnings int
	for _, ref := range p.Next.References() {
		exists, onceExisted, err := targetAfterRevert(c, ref)
		if err != nil {
			return err
		}
		if exists {
			continue
		}
		problem := unknownReference(c, ref)
		if err := blameSuspension(c, ref, &problem); err != nil {
			return err
		}
		count := &errs
		if imported[ref.Key] && !onceExisted {
			problem.Severity = schema.Warning
			count = &warnings
		}
		*count++
		if *count <= wording.MaxListed {
			p.Add(problem)
		}
	}
	return nil
}

// targetAfterRevert reports whether the object that a reference names will exist. If not, it
// reports whether it has existed other than through the reverted message.
func targetAfterRevert(c *check, ref schema.Reference) (exists, onceExisted bool, err error) {
	for _, class := range ref.Classes {
		target := schema.ID{Class: class, Key: ref.Key}
		if changed, undone := c.undoes(target); undone {
			if !changed.Created {
				return true, true, nil
			}
			continue
		}
		if exists, err := c.in.Facts.Exists(target); err != nil || exists {
			return exists, exists, err
		}
		_, hasHistory, err := c.in.Facts.LastVersion(target)
		if err != nil {
			return false, false, err
		}
		onceExisted = onceExisted || hasHistory
	}
	return false, onceExisted, nil
}

// checkNoReferenceIsLeft refuses to delete an object that others have come to name. An
// object that was imported with the name is no obstacle: it only returns to how it came.
func checkNoReferenceIsLeft(c *check) error {
	p := c.plan
	var referrers []string
	for r, err := range c.in.Facts.Referrers(p.ID) {
		if err != nil {
			return err
		}
		if _, undone := c.undoes(r.ID); undone {
			continue // it is deleted too, or its earlier text is checked
		}
		imported, err := c.in.Facts.ImportedNames(r.ID)
		if err != nil {
			return err
		}
		if !imported[p.ID.Key] {
			referrers = append(referrers, fmt.Sprintf("%s, in %s", r.ID, r.Attr))
		}
		if len(referrers) > wording.MaxListed {
			break
		}
	}
	if len(referrers) > 0 {
		p.Add(wording.Error(fmt.Sprintf("Object %s is referenced from other objects", p.ID), wording.List(referrers)))
	}
	return nil
}

// warnOfComingBackHidden is for an object that could not be submitted today. It is stored, but not published.
func warnOfComingBackHidden(c *check) error {
	const text = "The object is hidden from queries and mirrors"
	p := c.plan
	if verdict, _ := c.in.Filter.Validate(p.ID); verdict.State == rpki.Invalid {
		p.Add(wording.Warning(text, "it is RPKI-invalid"))
	}
	if fault := c.in.Filter.OutOfScope(p.ID); fault != "" {
		p.Add(wording.Warning(text, fault))
	}
	return nil
}

// acceptRevert accepts a change that has no error. What comes back keeps its time of creation.
func acceptRevert(c *check) error {
	p := c.plan
	if p.HasError() {
		return nil
	}
	p.Decision = Accepted
	if p.Action == Delete {
		p.Text = schema.Mask(p.Stored.String())
		return nil
	}
	p.Next.Set(schema.AttrLastModified, c.in.Now.Format(wording.TimeFormat))
	p.Text = schema.Mask(p.Next.String())
	return nil
}

// tellFormerMaintainers adds those who followed the earlier version, since they have the object again.
func tellFormerMaintainers(c *check) error {
	p := c.plan
	if p.Decision != Accepted || p.Action != Modify {
		return nil
	}
	addresses, err := c.in.Facts.NotifyAddresses(p.Next)
	p.Recipients = append(p.Recipients, addresses...)
	return err
}
