package sets

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"routebook/schema/value"
)

// candidate is a member that could bring the subject in.
type candidate struct {
	node   nodeID // the set that has the member
	member value.Member
	joined bool // whether it came through mbrs-by-ref
	// covering is the member's range, or a route of its AS, that covers a prefix subject.
	covering value.PrefixRange
}

// Why tells why an AS, a prefix or a set is in a set or out of it. A prefix is in an
// as-set if one of its ASes originates exactly that prefix, and an AS is in a
// route-set if the set takes in its routes. A set is in if a path leads to it.
func (x *Index) Why(root Ref, subject Subject, opt Options) (*Reason, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return nil, err
	}
	reason, err := r.findReason(subject)
	if err != nil {
		return nil, err
	}
	reason.Set = r.ref(rootNode)
	reason.Subject = subject.String()
	reason.In = reason.Verdict == VerdictMember
	reason.Text = strings.TrimSpace(reason.sentence() + " " + reason.Text) // findReason may have left a remark
	return &reason, nil
}

// findReason returns the most telling verdict that any candidate gives, with its
// path. The order is member, pruned, excluded, out of range, absent. But out of range
// goes before excluded if no excluded candidate would have given the subject anyway.
func (r *resolution) findReason(subject Subject) (Reason, error) {
	if set, isSet := subject.Set(); isSet {
		return r.reasonForSet(set)
	}
	groups, candidatesOf := r.groupCandidates(r.candidates(subject))
	best := Reason{Verdict: VerdictAbsent, Path: []Step{}}
	var excluded []candidate

	// A visit remembers only one path to it, and that path may be closed to some
	// of the visit's lanes. So each run follows a single lane.
	s := newSearch(r.graph)
	for i, group := range slices.Backward(groups) {
		if len(candidatesOf[i]) == 0 {
			continue
		}
		if err := s.run([]asGroup{group}); err != nil {
			return Reason{}, err
		}
		for _, c := range candidatesOf[i] {
			verdict, visit := s.verdictOn(c, subject)
			firstPruned := verdict == VerdictPruned && best.Verdict != VerdictPruned
			switch {
			case verdict == VerdictMember:
				return r.newReason(verdict, s.pathTo(visit), c), nil
			case verdict == VerdictExcluded:
				excluded = append(excluded, c)
			case best.Verdict == VerdictAbsent || firstPruned:
				best = r.newReason(verdict, s.pathTo(visit), c)
			}
		}
	}
	if best.Verdict == VerdictPruned || len(excluded) == 0 {
		return best, nil
	}

	via := r.shortestPaths(everyEdge)
	c, wouldGive := r.pickExcluded(excluded, subject, via)
	if !wouldGive && best.Verdict == VerdictOutOfRange {
		return best, nil
	}
	return r.excludedReason(c, via), nil
}

// candidates returns the members that could bring the subject in, those nearest the root first.
func (g *graph) candidates(subject Subject) []candidate {
	if subject.isPrefix() {
		return g.candidatesForPrefix(subject.prefix)
	}
	var found []candidate
	for n, node := range g.nodes {
		for i, m := range node.asns {
			if m.asn == subject.asn {
				found = append(found, candidate{node: nodeID(n), member: m.member(), joined: node.isJoinedAS(i)})
			}
		}
	}
	return found
}

func (g *graph) candidatesForPrefix(prefix netip.Prefix) []candidate {
	var found []candidate
	routesOfAS := map[value.ASN][]value.PrefixRange{}
	for n, node := range g.nodes {
		for i, m := range node.asns {
			routes, known := routesOfAS[m.asn]
			if !known {
				routes = g.routesThatMayGive(prefix, m.asn)
				routesOfAS[m.asn] = routes
			}
			for _, route := range routes {
				c := candidate{node: nodeID(n), member: m.member(), joined: node.isJoinedAS(i), covering: route}
				found = append(found, c)
			}
		}
		for i, m := range node.ranges {
			if covers(m.Prefix, prefix) {
				c := candidate{node: nodeID(n), member: rangeMember(m), joined: node.isJoinedRange(i), covering: m}
				found = append(found, c)
			}
		}
	}
	return found
}

// isJoinedAS reports whether s.asns[i] came through mbrs-by-ref.
func (s *set) isJoinedAS(i int) bool { return !s.isRouteSet && i >= len(s.asns)-s.joined }

// isJoinedRange reports whether s.ranges[i] came through mbrs-by-ref.
func (s *set) isJoinedRange(i int) bool { return i >= len(s.ranges)-s.joined }

// routesThatMayGive returns the route of an AS for exactly the prefix. Beneath a
// route-set it also returns the less specific routes, which an operator may extend.
func (g *graph) routesThatMayGive(prefix netip.Prefix, asn value.ASN) []value.PrefixRange {
	var found []value.PrefixRange
	routes := routesOf(g.sources, []value.ASN{asn}, value.FamilyOf(prefix.Addr()))
	for _, route := range routes.unpack() {
		if route == prefix || (g.root().isRouteSet && covers(route, prefix)) {
			found = append(found, value.Exactly(route))
		}
	}
	return found
}

func covers(outer, inner netip.Prefix) bool {
	return outer.Bits() <= inner.Bits() && outer.Contains(inner.Addr())
}

// groupCandidates returns the graph's groups of ASes, and the candidates in each.
// It adds a last group for the candidates that no set excludes by number.
func (g *graph) groupCandidates(candidates []candidate) ([]asGroup, [][]candidate) {
	groups, groupOf := g.asGroups()
	ungrouped := len(groups)
	groups = append(groups, asGroup{})

	candidatesOf := make([][]candidate, len(groups))
	for _, c := range candidates {
		i, grouped := groupOf[c.member.ASN]
		if !grouped || c.member.Kind != value.MemberASN {
			i = ungrouped
		}
		candidatesOf[i] = append(candidatesOf[i], c)
	}
	return groups, candidatesOf
}

// verdictOn returns what the last run makes of a candidate, and the visit that shows it.
func (s *search) verdictOn(c candidate, subject Subject) (Verdict, visitID) {
	verdict := VerdictExcluded
	visit := visitID(none)
	for id, op := range s.visitsTo(c.node, 0) {
		if c.gives(subject, op) {
			verdict = VerdictMember
			visit = id
		} else if verdict != VerdictMember {
			verdict = VerdictOutOfRange
			visit = id
		}
	}
	if verdict == VerdictMember && s.prunes(c.member.ASN) {
		verdict = VerdictPruned
	}
	return verdict, visit
}

// gives reports whether the candidate gives the subject, if its set is reached under the operator.
func (c candidate) gives(subject Subject, op operator) bool {
	if !subject.isPrefix() {
		return true
	}
	left, ok := op.around(c.member.Op).apply(c.covering)
	return ok && left.Contains(subject.prefix)
}

// pathTo returns the edges from the root to a visit.
func (s *search) pathTo(visit visitID) []edgeID {
	var path []edgeID
	for v := s.visits[visit]; v.parent != none; v = s.visits[v.parent] {
		path = append(path, v.via)
	}
	slices.Reverse(path)
	return path
}

// pickExcluded returns the first of the excluded candidates that would give the
// subject along its shortest path, or else the first of all. via is from shortestPaths.
func (g *graph) pickExcluded(excluded []candidate, subject Subject, via []edgeID) (c candidate, wouldGive bool) {
	opAt := make([]operator, len(g.nodes))
	for n := 1; n < len(g.nodes); n++ { // a node's number is above its parent's
		parent := g.edges[via[n]].from
		opAt[n] = opAt[parent].around(g.member(via[n]).op)
	}
	for _, c := range excluded {
		if c.gives(subject, opAt[c.node]) {
			return c, true
		}
	}
	return excluded[0], false
}

// excludedReason shows the shortest path to an excluded candidate, and marks the
// step at which excl-members cuts it. via is from shortestPaths.
func (r *resolution) excludedReason(c candidate, via []edgeID) Reason {
	path := r.shortestPathTo(c.node, via)
	reason := r.newReason(VerdictExcluded, path, c)
	excluders := r.indexExcluders()
	if excluders.markExcludedSet(&reason, path) {
		return reason
	}

	// No set on the path is excluded, so the AS at its end is.
	reason.Path[len(path)].Excluded = true
	reason.By = excluders.nearest(excluders.ofAS[c.member.ASN], []nodeID{c.node})
	return reason
}

// markExcludedSet marks the first step of the path that names an excluded set, and reports whether there is one.
func (x excluderIndex) markExcludedSet(reason *Reason, path []edgeID) bool {
	excludedSoFar := map[scopedName]bool{}
	for step, e := range path {
		from := x.edges[e].from
		maps.Copy(excludedSoFar, x.nodes[from].excludedKeys())
		if key := x.member(e).exclusionKey(); excludedSoFar[key] {
			reason.Path[step].Excluded = true
			reason.By = x.nearest(x.ofSet[key], []nodeID{from})
			return true
		}
	}
	return false
}

// newReason returns a verdict that rests on a path and the candidate at its end. Why fills in the rest.
func (g *graph) newReason(verdict Verdict, path []edgeID, c candidate) Reason {
	reason := Reason{Verdict: verdict, Path: g.steps(path)}
	reason.Path = append(reason.Path, Step{Set: g.ref(c.node), Member: c.member.String(), Joined: c.joined})
	if c.member.Kind == value.MemberASN && c.covering.Prefix.IsValid() {
		reason.Route = c.covering.Prefix.String()
	}
	if verdict == VerdictPruned {
		pruning := g.pruning(c.member.ASN)
		reason.Pruning = &pruning
	}
	if g.verify && verdict != VerdictExcluded {
		reason.SetAside = g.setAsideFor([]value.ASN{c.member.ASN})
	}
	return reason
}
