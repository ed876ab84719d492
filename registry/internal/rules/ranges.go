package rules

import (
	"strings"

	"routebook/registry/internal/hide"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/registry/rpki"
	"routebook/schema"
)

// checkOverlap keeps the ranges of each class a tree, so that each range has one parent.
// IRRd lets ranges overlap.
func checkOverlap(c *check) error {
	p := c.plan
	class := p.ID.Class
	isRange := class == schema.Inetnum || class == schema.Inet6num || class == schema.ASBlock
	if !isRange || p.Action != Create || c.asIRRd() {
		return nil
	}
	span, _ := p.ID.Span()
	others, err := c.in.Facts.Straddling(class, span)
	if err != nil {
		return err
	}
	text := "This range overlaps with "
	if class == schema.ASBlock {
		text = "Overlapping As-block already exists: "
	}
	for _, other := range others[:min(len(others), wording.MaxListed)] {
		p.Add(p.Next.Attrs[0].Problem(schema.Error, text+string(other.Key),
			"a range must lie wholly inside or wholly outside each other one"))
	}
	return nil
}

// checkROAs refuses an RPKI-invalid route, whoever sends it and even if it is unchanged.
func checkROAs(c *check) error {
	p := c.plan
	verdict, validated := c.in.Filter.Validate(p.ID)
	if !validated {
		return nil
	}
	stored, exists, err := c.in.Facts.Row(p.ID)
	if err != nil {
		return err
	}
	switch verdict.State {
	case rpki.Invalid:
		advice := "The stored object is hidden until a ROA allows it. It can be deleted, but not changed."
		if !exists {
			advice = adviceToPublishROA(c)
		}
		conflicts := hide.DescribeConflicts(p.ID, verdict, wording.MaxListed)
		p.Add(wording.Error("RPKI ROAs were found that conflict with this object", conflicts+advice))
	case rpki.Unknown:
		cause := "no ROAs have been loaded yet; it will be hidden if they conflict with it"
		if stored.Reasons.Has(store.RPKIInvalid) {
			cause = "no ROAs are loaded; it was invalid when last checked, and stays hidden until they are"
		}
		p.Add(wording.Warning("This route could not be validated against RPKI", cause))
	default:
	}
	return nil
}

func adviceToPublishROA(c *check) string {
	return "Publish a ROA for this prefix and origin, and send the object again; ROAs are read every " +
		withoutZeroUnits.Replace(c.in.Settings.RPKI.Refresh.String()) + "."
}

// withoutZeroUnits makes "1h" of the duration "1h0m0s".
var withoutZeroUnits = strings.NewReplacer("h0m0s", "h", "m0s", "m")
