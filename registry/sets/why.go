package sets

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"routebook/schema/value"
)

// Subject is the AS or prefix that Why is asked about.
type Subject struct {
	asn    value.ASN
	prefix netip.Prefix // if valid, the subject
}

// ParseSubject reads an AS number or a prefix.
func ParseSubject(s string) (Subject, error) {
	if strings.Contains(s, "/") {
		p, err := value.LoosePrefix(s)
		return Subject{prefix: p}, err
	}
	if !value.LooksLikeASN(s) {
		return Subject{}, fmt.Errorf("%s is neither an AS number such as AS64496 nor a prefix such as 192.0.2.0/24", value.Quote(s))
	}
	asn, err := value.LooseASN(s)
	return Subject{asn: asn}, err
}

func (s Subject) String() string {
	if s.prefix.IsValid() {
		return s.prefix.String()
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

// Reason tells why an AS or prefix is in a set or out of it.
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

// lead is a member that could bring the subject in.
type lead struct {
	node   int32
	member value.Member
	joined bool
	// covers is the member's range, or a route of its AS, that covers a prefix subject.
	covers value.PrefixRange
}

// Why tells why an AS or prefix is in a set or out of it. A prefix is in an
// as-set if one of its ASes originates exactly that prefix, and an AS is in a
// route-set if the set takes in its routes.
func (x *Index) Why(root Ref, subject Subject, opt Options) (*Reason, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return nil, err
	}
	reason := &Reason{Set: r.ref(0), Subject: subject.String(), Verdict: VerdictAbsent, Path: []Step{}}
	if err := r.judge(reason, subject); err != nil {
		return nil, err
	}
	reason.In = reason.Verdict == VerdictMember
	reason.Text = reason.sentence()
	return reason, nil
}

// leads returns the members that bear on the subject, those nearest the root first.
func (g *graph) leads(subject Subject) []lead {
	routes := map[value.ASN][]value.PrefixRange{}
	covering := func(asn value.ASN) []value.PrefixRange {
		found, known := routes[asn]
		if !known {
			for _, p := range routesOf(g.sources, []value.ASN{asn}, value.FamilyOf(subject.prefix.Addr())).unpack() {
				if p == subject.prefix || g.nodes[0].ofRoutes && covers(p, subject.prefix) {
					found = append(found, value.Exactly(p))
				}
			}
			routes[asn] = found
		}
		return found
	}
	var leads []lead
	for n, node := range g.nodes {
		for i, m := range node.asns {
			l := lead{node: int32(n), member: m.member(), joined: !node.ofRoutes && i >= len(node.asns)-node.joined}
			if subject.prefix.IsValid() {
				for _, l.covers = range covering(m.asn) {
					leads = append(leads, l)
				}
			} else if m.asn == subject.asn {
				leads = append(leads, l)
			}
		}
		for i, m := range node.ranges {
			if subject.prefix.IsValid() && covers(m.Prefix, subject.prefix) {
				leads = append(leads, lead{int32(n), rangeMember(m), i >= len(node.ranges)-node.joined, m})
			}
		}
	}
	return leads
}

func covers(p, q netip.Prefix) bool { return p.Bits() <= q.Bits() && p.Contains(q.Addr()) }

// judge fills in the most telling verdict that any lead gives.
func (r *resolution) judge(reason *Reason, subject Subject) error {
	leads := r.leads(subject)
	groups, groupOf := r.asGroups()
	groups = append(groups, asGroup{}) // for what nobody excludes by number
	leadsOf := make([][]lead, len(groups))
	for _, l := range leads {
		i, ok := groupOf[l.member.ASN]
		if !ok || l.member.Kind != value.MemberASN {
			i = len(groups) - 1
		}
		leadsOf[i] = append(leadsOf[i], l)
	}

	// A visit remembers one way to it, so each run follows a single lane.
	s, cut := newSearch(r.graph), []lead{}
	for i, group := range slices.Backward(groups) {
		if len(leadsOf[i]) == 0 {
			continue
		}
		if err := s.run([]asGroup{group}); err != nil {
			return err
		}
		for _, l := range leadsOf[i] {
			verdict, visit := s.follow(l, subject)
			switch {
			case verdict == VerdictMember:
				*reason = r.along(*reason, verdict, s.pathTo(visit), l)
				return nil
			case verdict == VerdictExcluded:
				cut = append(cut, l)
			case reason.Verdict == VerdictAbsent || verdict == VerdictPruned && reason.Verdict != VerdictPruned:
				*reason = r.along(*reason, verdict, s.pathTo(visit), l)
			}
		}
	}
	if reason.Verdict != VerdictPruned && len(cut) > 0 {
		r.judgeCut(reason, subject, cut)
	}
	return nil
}

// follow returns what the last run makes of a lead, and the visit that shows it.
func (s *search) follow(l lead, subject Subject) (verdict Verdict, visit int32) {
	verdict, visit = VerdictExcluded, none
	for i, op := range s.visitsTo(l.node, 0) {
		if l.yields(op, subject) {
			verdict, visit = VerdictMember, i
		} else if verdict != VerdictMember {
			verdict, visit = VerdictOutOfRange, i
		}
	}
	if verdict == VerdictMember && s.prunes(l.member.ASN) {
		verdict = VerdictPruned
	}
	return verdict, visit
}

// yields reports whether the lead gives the subject beneath the operator.
func (l lead) yields(op operator, subject Subject) bool {
	if !subject.prefix.IsValid() {
		return true
	}
	left, ok := op.around(l.member.Op).apply(l.covers)
	return ok && left.Contains(subject.prefix)
}

// pathTo returns the edges from the root to a visit.
func (s *search) pathTo(visit int32) []int32 {
	var path []int32
	for v := s.visits[visit]; v.parent != none; v = s.visits[v.parent] {
		path = append(path, v.via)
	}
	slices.Reverse(path)
	return path
}

// judgeCut blames excl-members, given the leads that no open path reaches. It
// prefers one that would otherwise give the subject.
func (r *resolution) judgeCut(reason *Reason, subject Subject, cut []lead) {
	via, ops := r.shortestPaths(everyEdge), make([]operator, len(r.nodes))
	for n := 1; n < len(r.nodes); n++ { // a node's number is above its parent's
		ops[n] = ops[r.edges[via[n]].from].around(r.member(via[n]).op)
	}
	i := slices.IndexFunc(cut, func(l lead) bool { return l.yields(ops[l.node], subject) })
	if i < 0 && reason.Verdict == VerdictOutOfRange {
		return
	}
	l := cut[max(i, 0)]
	var path []int32
	for n := l.node; n != 0; n = r.edges[via[n]].from {
		path = append(path, via[n])
	}
	slices.Reverse(path)
	*reason = r.along(*reason, VerdictExcluded, path, l)

	b, excluded := r.blame(), map[scopedName]bool{}
	for step, e := range path {
		from, key := r.edges[e].from, r.member(e).key()
		if maps.Copy(excluded, r.nodes[from].excludedKeys()); excluded[key] {
			reason.Path[step].Excluded, reason.By = true, b.nearest(b.ofSet[key], []int32{from})
			return
		}
	}
	reason.Path[len(path)].Excluded, reason.By = true, b.nearest(b.ofAS[l.member.ASN], []int32{l.node})
}

// along returns the reason with a verdict that rests on a path and the lead at its end.
func (g *graph) along(about Reason, verdict Verdict, path []int32, l lead) Reason {
	reason := Reason{Set: about.Set, Subject: about.Subject, Verdict: verdict}
	for _, e := range path {
		reason.Path = append(reason.Path, Step{Set: g.ref(g.edges[e].from), Member: g.member(e).member().String()})
	}
	reason.Path = append(reason.Path, Step{Set: g.ref(l.node), Member: l.member.String(), Joined: l.joined})
	if l.member.Kind == value.MemberASN && l.covers.Prefix.IsValid() {
		reason.Route = l.covers.Prefix.String()
	}
	if verdict == VerdictPruned {
		pruning := g.pruning(l.member.ASN)
		reason.Pruning = &pruning
	}
	return reason
}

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
		return fmt.Sprintf("%s is not in %s: %s, but no member-of-as-set object of %s names %s.", r.Subject, r.Set, listed, last.Member, r.Set.Name)
	case VerdictExcluded:
		cut := r.Path[slices.IndexFunc(r.Path, func(s Step) bool { return s.Excluded })]
		return fmt.Sprintf("%s is not in %s: %s, but %s is excluded by %s.", r.Subject, r.Set, listed, cut.Member, someOf(r.By))
	default:
		return fmt.Sprintf("%s is not in %s: %s, but no range operator on the way admits its length.", r.Subject, r.Set, listed)
	}
}
