package registry

import (
	"cmp"
	"errors"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// settle tries the items as they were submitted, then tries the failed ones again
// while that gets anywhere, and then those that need each other. An item is
// written only when it passes against what is written or is written with it, so
// none passes thanks to one that fails.
func (x *run) settle() error {
	x.retries = 8*len(x.items) + 64
	open := slices.Clone(x.items)
	for first := true; len(open) > 0 && x.retries > 0; first = false {
		// Even a pass that tries nothing costs something, or a long queue for one key would take quadratic time.
		before := len(open)
		x.retries -= before / 8
		for _, it := range open {
			if err := x.retry(it); err != nil {
				return err
			}
		}
		if open = stillOpen(open); first {
			slices.SortStableFunc(open, byDependency)
			continue
		}
		// These also take a long chain in one step, where retries would need a pass for each link.
		err := errors.Join(x.createTogether(open), x.deleteTogether(open))
		if open = stillOpen(open); err == nil && len(open) == before {
			err = x.giveUp(open)
		}
		if err != nil {
			return err
		}
		open = stillOpen(open)
	}
	// With no retries left, those that waited for an earlier item still get their one attempt.
	for _, it := range stillOpen(slices.Clone(x.items)) {
		err := x.retry(it)
		if err == nil && !it.closed {
			err = x.close(it)
		}
		if err != nil {
			return err
		}
	}
	if x.retries <= 0 && slices.ContainsFunc(x.items, func(it *item) bool { return it.plan.Status == Failed }) {
		x.report.Problems = append(x.report.Problems, warning("Not every order of the objects was tried", "send those that failed again, with what they need first"))
	}
	return x.tx.Err()
}

func stillOpen(items []*item) []*item {
	return slices.DeleteFunc(items, func(it *item) bool { return it.closed })
}

func (it *item) ready() bool { return it.previous == nil || it.previous.closed }

// retry tries an item unless nothing has changed since its last attempt.
func (x *run) retry(it *item) error {
	if !it.ready() || it.plan != nil && (it.triedAt == x.writes || x.retries <= 0) {
		return nil
	}
	x.attempt(it)
	if it.plan.Status == Succeeded {
		return x.commit(it)
	}
	it.closed = it.plan.hopeless
	return x.tx.Err()
}

// giveUp closes the items that hold up later ones with their key, or else all of them.
func (x *run) giveUp(open []*item) error {
	tried := slices.DeleteFunc(slices.Clone(open), func(it *item) bool { return it.plan == nil })
	if blocking := slices.DeleteFunc(slices.Clone(tried), func(it *item) bool { return !it.blocking }); len(blocking) > 0 {
		tried = blocking
	}
	for _, it := range tried {
		if err := x.close(it); err != nil {
			return err
		}
	}
	return nil
}

// close makes an item's last attempt final.
func (x *run) close(it *item) error {
	if it.closed = true; it.plan.Status == Pending {
		return x.keepRequest(it.plan)
	}
	return nil
}

// creationOrder puts what is needed before what needs it.
var creationOrder = []schema.Class{
	schema.KeyCert, schema.Mntner, schema.Person, schema.Role, schema.ASBlock, schema.Inetnum, schema.Inet6num,
	schema.AutNum, schema.ASSet, schema.RouteSet, schema.RtrSet, schema.FilterSet, schema.PeeringSet,
	schema.Route, schema.Route6, schema.InetRtr, schema.MemberOfASSet,
}

// byDependency is the order of retries: parents first, and deletions last and in reverse.
func byDependency(a, b *item) int {
	spanA, _ := a.id.Span()
	spanB, _ := b.id.Span()
	order := cmp.Or(cmp.Compare(slices.Index(creationOrder, a.id.Class), slices.Index(creationOrder, b.id.Class)),
		spanA.Compare(spanB), cmp.Compare(len(a.id.Key), len(b.id.Key)))
	switch {
	case a.deleting && b.deleting:
		return -order
	case a.deleting:
		return 1
	case b.deleting:
		return -1
	default:
		return order
	}
}

// createTogether creates maintainers, contacts and key-certs that need each other.
// Other classes cannot be in such a circle, and must not be assumed: two new
// routes would be each other's parents.
func (x *run) createTogether(open []*item) error {
	return x.together(open, func(it *item) bool {
		class := it.id.Class
		return it.plan.Action == Create && (class == schema.Mntner || class == schema.KeyCert || class.IsContact())
	}, func(f *facts, group []*item) {
		assumed := map[schema.ID]*schema.Object{}
		for _, it := range group {
			assumed[it.id] = it.object
		}
		f.assume(assumed)
	})
}

// deleteTogether deletes objects that only each other refer to.
func (x *run) deleteTogether(open []*item) error {
	return x.together(open, func(it *item) bool { return it.deleting }, func(f *facts, group []*item) {
		f.leaving = map[schema.ID]bool{}
		for _, it := range group {
			f.leaving[it.id] = true
		}
	})
}

// together finds, in each source, the largest group of candidates that all pass
// if all are supposed to, and commits it.
func (x *run) together(open []*item, candidate func(*item) bool, suppose func(*facts, []*item)) error {
	groups := map[value.Source][]*item{}
	for _, it := range open {
		if it.plan != nil && it.id.Key != "" && candidate(it) {
			groups[it.source.Name] = append(groups[it.source.Name], it)
		}
	}
	for _, source := range x.cfg.Sources {
		for _, it := range x.largestGroup(groups[source.Name], func(group []*item) { suppose(x.facts.of(source.Name), group) }) {
			if err := x.commit(it); err != nil {
				return err
			}
		}
	}
	return x.tx.Err()
}

func (x *run) largestGroup(group []*item, suppose func([]*item)) []*item {
	if len(group) < 2 {
		return nil
	}
	alone := map[*item]*plan{}
	for _, it := range group {
		alone[it] = it.plan
	}
	defer suppose(nil)
	for size := 0; len(group) != size; {
		if size = len(group); x.retries <= 0 {
			break
		}
		suppose(group)
		for _, it := range group {
			x.attempt(it)
		}
		// One that fails keeps this attempt's errors, which name the cause and not the circle.
		group = slices.DeleteFunc(group, func(it *item) bool {
			if it.plan.Status == Pending {
				it.plan = alone[it]
			}
			return it.plan.Status != Succeeded
		})
		if len(group) == size {
			return group
		}
	}
	for _, it := range group {
		it.plan = alone[it]
	}
	return nil
}
