package hygiene

import "context"

// checkSets gives one finding for each member or exclusion at fault, and one for a set that is in loops.
func (s *survey) checkSets(ctx context.Context) ([]Finding, error) {
	all, err := s.index.Faults(ctx, s.source.Name, s.sources)
	if err != nil {
		return nil, err
	}
	var findings []Finding
	for _, faults := range all {
		mntBy := s.lists.names(s.setMntBy[faults.Set])
		add := func(kind Kind, format string, args ...any) {
			findings = append(findings, newFinding(kind, faults.Set, mntBy, format, args...))
		}

		for _, member := range faults.Ambiguous {
			add(AmbiguousMember, "Its member %s is taken from %s, but is also in %s.",
				member.Used.Name, member.Used.Source, listed(member.Others))
		}
		if len(faults.Looping) > 0 {
			add(Loop, "It contains itself, through %s.", listed(faults.Looping))
		}
		if len(s.unloaded) > 0 {
			continue // what seems to be absent may be in a source that has not loaded
		}
		for _, member := range faults.Missing {
			add(MissingMember, "Its member %s is in no source, so it adds nothing.", member)
		}
		for _, excluded := range faults.UselessExclusions {
			add(UselessExclusion, "It excludes %s, which neither it nor any set beneath it lists.", excluded)
		}
	}
	return findings, nil
}
