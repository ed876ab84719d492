package registry

import (
	"context"
	"errors"
	"slices"

	"routebook/registry/internal/effects"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/submission"
	"routebook/registry/sets"
	"routebook/schema"
)

// indexChange is what one object of a message does to the set index.
type indexChange struct {
	place int // of the object in the message
	sets.Change
	// hasEffect says of an accepted change that it alters its object, in a way that needs a preview.
	hasEffect bool
}

// previews say what a message would do to filters if certain of its objects were
// applied. That is slow to work out, so it is done away from the writer. If other objects
// than those turn out to be accepted, the round is rolled back and it is done again.
type previews struct {
	places  []int                    // of the objects that were taken to be applied
	remarks map[int][]schema.Problem // by the place of the object
}

// likelyChanges takes every well-formed object to be accepted.
func likelyChanges(m *submission.Message) []indexChange {
	if m.Refused {
		return nil
	}
	var changes []indexChange
	for place, e := range m.Entries {
		if !e.WellFormed() {
			continue
		}
		change := sets.Change{Source: e.Source.Name, ID: e.ID}
		if !e.Deleting {
			change.Object = e.Checked
		}
		changes = append(changes, indexChange{place: place, Change: change})
	}
	return changes
}

func (rd *round) acceptedChanges() []indexChange {
	var changes []indexChange
	for place, it := range rd.items {
		if plan := it.plan(); plan.Decision == rules.Accepted {
			change := sets.Change{Source: plan.Source, ID: plan.ID, Object: plan.Next}
			hasEffect := plan.Action != NoOperation && rd.registry.needsPreview(change)
			changes = append(changes, indexChange{place: place, Change: change, hasEffect: hasEffect})
		}
	}
	return changes
}

// needsPreview is false for most objects, such as a route that has no member-of and had none.
func (r *Registry) needsPreview(c sets.Change) bool {
	return r.Sets() != nil && r.Sets().NeedsReview(c)
}

func (r *Registry) preview(ctx context.Context, changes []indexChange) previews {
	if !slices.ContainsFunc(changes, func(c indexChange) bool { return r.needsPreview(c.Change) }) {
		return previews{}
	}
	p := previews{remarks: map[int][]schema.Problem{}}
	var identified []sets.Change
	var identifiedPlaces []int
	for _, c := range changes {
		p.places = append(p.places, c.place)
		if c.ID.Key != "" {
			identified = append(identified, c.Change)
			identifiedPlaces = append(identifiedPlaces, c.place)
		}
	}
	if err := r.leaveOutHidden(ctx, identified); err != nil {
		return p // without remarks: the write will meet the same fault, and report it
	}

	options := r.SetOptions()
	describer := effects.Describer{Known: r.SourceNames()}
	if notLoaded, ok := errors.AsType[*NotLoadedError](r.RequireLoaded(options.Sources...)); ok {
		describer.Unloaded = notLoaded.Sources
	}
	preview := r.Sets().Preview(identified)
	budgetCheck := preview.NewBudgetCheck(options)
	for i, outcome := range preview.Review(options) {
		c := identified[i]
		p.remarks[identifiedPlaces[i]] = describer.Describe(c.ID.Class, outcome, budgetCheck.Above(c.Source, c.ID))
	}
	return p
}

// cover reports whether the previews were made for just the accepted changes, or none are needed.
func (p previews) cover(accepted []indexChange) bool {
	return p.areFor(accepted) || !slices.ContainsFunc(accepted, func(c indexChange) bool { return c.hasEffect })
}

func (p previews) areFor(changes []indexChange) bool {
	return slices.EqualFunc(p.places, changes, func(place int, c indexChange) bool { return place == c.place })
}

// describe adds each object's remarks to its plan, if the previews were made for the changes that were accepted.
func (p previews) describe(items []*item, accepted []indexChange) {
	if !p.areFor(accepted) {
		return
	}
	for _, c := range accepted {
		if plan := items[c.place].plan(); plan.Action != NoOperation {
			plan.Add(p.remarks[c.place]...)
		}
	}
}
