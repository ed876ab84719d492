package sets

import (
	"routebook/schema"
	"routebook/schema/value"
)

// Explanation is the expansion of a set and how it came about. Its lists are
// never nil, and nothing in it nests, however deep the sets do.
type Explanation struct {
	Set      Ref            `json:"set"`
	Class    schema.Class   `json:"class"`
	Sources  []value.Source `json:"sources"`
	Verified bool           `json:"verified"`
	Counts   Counts         `json:"counts"`
	// Members are the ASes of an as-set or the prefix ranges of a route-set, in numeric order.
	Members []string `json:"members"`
	// Tree holds each set that was reached once, beneath the parent nearest to
	// the root, in the order of an outline. The root is first.
	Tree       []Node       `json:"tree"`
	Ambiguous  []Ambiguity  `json:"ambiguous"`
	Missing    []Missing    `json:"missing"`
	Unreadable []Unreadable `json:"unreadable"`
	Loops      []Loop       `json:"loops"`
	Excluded   []Exclusion  `json:"excluded"`
	Pruned     []Pruning    `json:"pruned"`
	// UnusedExclusions are those of the root that match no member of any set beneath it.
	UnusedExclusions []string `json:"unused_exclusions"`
	// SetAside and Disagreements are empty unless Verified is true.
	SetAside      []SetAside     `json:"set_aside"`
	Disagreements []Disagreement `json:"disagreements"`
}

// Counts are the sizes of an expansion.
type Counts struct {
	ASNs int `json:"asns"`
	// IPv4 and IPv6 count the prefixes that an as-set's ASes originate, or a route-set's ranges.
	IPv4 int `json:"ipv4"`
	IPv6 int `json:"ipv6"`
	// Sets counts the root too.
	Sets int `json:"sets"`
	// Depth is that of the tree; the root's is 0.
	Depth int `json:"depth"`
}

// Node is one set in the tree.
type Node struct {
	Ref
	Depth int `json:"depth"`
	// ASNs and Prefixes count its own members, before exclusions; Joined is how
	// many of those came through mbrs-by-ref.
	ASNs     int `json:"asns"`
	Prefixes int `json:"prefixes"`
	Joined   int `json:"joined"`
	// Links are the sets that it names, in the order of its object.
	Links []Link `json:"links"`
}

// Link is one set's mention of another.
type Link struct {
	// Member is the mention, with its scope and operator if it has them.
	Member string    `json:"member"`
	State  LinkState `json:"state"`
	// Node is the set's place in Explanation.Tree, or -1 if the link leads nowhere.
	Node int `json:"node"`
}

// LinkState tells what became of a Link.
type LinkState string

// The states of a link.
const (
	LinkExpanded LinkState = "expanded" // the set stands beneath this one in the tree
	LinkRepeated LinkState = "repeated" // it stands elsewhere in the tree
	LinkLoop     LinkState = "loop"     // it stands elsewhere, and leads back to this one
	LinkMissing  LinkState = "missing"  // no selected source has it
	LinkExcluded LinkState = "excluded" // every path to this mention excludes it
	LinkSkipped  LinkState = "skipped"  // Options.Skip names it
)

// Ambiguity is a name that was used without a scope and that several selected sources have.
type Ambiguity struct {
	Used Ref `json:"used"`
	// Others are the other sources that have the name, in order of precedence.
	Others []value.Source `json:"others"`
}

// Missing is a member set that no selected source has.
type Missing struct {
	Member string `json:"member"`
	In     []Ref  `json:"in"`
	// Hidden says why, if the set is stored but hidden. The index cannot know that, so its caller fills it in.
	Hidden string `json:"hidden,omitempty"`
}

// Unreadable is text that is no member, or none that a set of its class can have. It was left out.
type Unreadable struct {
	Text string `json:"text"`
	In   Ref    `json:"in"`
}

// Loop is a group of sets that all contain each other.
type Loop struct {
	Sets []Ref `json:"sets"`
	// Path is one way round. Its first set is also its last.
	Path []Ref `json:"path"`
}

// Exclusion is an AS or set that excl-members kept out of the sets that list it.
type Exclusion struct {
	Member string `json:"member"`
	In     []Ref  `json:"in"`
	// By are the nearest sets, at or above those, that exclude it.
	By []Ref `json:"by"`
	// Present is true if another branch brings it in all the same.
	Present bool `json:"present"`
}

// Pruning is an AS that verification took out.
type Pruning struct {
	Member string `json:"member"`
	// Sources hold its member-of-as-set objects that count, and Declared is all that those name.
	Sources  []value.Source  `json:"sources"`
	Declared []value.SetName `json:"declared"`
}

// SetAside is a member-of-as-set object that verification did not count, because it may be a stranger's.
type SetAside struct {
	Member string `json:"member"`
	// Source holds the object, and does not check who holds an AS.
	Source   value.Source    `json:"source"`
	Declared []value.SetName `json:"declared"`
	// Without are the selected sources that have the aut-num without such an object.
	Without []value.Source `json:"without"`
}

// Disagreement is an AS whose member-of-as-set objects name the root in some sources and not in others. It stays.
type Disagreement struct {
	Member   string         `json:"member"`
	Naming   []value.Source `json:"naming"`
	Omitting []value.Source `json:"omitting"`
}
