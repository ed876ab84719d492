package rules

import (
	"fmt"
	"slices"

	"routebook/registry/internal/wording"
)

// checkClass ends the checks of an object whose class the source does not take. As in IRRd,
// this holds for a deletion and for the override too.
func checkClass(c *check) error {
	p := c.plan
	taken := c.in.Settings.Classes[p.Source]
	if len(taken) > 0 && !slices.Contains(taken, p.ID.Class) {
		text := fmt.Sprintf("%s takes no changes to %s objects", p.Source, wording.OneLine(string(p.ID.Class)))
		p.Add(wording.Error(text, "it takes "+wording.Join(taken, ", ")))
		c.endForGood()
	}
	return nil
}
