package hide

import (
	"crypto/rand"
	"fmt"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// mark names the scope filter and the ranking that all objects of a source agree with. It is empty if
// neither applies. A source whose stored mark is not the one that its Filter gives needs a walk.
type mark string

// filteredWith keeps a source's mark. Only the last step of a walk sets it, so an interrupted walk is made again.
const filteredWith store.StateKey[mark] = "hiding"

// mark returns the one that the source has after a walk. The mark of an outranked source includes its own
// dataset and those of the higher sources, so the commit that activates a load also calls for the walk after it.
func (f Filter) mark(v *store.View, source value.Source) (mark, error) {
	var text string
	if f.scope != nil {
		text = f.scope.digest
	}
	if len(f.higher) == 0 {
		return mark(text), nil
	}
	for _, name := range append([]value.Source{source}, f.higher...) {
		dataset, err := v.LiveDataset(name)
		if err != nil {
			return "", err
		}
		text += fmt.Sprintf(" %s:%d", name, dataset)
	}
	return mark(text), nil
}

// requestWalk has the source walked after the commit. Each request stores
// a mark of its own, so that a walk that began earlier cannot answer it.
func (c *Criteria) requestWalk(tx *store.Tx, source value.Source) error {
	tx.AfterCommit(c.wake)
	return filteredWith.Save(tx, source, mark("unfinished "+rand.Text()))
}

func (c *Criteria) wake() {
	select {
	case c.walkWanted <- struct{}{}:
	default:
	}
}

// NoteSettings requests a walk of each source that was last walked under other settings, or is no longer configured.
// It must run before any object changes. Going back to the earlier settings then does not pass for no change.
func (c *Criteria) NoteSettings(tx *store.Tx) error {
	sources, err := tx.Sources()
	if err != nil {
		return err
	}
	for _, source := range sources {
		stored, err := filteredWith.Load(tx.View, source.Name)
		if err != nil {
			return err
		}
		wanted, err := c.Filter(source.Name).mark(tx.View, source.Name)
		if err != nil {
			return err
		}
		if stored == wanted {
			continue
		}
		if err := c.requestWalk(tx, source.Name); err != nil {
			return err
		}
	}
	return nil
}
