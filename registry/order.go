package registry

import (
	"cmp"
	"slices"

	"routebook/registry/internal/facts"
	"routebook/registry/internal/rules"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// A message's retries are bounded, since each one holds up the writer.
const (
	retriesPerObject = 8
	spareRetries     = 64
	itemsPerRetry    = 8 // a pass over the open items costs one retry for so many of them
)

// decideInOrder finds an order in which the objects pass, so that senders need not.
// It tries them as they were submitted. Then it tries the open ones again, parents
// first, for as long as that gets anywhere. An object is written only if it passes
// against what is written or is written with it, so none passes thanks to one that fails.
func (rd *round) decideInOrder() error {
	rd.retriesLeft = retriesPerObject*len(rd.items) + spareRetries
	open, err := rd.tryEach(slices.Clone(rd.items))
	if err != nil {
		return err
	}
	slices.SortStableFunc(open, byDependency)
	for len(open) > 0 && rd.retriesLeft > 0 {
		open, err = rd.tryAgain(open)
		if err != nil {
			return err
		}
	}

	// With no retries left, an item that waited for an earlier one with its key still gets its one attempt.
	for _, it := range rd.items {
		if err := rd.try(it); err != nil {
			return err
		}
		if err := rd.close(it); err != nil {
			return err
		}
	}
	if rd.retriesLeft <= 0 && rd.anyRefused() {
		rd.report.Problems = append(rd.report.Problems, wording.Warning("Not every order of the objects was tried",
			"send those that failed again, with what they need first"))
	}
	return rd.tx.Err()
}

// tryEach makes one pass over the open items, and returns those that stay open.
func (rd *round) tryEach(open []*item) ([]*item, error) {
	// Even a pass that tries nothing costs retries, or a long queue for one key would take quadratic time.
	rd.retriesLeft -= len(open) / itemsPerRetry
	for _, it := range open {
		if err := rd.try(it); err != nil {
			return nil, err
		}
	}
	return stillOpen(open), nil
}

// tryAgain tries the open items alone and in groups. If none passes, it gives up on some. It returns the rest.
func (rd *round) tryAgain(open []*item) ([]*item, error) {
	before := len(open)
	open, err := rd.tryEach(open)
	if err != nil {
		return nil, err
	}
	// These also settle "A needs B needs C" at once, where each pass would settle only one of them.
	if err := rd.tryTogether(open, canBeCreatedTogether, assumeCreated); err != nil {
		return nil, err
	}
	if err := rd.tryTogether(open, isDeletion, assumeDeleted); err != nil {
		return nil, err
	}
	open = stillOpen(open)
	if len(open) == before && rd.hasKeyword(Cosign) {
		if err := rd.cosignInGroups(open); err != nil {
			return nil, err
		}
		open = stillOpen(open)
	}
	if len(open) == before {
		err = rd.giveUp(open)
	}
	return stillOpen(open), err
}

func stillOpen(items []*item) []*item {
	return slices.DeleteFunc(items, func(it *item) bool { return it.closed })
}

// without returns a copy of the slice that lacks the unwanted elements.
func without[T any](all []T, unwanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), unwanted)
}

// try decides on an open item and writes it if it passes, unless there is no point in trying it now.
func (rd *round) try(it *item) error {
	waitsForPrevious := it.previous != nil && !it.previous.closed
	if it.closed || waitsForPrevious {
		return nil
	}
	nothingChanged := it.triedAt == rd.writes
	if it.plan() != nil && (nothingChanged || rd.retriesLeft <= 0) {
		return nil
	}
	rd.decide(it)
	if it.attempt.toWrite {
		return rd.write(it)
	}
	it.closed = it.plan().Final
	return rd.tx.Err()
}

// giveUp closes the items that hold up later ones with their key. If there are none, it closes all that were tried.
func (rd *round) giveUp(open []*item) error {
	hopeless := without(open, func(it *item) bool { return it.plan() == nil })
	if blocking := without(hopeless, func(it *item) bool { return !it.blocksAnother }); len(blocking) > 0 {
		hopeless = blocking
	}
	for _, it := range hopeless {
		if err := rd.close(it); err != nil {
			return err
		}
	}
	return nil
}

// close makes an open item's latest attempt final.
func (rd *round) close(it *item) error {
	if it.closed {
		return nil
	}
	it.closed = true
	if it.is(rules.Waiting) {
		return rd.saveRequests(it.plan())
	}
	return nil
}

// creationOrder puts what is needed before what needs it.
var creationOrder = []schema.Class{
	schema.KeyCert, schema.Mntner, schema.Person, schema.Role, schema.ASBlock, schema.Inetnum, schema.Inet6num,
	schema.AutNum, schema.ASSet, schema.RouteSet, schema.RtrSet, schema.FilterSet, schema.PeeringSet,
	schema.Route, schema.Route6, schema.InetRtr, schema.MemberOfASSet, schema.Organisation, schema.IRT,
	schema.Domain,
}

// byDependency is the order of retries: parents first, and deletions last and in reverse.
func byDependency(a, b *item) int {
	switch {
	case isDeletion(a) && isDeletion(b):
		return parentsFirst(b.change.ID, a.change.ID)
	case isDeletion(a):
		return 1
	case isDeletion(b):
		return -1
	default:
		return parentsFirst(a.change.ID, b.change.ID)
	}
}

func parentsFirst(a, b schema.ID) int {
	spanA, _ := a.Span()
	spanB, _ := b.Span()
	return cmp.Or(
		cmp.Compare(slices.Index(creationOrder, a.Class), slices.Index(creationOrder, b.Class)),
		spanA.Compare(spanB),
		cmp.Compare(len(a.Key), len(b.Key)), // the name of a set is longer than its parent's
	)
}

func isDeletion(it *item) bool { return it.change.Entry.Deleting }

// canBeCreatedTogether selects new maintainers, contacts and key-certs, which may need each other.
// Other classes must not be assumed to exist: two new routes would be each other's parents.
func canBeCreatedTogether(it *item) bool {
	class := it.change.ID.Class
	return it.plan().Action == Create && (class == schema.Mntner || class == schema.KeyCert || class.IsContact())
}

// assumeFunc makes the facts answer as if the group's changes had been made. An empty group ends that.
type assumeFunc func(f *facts.Source, group []*item)

func assumeCreated(f *facts.Source, group []*item) {
	created := map[schema.ID]*schema.Object{}
	for _, it := range group {
		created[it.change.ID] = it.change.Object
	}
	f.AssumeCreated(created)
}

func assumeDeleted(f *facts.Source, group []*item) {
	deleted := map[schema.ID]bool{}
	for _, it := range group {
		deleted[it.change.ID] = true
	}
	f.AssumeDeleted(deleted)
}

// tryTogether is for objects that need each other. In each source it finds the largest
// group of candidates that all pass if all are assumed to, and writes it.
func (rd *round) tryTogether(open []*item, isCandidate func(*item) bool, assume assumeFunc) error {
	candidates := candidatesBySource(open, isCandidate)
	for _, source := range rd.registry.settings.Sources {
		if len(candidates[source.Name]) < 2 {
			continue
		}
		for _, it := range rd.largestGroup(rd.facts.Of(source.Name), candidates[source.Name], assume) {
			if err := rd.write(it); err != nil {
				return err
			}
		}
	}
	return rd.tx.Err()
}

// candidatesBySource selects among the open items that have been tried.
func candidatesBySource(open []*item, isCandidate func(*item) bool) map[value.Source][]*item {
	candidates := map[value.Source][]*item{}
	for _, it := range open {
		if it.plan() != nil && it.change.ID.Key != "" && isCandidate(it) {
			source := it.change.Entry.Source.Name
			candidates[source] = append(candidates[source], it)
		}
	}
	return candidates
}

// largestGroup drops those that fail from the group, and tries the rest again, until none fails.
func (rd *round) largestGroup(f *facts.Source, group []*item, assume assumeFunc) []*item {
	alone := map[*item]attempt{}
	for _, it := range group {
		alone[it] = it.attempt
	}
	defer assume(f, nil)

	for len(group) > 0 && rd.retriesLeft > 0 {
		assume(f, group)
		var passed []*item
		for _, it := range group {
			rd.decide(it)
			// One that is refused keeps this attempt, whose errors name the cause and not the circle.
			if it.attempt.toWrite {
				passed = append(passed, it)
			} else if it.is(rules.Waiting) {
				it.attempt = alone[it] // its request would rest on others: see cosignInGroups
			}
		}
		if len(passed) == len(group) {
			return group
		}
		group = passed
	}
	for _, it := range group {
		it.attempt = alone[it]
	}
	return nil
}
