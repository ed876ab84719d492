package load

import (
	"fmt"

	"routebook/schema"
	"routebook/schema/value"
)

// Options describes a load of a whole source.
type Options struct {
	Source value.Source
	// Serial is the source's serial afterwards, unless that would not move it forward by 2.
	Serial int64
	// SerialUnknown says that nobody gave a Serial. An empty dump is then refused, as it is
	// with a Serial above 1: only 0 and 1 show that a source is new.
	SerialUnknown bool
	// Replace allows the source to hold objects already.
	Replace bool
	// Update allows that too, and journals the differences, so that the source's mirrors go on. The
	// source's serial then moves by their number. With Replace as well, a load whose differences
	// cannot be journaled empties the journal, rather than fail.
	Update bool
	// AllowEmpty lets a load of no objects replace some.
	AllowEmpty bool
	// CheckCounts may refuse the load, given the number of objects before and after it. It may be nil.
	CheckCounts func(before, after int64) error
	// AllowMasked takes maintainers without their hashes into an authoritative source.
	AllowMasked bool
	// Classes lists the only classes to keep, in order. Empty keeps all.
	Classes []schema.Class
	// Notice hears of each object that is skipped or is not what it seems. It may be nil.
	Notice func(Notice)
}

// Notice is a remark on one object of a load.
type Notice struct {
	File    string
	Line    int
	Object  string // its first line
	Skipped bool
	Reason  string
}

// String returns the notice as one line of a report.
func (n Notice) String() string {
	verb := "warning"
	if n.Skipped {
		verb = "skipped"
	}
	return fmt.Sprintf("%s:%d: %s: %s: %s", n.File, n.Line, verb, n.Object, n.Reason)
}

// Loaded sums up a load.
type Loaded struct {
	Objects, Skipped, Serial int64
	// Hidden counts those of the Objects that are hidden, for any reason.
	Hidden int64
	// LockedOut counts the maintainers of an authoritative source that will be unable to authenticate.
	LockedOut int64
	// Updated says that the journal went on, and Changes counts the entries that it gained.
	Updated bool
	Changes int64
}
