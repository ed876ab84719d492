package watch

import (
	"fmt"
	"strings"
	"time"

	"routebook/registry/sets"
	"routebook/schema/value"
)

// Config is one watch.
type Config struct {
	Target Target
	// Percent is the share of a set's members, or of its prefixes, that may enter and leave between two checks.
	Percent float64
	// Notify gets the mail. If it is nil, the set's notify and mnt-nfy do, provided that its source is ours.
	Notify []string
	// Interval is the time from the end of one check to the start of the next. It must be positive.
	Interval time.Duration
}

// Target is one set, or with the Name "*" every as-set and route-set of the Source.
type Target sets.Ref

const everySet value.SetName = "*"

// ParseTarget reads NAME, SOURCE::NAME or SOURCE::*.
func ParseTarget(text string) (Target, error) {
	if scope, isAll := strings.CutSuffix(text, "::"+string(everySet)); isAll {
		source, err := value.ParseSource(scope)
		return Target{Source: source, Name: everySet}, err
	}
	ref, err := sets.ParseRef(text)
	if kind := ref.Name.Kind(); err != nil || kind != value.ASSet && kind != value.RouteSet {
		return Target{}, fmt.Errorf("%s is neither an as-set or route-set, such as RIPE::AS-EXAMPLE, "+
			"nor a whole source, such as RIPE::*", value.Quote(text))
	}
	return Target(ref), nil
}

func (t Target) String() string { return sets.Ref(t).String() }

func (t Target) isWholeSource() bool { return t.Name == everySet }
