package rules

import (
	"fmt"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// checkReferences refuses names of maintainers, contacts, key-certs and sets that do not exist.
// On a line that the stored object has too, that is only a warning.
func checkReferences(c *check) error {
	p := c.plan
	var errs, warnings int
	for _, ref := range p.Next.References() {
		if errs == wording.MaxListed {
			break
		}
		if !c.binds(ref.Attr.Name) {
			continue
		}
		fault, err := checkReference(c, ref)
		if err != nil {
			return err
		}
		c.in.Facts.Charge(1)
		if fault == nil {
			continue
		}
		inherited, err := inheritsReference(c, ref)
		switch {
		case err != nil:
			return err
		case !inherited:
			errs++
			p.Add(*fault)
		case warnings < wording.MaxListed:
			warnings++
			p.Add(schema.Inherited(*fault))
		}
	}
	return nil
}

// checkReference returns what is wrong with the reference, or nil.
func checkReference(c *check, ref schema.Reference) (*schema.Problem, error) {
	for _, class := range ref.Classes {
		target := schema.ID{Class: class, Key: ref.Key}
		exists, err := c.in.Facts.Exists(target)
		if err != nil {
			return nil, err
		}
		if exists && ref.Attr.Name == schema.AttrMemberOf {
			return checkMembership(c, ref.Attr, target)
		}
		if exists || target == c.plan.ID {
			return nil, nil
		}
	}
	problem := unknownReference(c, ref)
	return &problem, blameSuspension(c, ref, &problem)
}

func unknownReference(c *check, ref schema.Reference) schema.Problem {
	source := c.plan.Source
	name := string(c.change.placeholders.asSubmitted(source, ref.Key))
	if _, _, isPlaceholder := schema.AutoHandle(name); isPlaceholder {
		return ref.Attr.Problem(schema.Error, fmt.Sprintf("Reference %q not found", name),
			"no person or role of this message was created with that placeholder")
	}
	name = wording.OneLine(name)
	cause := fmt.Sprintf("%s has no %s of that name", source, wording.Join(ref.Classes, " or "))
	if ref.Classes[0] == schema.Mntner {
		cause = fmt.Sprintf("The maintainer '%s' was not found in the database", name)
	}
	return ref.Attr.Problem(schema.Error, "Unknown object referenced "+name, cause)
}

// checkHandleIsFree keeps a person and a role from having the same nic-hdl.
func checkHandleIsFree(c *check) error {
	p := c.plan
	if !p.ID.Class.IsContact() || p.Action != Create {
		return nil
	}
	for _, id := range facts.Namesakes(p.ID) {
		taken, err := c.in.Facts.Exists(id)
		if err != nil {
			return err
		}
		if taken && id != p.ID {
			attr, _ := p.Next.First(schema.AttrNicHdl)
			p.Add(attr.Problem(schema.Error,
				fmt.Sprintf("The nic-hdl %q is not available", id.Key), "a "+string(id.Class)+" has it"))
		}
	}
	return nil
}
