package sets

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"routebook/schema/value"
)

// Subject is the AS, prefix or set that Why is asked about.
type Subject struct {
	asn    value.ASN
	prefix netip.Prefix // if valid, the subject
	set    Ref          // if it has a name, the subject
}

// ParseSubject reads an AS number, a prefix, or the name of a set.
func ParseSubject(s string) (Subject, error) {
	if strings.Contains(s, "/") {
		p, err := value.LoosePrefix(s)
		return Subject{prefix: p}, err
	}
	if value.LooksLikeASN(s) {
		asn, err := value.LooseASN(s)
		return Subject{asn: asn}, err
	}
	if set, err := ParseRef(s); err == nil && set.Name.Kind() != value.NoSet {
		return Subject{set: set}, nil
	}
	const format = "%s is not an AS number such as AS64496, a prefix such as 192.0.2.0/24, or a set such as AS-EXAMPLE"
	return Subject{}, fmt.Errorf(format, value.Quote(s))
}

// ASN returns the subject if it is an AS.
func (s Subject) ASN() (asn value.ASN, ok bool) { return s.asn, !s.isPrefix() && s.set.Name == "" }

// Set returns the subject if it is a set.
func (s Subject) Set() (set Ref, ok bool) { return s.set, s.set.Name != "" }

func (s Subject) isPrefix() bool { return s.prefix.IsValid() }

func (s Subject) String() string {
	if s.isPrefix() {
		return s.prefix.String()
	}
	if set, isSet := s.Set(); isSet {
		return set.String()
	}
	return s.asn.String()
}

// Verdict is the short answer of Why.
type Verdict string

// The verdicts. All but the first mean that the subject is out.
const (
	VerdictMember     Verdict = "member"       // a path brings it in
	VerdictPruned     Verdict = "pruned"       // a path would, but verification takes its AS out
	VerdictExcluded   Verdict = "excluded"     // every path to it is cut by excl-members
	VerdictOutOfRange Verdict = "out-of-range" // a member covers the prefix, but not at its length
	VerdictAbsent     Verdict = "absent"       // no set beneath the root lists it
)

// Reason tells why an AS, a prefix or a set is in a set or out of it.
type Reason struct {
	Set     Ref     `json:"set"`
	Subject string  `json:"subject"`
	In      bool    `json:"in"`
	Verdict Verdict `json:"verdict"`
	// Text says it in a sentence.
	Text string `json:"text"`
	// Path leads from the root to the member that brings the subject in, or that would. It is empty if absent.
	Path []Step `json:"path"`
	// Route is the route that ties a prefix to the AS at the end of Path.
	Route string `json:"route,omitempty"`
	// By are the sets that exclude the step of Path so marked.
	By      []Ref    `json:"by,omitempty"`
	Pruning *Pruning `json:"pruning,omitempty"`
	// SetAside are the declarations that verification did not count, for the AS at the end of Path.
	SetAside []SetAside `json:"set_aside,omitempty"`
}

// Step is a set and the member of it that a path takes.
type Step struct {
	Set    Ref    `json:"set"`
	Member string `json:"member"`
	// Joined is true of a member that came through mbrs-by-ref.
	Joined bool `json:"joined,omitempty"`
	// Excluded marks where the path is cut.
	Excluded bool `json:"excluded,omitempty"`
}

// sentence returns the text for Reason.Text.
func (r *Reason) sentence() string {
	if r.Verdict == VerdictAbsent {
		return fmt.Sprintf("%s is not in %s: nothing in that set or beneath it brings it in.", r.Subject, r.Set)
	}
	last := r.Path[len(r.Path)-1]
	listed := fmt.Sprintf("%s lists %s", last.Set, last.Member)
	if last.Joined {
		listed = fmt.Sprintf("%s admits %s through mbrs-by-ref", last.Set, last.Member)
	}
	if r.Route != "" {
		listed += ", which originates " + r.Route
	}
	switch r.Verdict {
	case VerdictMember:
		return fmt.Sprintf("%s is in %s: %s.", r.Subject, r.Set, listed)
	case VerdictPruned:
		objects := "member-of-as-set object of " + last.Member
		if len(r.SetAside) > 0 {
			objects += " that counts"
		}
		return fmt.Sprintf("%s is not in %s: %s, but no %s names %s.", r.Subject, r.Set, listed, objects, r.Set.Name)
	case VerdictExcluded:
		cut := slices.IndexFunc(r.Path, func(s Step) bool { return s.Excluded })
		return fmt.Sprintf("%s is not in %s: %s, but %s is excluded by %s.",
			r.Subject, r.Set, listed, r.Path[cut].Member, listFirstFew(r.By))
	default:
		return fmt.Sprintf("%s is not in %s: %s, but no range operator on the way admits its length.",
			r.Subject, r.Set, listed)
	}
}
