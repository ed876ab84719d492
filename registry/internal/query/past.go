package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Bounds on one look at the past. docs/limits.md states them.
const (
	maxPastEntries = 5_000_000 // of any class, in one source
	maxPastSteps   = 1_000_000 // the entries that can matter to the set, in all sources
	maxPastBytes   = 256 << 20 // of earlier versions
)

// ErrTooManyChanges refuses a look at the past that would have to undo more than the bounds allow.
var ErrTooManyChanges = errors.New("too much has changed since then to work it out: choose a later time, " +
	"or fewer sources")

// ErrImported says that a source was replaced just after the set index was copied. A new copy will do.
var ErrImported = errors.New("a source is being replaced")

// Past undoes the journal entries of some sources. Fill in the exported fields, and
// call ToTime or ToMarks. Then Rewind gives the index as it was, and Causes what has changed it.
type Past struct {
	Snapshot Snapshot
	// Present is a copy of the set index that is no newer than the Snapshot. Marks says where it stands.
	Present *sets.Index
	Marks   map[value.Source]store.Mark
	Sources []value.Source
	// WithRoutes says that routes are undone too. The members of an as-set do not depend on them.
	WithRoutes bool

	spans     []span
	steps     []step // oldest first
	bytesRead int
}

// step is a journal entry that is to be undone.
type step struct {
	store.Step
	source value.Source
}

// Rewind returns the index as it was.
func (p *Past) Rewind(ctx context.Context) (*sets.Index, error) {
	if err := p.readSteps(ctx); err != nil {
		return nil, err
	}

	type object struct {
		source value.Source
		id     schema.ID
	}
	seen := map[object]bool{}
	var changes []sets.Change
	for _, s := range p.steps {
		// Only an object's first entry says what it was.
		key := object{source: s.source, id: s.ID}
		if seen[key] {
			continue
		}
		seen[key] = true
		previous, err := p.stateBefore(ctx, s)
		if err != nil {
			return nil, err
		}
		changes = append(changes, previous)
	}

	// The ROAs of one route have several keys, and the oldest entry among them must have the last word.
	slices.Reverse(changes)
	index := p.Present.Copy()
	index.Apply(changes)
	return index, nil
}

func (p *Past) readSteps(ctx context.Context) error {
	for _, span := range p.spans {
		if span.last-span.start > maxPastEntries {
			return ErrTooManyChanges
		}
		for s, err := range p.Snapshot.view.Steps(span.source, span.start, span.last, p.WithRoutes) {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if len(p.steps) == maxPastSteps {
				return ErrTooManyChanges
			}
			p.steps = append(p.steps, step{Step: s, source: span.source})
		}
	}
	slices.SortFunc(p.steps, func(a, b step) int { return cmp.Compare(a.Order, b.Order) })
	return nil
}

// onlyKey stands for a route or aut-num of which sets need to know only that it exists.
var onlyKey = &schema.Object{}

// stateBefore returns the change that undoes a step.
func (p *Past) stateBefore(ctx context.Context, s step) (sets.Change, error) {
	previous := sets.Change{Source: s.source, ID: s.ID}
	if !s.HasText {
		if s.Existed {
			previous.Object = onlyKey
		}
		return previous, ctx.Err()
	}

	text, err := p.Snapshot.view.TextBefore(s.Step)
	if err != nil {
		return sets.Change{}, err
	}
	p.bytesRead += len(text)
	if p.bytesRead > maxPastBytes {
		return sets.Change{}, ErrTooManyChanges
	}
	previous.Object, err = schema.Parse(text)
	if err != nil {
		return sets.Change{}, fmt.Errorf("read %s as it was before serial %d of %s: %w", s.ID, s.Serial, s.source, err)
	}
	return previous, ctx.Err()
}

// Cause is a change that made a member or a prefix enter or leave a set. Package registry publishes it.
type Cause struct {
	Source value.Source `json:"source"`
	Class  schema.Class `json:"class"`
	Key    schema.Key   `json:"key"`
	// Time is when this server's answers changed, and Serial is from its own journal.
	Time   time.Time `json:"time"`
	Serial int64     `json:"serial"`
}

// Causes returns the causes that the tracer finds, oldest first. It must follow Rewind.
// If the tracer is not Complete afterwards, a bound was reached, and these are only the newest.
func (p *Past) Causes(ctx context.Context, tracer *sets.Tracer) ([]Cause, error) {
	p.bytesRead = 0
	var causes []Cause
	for _, s := range slices.Backward(p.steps) {
		if tracer.Done() {
			break
		}
		previous, err := p.stateBefore(ctx, s)
		if errors.Is(err, ErrTooManyChanges) {
			break
		}
		if err != nil {
			return nil, err
		}
		if !tracer.Undo(previous) {
			continue
		}
		at, err := p.Snapshot.view.EffectiveTime(s.source, s.Serial, s.Written)
		if err != nil {
			return nil, err
		}
		causes = append(causes, Cause{Source: s.source, Class: s.Class, Key: s.Key, Time: at, Serial: int64(s.Serial)})
	}
	slices.Reverse(causes)
	return causes, nil
}
