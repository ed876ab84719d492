package query

import (
	"fmt"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// GoneError refuses a moment that the journals do not reach back to. Package registry publishes it.
type GoneError struct {
	// Earliest is the earliest time that can be answered for the selected sources.
	Earliest time.Time
	// Source is the one that sets this limit. It is empty if the retention of the journals does.
	Source value.Source
}

func (e *GoneError) Error() string {
	earliest := e.Earliest.Format(time.RFC3339)
	if e.Source == "" {
		return "the past is kept only as long as the journals, which is back to " + earliest
	}
	return fmt.Sprintf("the past of %s is known only back to %s", e.Source, earliest)
}

// span is the part of a source's journal that is undone: after start, and up to last.
type span struct {
	source      value.Source
	horizon     store.Horizon
	start, last store.Serial
}

// openSpans gives each source a span that undoes nothing yet.
func (p *Past) openSpans() error {
	for _, name := range p.Sources {
		source, err := p.Snapshot.view.Source(name)
		if err != nil {
			return err
		}
		mark := p.Marks[name]
		if mark.Epoch != source.Epoch {
			return ErrImported
		}
		horizon, err := p.Snapshot.view.Horizon(source)
		if err != nil {
			return err
		}
		p.spans = append(p.spans, span{source: name, horizon: horizon, start: mark.Serial, last: mark.Serial})
	}
	return nil
}

// gone returns the refusal, with the latest of the horizons and of retainedFrom, which may be zero.
func (p *Past) gone(retainedFrom time.Time) *GoneError {
	refusal := &GoneError{Earliest: retainedFrom}
	for _, s := range p.spans {
		if s.horizon.Since.After(refusal.Earliest) {
			refusal = &GoneError{Earliest: s.horizon.Since, Source: s.source}
		}
	}
	return refusal
}

// ToMarks chooses the state in which each source stood at its mark.
func (p *Past) ToMarks(marks map[value.Source]store.Mark) error {
	if err := p.openSpans(); err != nil {
		return err
	}
	for i, s := range p.spans {
		mark := marks[s.source]
		sameJournal := mark.Epoch == p.Marks[s.source].Epoch
		if !sameJournal || mark.Serial < s.horizon.Serial || mark.Serial > s.last {
			return p.gone(time.Time{})
		}
		p.spans[i].start = mark.Serial
	}
	return nil
}

// ToTime chooses the state at the end of the second that the time is in. A retention of 0 sets no limit.
//
// If the clock has been set back, it showed some times twice. The journal is undone only back to the
// newest entry that was written by the time, so the result is always a state that the sources really had.
func (p *Past) ToTime(at, now time.Time, retention time.Duration) error {
	if err := p.openSpans(); err != nil {
		return err
	}
	if at.Unix() >= now.Unix() {
		return nil
	}
	var retainedFrom time.Time
	if retention > 0 {
		retainedFrom = now.Add(-retention).Truncate(time.Second)
	}
	if at.Before(retainedFrom) {
		return p.gone(retainedFrom)
	}

	known := true
	var newest int64 // the order of the newest entry, in any source, that was written by the time
	for i := range p.spans {
		s := &p.spans[i]
		// One entry past the bound is enough for Rewind to refuse.
		s.start = max(s.horizon.Serial, s.last-maxPastEntries-1)
		serial, order, err := p.Snapshot.view.LastWrittenBy(s.source, s.start, s.last, at)
		if err != nil {
			return err
		}
		if serial == 0 && at.Before(s.horizon.Since) {
			known = false
		}
		s.start = max(s.start, serial)
		newest = max(newest, order)
	}

	for i := range p.spans {
		s := &p.spans[i]
		if err := p.settleStart(s, at, newest); err != nil {
			return err
		}
		if s.start < s.horizon.Serial {
			known = false
		}
	}
	if known {
		return nil
	}
	refusal := p.gone(retainedFrom)
	if refusal.Earliest.After(now) { // the clock has been set back since an import
		refusal.Earliest = now.Truncate(time.Second)
	}
	return refusal
}

// settleStart keeps the entries that came before the newest one to be kept, whatever
// the clock said. Then it moves a start that is inside a reload to one end of that.
func (p *Past) settleStart(s *span, at time.Time, newest int64) error {
	view := p.Snapshot.view
	serial, err := view.LastWrittenBefore(s.source, s.start, s.last, newest)
	if err != nil {
		return err
	}
	s.start = max(s.start, serial)

	reload, inside, err := view.ReloadWith(s.source, s.start)
	switch {
	case err != nil || !inside:
		return err
	case at.Before(reload.Activated):
		s.start = reload.First - 1
	default:
		s.start = min(reload.Last, s.last)
	}
	return nil
}
