package registry

import (
	"fmt"
	"slices"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// maxGroup is how many objects may wait for approval together.
const maxGroup = 20

// cosignInGroups is for a COSIGN message whose new maintainers, contacts and key-certs pass neither alone
// nor together. Those that name each other wait as one request, or are created if its last approval has come.
func (rd *round) cosignInGroups(open []*item) error {
	candidates := candidatesBySource(open, canBeCreatedTogether)
	for _, source := range rd.registry.settings.Sources {
		rd.retriesLeft -= len(candidates[source.Name]) // for reading their references
		groups := linkedGroups(candidates[source.Name])
		for len(groups) > 0 && rd.retriesLeft > 0 {
			rest, err := rd.cosignGroup(rd.facts.Of(source.Name), groups[0])
			if err != nil {
				return err
			}
			groups = append(groups[1:], linkedGroups(rest)...)
		}
	}
	return rd.tx.Err()
}

// linkedGroups divides the items into groups of two or more, so that no item names one in another group.
func linkedGroups(items []*item) [][]*item {
	links := linksBetween(items)
	var groups [][]*item
	seen := map[*item]bool{}
	for _, first := range items {
		if seen[first] {
			continue
		}
		seen[first] = true
		group := []*item{first}
		for i := 0; i < len(group); i++ { // the group grows
			for _, linked := range links[group[i]] {
				if !seen[linked] {
					seen[linked] = true
					group = append(group, linked)
				}
			}
		}
		if len(group) > 1 {
			groups = append(groups, group)
		}
	}
	return groups
}

// linksBetween gives for each item those that it names, and those that name it.
func linksBetween(items []*item) map[*item][]*item {
	byID := map[schema.ID]*item{}
	for _, it := range items {
		byID[it.change.ID] = it
	}
	links := map[*item][]*item{}
	for _, it := range items {
		for _, ref := range it.change.Object.References() {
			for _, class := range ref.Classes {
				if named := byID[schema.ID{Class: class, Key: ref.Key}]; named != nil {
					links[it] = append(links[it], named)
					links[named] = append(links[named], it)
				}
			}
		}
	}
	return links
}

// cosignGroup creates all of the items, or lets all wait. If some are refused, it
// returns the others, with the attempts that they had before.
func (rd *round) cosignGroup(f *facts.Source, items []*item) (rest []*item, err error) {
	if len(items) > maxGroup {
		rd.report.noteOnce(wording.Warning("Too many objects need each other to wait for approval together",
			fmt.Sprintf("the limit is %d", maxGroup)))
		return nil, nil
	}
	before := map[*item]attempt{}
	for _, it := range items {
		before[it] = it.attempt
	}
	rd.decideOnGroup(f, items)

	switch {
	case allAre(items, rules.Accepted):
		for _, it := range items {
			if err := rd.write(it); err != nil {
				return nil, err
			}
		}
		return nil, nil
	case allAre(items, rules.Waiting) && slices.ContainsFunc(items, givesApproval):
		return nil, rd.letWait(f, items)
	}

	// A refused one keeps this attempt, whose errors name the cause and not the circle.
	rest = without(items, func(it *item) bool { return it.is(rules.Refused) })
	for _, it := range rest {
		it.attempt = before[it]
	}
	if len(rest) == len(items) {
		return nil, nil // the sender has no part in the request, or another round follows
	}
	return rest, nil
}

// decideOnGroup gives each item an attempt as if all existed. None is accepted unless the trees of all are met.
func (rd *round) decideOnGroup(f *facts.Source, items []*item) {
	assumeCreated(f, items)
	defer assumeCreated(f, nil)

	var changes []rules.Change
	for _, it := range items {
		changes = append(changes, it.change)
	}
	group := rules.NewGroup(changes)
	for _, it := range items {
		rd.decideInGroup(it, group)
	}

	lacksApproval := func(it *item) bool { return !it.is(rules.Waiting) || !it.plan().Authorization.Met }
	if slices.ContainsFunc(items, lacksApproval) || !slices.ContainsFunc(items, givesApproval) {
		return
	}
	group.Approved = true
	for _, it := range items {
		rd.decideInGroup(it, group)
	}
}

// letWait closes the items of a group, and stores their requests.
func (rd *round) letWait(f *facts.Source, items []*item) error {
	var plans []*rules.Plan
	for _, it := range items {
		it.closed = true
		plans = append(plans, it.plan())
	}
	if err := rules.AddressGroup(f, plans); err != nil {
		return err
	}
	return rd.saveRequests(plans...)
}

func allAre(items []*item, d rules.Decision) bool {
	return !slices.ContainsFunc(items, func(it *item) bool { return !it.is(d) })
}

// givesApproval reports whether the message proves a maintainer in the tree of a waiting item.
func givesApproval(it *item) bool { return len(it.plan().Request.Approvals) > 0 }
