package rules

import (
	"fmt"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// checkReferences refuses names of maintainers, contacts, key-certs and sets that do not exist.
func checkReferences(c *check) error {
	p := c.plan
	earlier := len(p.Problems)
	for _, ref := range p.Next.References() {
		if len(p.Problems)-earlier == wording.MaxListed {
			break
		}
		if !c.binds(ref.Attr.Name) {
			continue
		}
		if err := checkReference(c, ref); err != nil {
			return err
		}
		c.in.Facts.Charge(1)
	}
	return nil
}

func checkReference(c *check, ref schema.Reference) error {
	for _, class := range ref.Classes {
		target := schema.ID{Class: class, Key: ref.Key}
		exists, err := c.in.Facts.Exists(target)
		if err != nil {
			return err
		}
		if exists && ref.Attr.Name == schema.AttrMemberOf {
			return checkMembership(c, ref.Attr, target)
		}
		if exists || target == c.plan.ID {
			return nil
		}
	}
	c.plan.Add(unknownReference(c, ref))
	return nil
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
