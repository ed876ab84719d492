package rules

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// When a stored object is changed, a fault in a line or key that the change leaves as it was is a warning.
// Only faults of syntax and references are ever excused. Authorization, RPKI and limits have rules of their own.

// recheckWork is how many times more work it is to check a text than to go through it.
const recheckWork = 4

// excuseInheritedFaults checks an object that has syntax errors again, now that the stored objects are at hand.
func excuseInheritedFaults(c *check) error {
	f, p, entry := c.in.Facts, c.plan, c.change.Entry
	if !entry.Excusable() || c.change.handleTaken || c.in.Message.Refused {
		return nil
	}
	if f.Work() > maxWork {
		p.Problems = []schema.Problem{tooMuchWork}
		return nil
	}
	stored, err := f.Stored(p.ID)
	if err != nil || (stored == nil && !entry.CitesUnusualName()) {
		return err
	}

	f.ChargeBytes(recheckWork * (entry.Size + f.Size(p.ID)))
	has := func(id schema.ID) bool {
		exists, errRead := f.Exists(id)
		err = errors.Join(err, errRead)
		return exists
	}
	c.object, p.Problems = entry.Recheck(c.object, schema.Precedent{Stored: stored, Has: has})
	return err
}

// inheritsReference reports whether the fault of a reference is one that the stored object has too.
func inheritsReference(c *check, ref schema.Reference) (bool, error) {
	p := c.plan
	if p.Stored == nil {
		return false, nil
	}
	if c.oldReferences == nil {
		if err := findOldReferences(c); err != nil {
			return false, err
		}
	}
	old := c.oldReferences[schema.Lookup{Attr: ref.Attr.Name, Value: ref.Key}]
	if !old || ref.Attr.Name != schema.AttrMemberOf {
		return old, nil
	}
	// If the set admitted the stored object, it is this change that loses the membership.
	set, err := c.in.Facts.Object(schema.ID{Class: ref.Classes[0], Key: ref.Key})
	return set == nil || !mbrsByRefOf(set).admits(p.Stored), err
}

// findOldReferences lists the references whose faults can be inherited. Those in mnt-by
// cannot if the change would leave the object with only maintainers that do not exist.
func findOldReferences(c *check) error {
	p := c.plan
	c.oldReferences = oldReferences(p.Next, p.Stored)
	c.in.Facts.ChargeBytes(p.Size)

	had, errStored := hasMaintainer(c, p.Stored)
	has, errNext := hasMaintainer(c, p.Next)
	if had && !has {
		maps.DeleteFunc(c.oldReferences, func(l schema.Lookup, _ bool) bool { return l.Attr == schema.AttrMntBy })
	}
	return errors.Join(errStored, errNext)
}

// oldReferences returns the references of next that stand only on lines that stored has too.
func oldReferences(next, stored *schema.Object) map[schema.Lookup]bool {
	old := map[schema.Lookup]bool{}
	for _, ref := range next.References() {
		old[schema.Lookup{Attr: ref.Attr.Name, Value: ref.Key}] = true
	}
	newLines := &schema.Object{Attrs: slices.Clone(next.Attrs[:1])}
	for i, isOld := range schema.OldLines(next, stored) {
		if !isOld {
			newLines.Attrs = append(newLines.Attrs, next.Attrs[i])
		}
	}
	for _, ref := range newLines.References() {
		delete(old, schema.Lookup{Attr: ref.Attr.Name, Value: ref.Key})
	}
	return old
}

// hasMaintainer reports whether any maintainer in the object's mnt-by exists.
func hasMaintainer(c *check, o *schema.Object) (bool, error) {
	for _, name := range o.Names(schema.AttrMntBy) {
		if exists, err := c.in.Facts.Exists(facts.MntnerID(name)); err != nil || exists {
			return exists, err
		}
	}
	return false, nil
}

func weakHashWarning(maintainer value.Name) schema.Problem {
	return wording.Warning(fmt.Sprintf("%s was authenticated by a CRYPT-PW hash, which is easily cracked", maintainer),
		`replace that auth line with one from "routebook passwd"`)
}
