package registry_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/regtest"
)

// This file plays sequences of changes against the model of hierarchy_test.go. The model lists every right
// to act on another's object. Since each verdict must equal the model's, nobody has a right besides those.

const registryMnt = "REG-MNT"

// right is the ground on which the model allows or refuses a change.
type right string

const (
	noRight          right = ""
	ordinary         right = "RFC 2725"
	asPiece          right = "a piece deletes its aggregate"
	withoutAggregate right = "a route inside a piece"
	asRangeHolder    right = "the holder of an issued range"
	asOriginHolder   right = "the holder of an issued AS"
)

// ledger is the model's state.
type ledger struct {
	hierarchy    auth.Hierarchy
	hasRegistrar bool
	world        []holder
	pieces       map[holderKey][]holderKey // by aggregate
	asHolder     map[int]string            // by origin
	blockHolder  string                    // of the as-block around all origins
}

type holderKey struct {
	block
	route  bool
	origin int
}

func (h holder) key() holderKey { return holderKey{h.block, h.route, h.origin} }

// maintainers splits mntBy, which here may be a list.
func (h holder) maintainers() []string { return strings.Split(h.mntBy, ", ") }

func (h holder) maintainedBy(has map[string]bool) bool {
	return slices.ContainsFunc(h.maintainers(), func(name string) bool { return has[name] })
}

func (h holder) namesRegistry() bool { return slices.Contains(h.maintainers(), registryMnt) }

func (l *ledger) find(key holderKey) (holder, bool) {
	found := where(l.world, func(h holder) bool { return h.key() == key })
	if len(found) == 0 {
		return holder{}, false
	}
	return found[0], true
}

// mayWrite decides on a creation or a change. For a new aggregate it also returns the pieces.
func (l *ledger) mayWrite(h holder, extended bool, has map[string]bool) (right, []holder) {
	stored, exists := l.find(h.key())
	addsRegistry := h.namesRegistry() && !stored.namesRegistry()
	switch {
	case l.hasRegistrar && addsRegistry && !has[registryMnt]:
		return noRight, nil
	case exists:
		return ordinaryIf(stored.maintainedBy(has)), nil
	case !h.maintainedBy(has):
		return noRight, nil
	case !h.route:
		return ordinaryIf(rangeAllowed(l.world, h.block, has)), nil
	case l.hierarchy != auth.NoOrigin && !has[l.asHolder[h.origin]]:
		return noRight, nil
	}

	var pieces []holder
	parents := where(l.world, func(o holder) bool { return !o.route || l.hierarchy != auth.IfPresent })
	if extended && !slices.ContainsFunc(parents, func(o holder) bool { return o.block == h.block }) {
		pieces = piecesInside(parents, h.block)
	}
	return l.spaceRight(l.world, h.block, extended, has), pieces
}

func ordinaryIf(allowed bool) right {
	if allowed {
		return ordinary
	}
	return noRight
}

// spaceRight tries the world as it is, and then without each parent that is an aggregate with a piece around p.
func (l *ledger) spaceRight(world []holder, p block, extended bool, has map[string]bool) right {
	if spaceAllows(world, p, l.hierarchy, extended, has) {
		return ordinary
	}
	for _, parent := range smallest(where(world, func(h holder) bool { return h.route && h.holds(p) })) {
		if !slices.ContainsFunc(l.pieces[parent.key()], func(piece holderKey) bool { return piece.holds(p) }) {
			continue
		}
		rest := where(world, func(h holder) bool { return h.key() != parent.key() })
		if l.spaceRight(rest, p, extended, has) != noRight {
			return withoutAggregate
		}
	}
	return noRight
}

func (l *ledger) mayDelete(h holder, has map[string]bool) right {
	if h.maintainedBy(has) {
		return ordinary
	}
	for _, key := range l.pieces[h.key()] {
		if piece, _ := l.find(key); piece.agreesAsPieceOf(h.block, has) {
			return asPiece
		}
	}

	if !l.hasRegistrar || l.hierarchy == auth.IfPresent || h.namesRegistry() {
		return noRight
	}
	for _, above := range where(l.world, func(o holder) bool { return !o.route && o.holds(h.block) }) {
		if l.isIssued(above) && above.maintainedBy(has) {
			return asRangeHolder
		}
	}
	asIsIssued := l.asHolder[h.origin] == registryMnt || l.blockHolder == registryMnt
	if h.route && asIsIssued && has[l.asHolder[h.origin]] {
		return asOriginHolder
	}
	return noRight
}

func (l *ledger) isIssued(h holder) bool {
	isAround := func(o holder) bool { return !o.route && o.holds(h.block) && o.block != h.block }
	around := smallest(where(l.world, isAround))
	return h.namesRegistry() || len(around) > 0 && around[0].mntBy == registryMnt
}

func (l *ledger) write(h holder, pieces []holder) {
	l.world = append(where(l.world, func(o holder) bool { return o.key() != h.key() }), h)
	for _, piece := range pieces {
		l.pieces[h.key()] = append(l.pieces[h.key()], piece.key())
	}
}

func (l *ledger) remove(h holder) {
	l.world = where(l.world, func(o holder) bool { return o.key() != h.key() })
	delete(l.pieces, h.key())
	for aggregate, pieces := range l.pieces {
		l.pieces[aggregate] = slices.DeleteFunc(pieces, func(piece holderKey) bool { return piece == h.key() })
	}
}

var everybody = append([]string{registryMnt}, parties...)

// drawOwned is drawHolder with the registry among the possible maintainers.
func drawOwned(t *rapid.T, b block, route bool) holder {
	h := drawHolder(t, b, route)
	h.mntBy = rapid.SampledFrom([]string{h.mntBy, h.mntBy, h.mntBy, registryMnt, h.mntBy + ", " + registryMnt}).
		Draw(t, "with the registry")
	if h.list != nil && !b.holds(*h.list) { // a submitted list must lie inside its object
		h.list = &b.cover()[0]
	}
	return h
}

// drawLedger starts with a root, and with two ranges that make up the prefix that it returns.
func drawLedger(t *rapid.T) (l *ledger, halved block) {
	l = &ledger{pieces: map[holderKey][]holderKey{}, asHolder: map[int]string{}}
	l.blockHolder = rapid.SampledFrom([]string{registryMnt, "A-MNT"}).Draw(t, "as-block")
	for origin := 5; origin <= 7; origin++ {
		l.asHolder[origin] = rapid.SampledFrom(everybody).Draw(t, "aut-num")
	}

	halved = rapid.SampledFrom([]block{{0, 15}, {16, 31}, {8, 15}}).Draw(t, "halved")
	middle := halved.first + halved.size()/2
	for _, b := range []block{{0, worldSize - 1}, {halved.first, middle - 1}, {middle, halved.last}} {
		l.world = append(l.world, drawOwned(t, b, false))
	}
	for range rapid.IntRange(0, 3).Draw(t, "others") {
		h := drawOwned(t, drawPrefix(t), rapid.Bool().Draw(t, "route"))
		if !slices.ContainsFunc(l.world, h.clashesWith) {
			l.world = append(l.world, h)
		}
	}
	return l, halved
}

func (l *ledger) text() string {
	text := dump("as-block: AS5 - AS7 | mnt-by: " + l.blockHolder)
	for origin := 5; origin <= 7; origin++ {
		text += dump(fmt.Sprintf("aut-num: AS%d | mnt-by: %s", origin, l.asHolder[origin]))
	}
	for _, h := range l.world {
		text += h.text()
	}
	return text
}

// step is one message of a sequence.
type step struct {
	holder
	deleting, extended bool
	senders            []string
}

func (l *ledger) drawStep(t *rapid.T) step {
	s := step{senders: rapid.SliceOfNDistinct(rapid.SampledFrom(everybody), 1, 2, strings.Clone).Draw(t, "senders")}
	kind := rapid.SampledFrom([]string{"delete", "route", "delete", "route", "range", "change"}).Draw(t, "kind")
	if len(l.world) == 0 {
		kind = "route"
	}
	switch kind {
	case "route":
		s.holder = drawOwned(t, drawPrefix(t), true)
		s.extended = rapid.IntRange(0, 3).Draw(t, "keyword") == 3
	case "range":
		s.holder = drawOwned(t, drawRange(t), false)
	default:
		// The latest objects come first, since rapid prefers those.
		latestFirst := slices.Clone(l.world)
		slices.Reverse(latestFirst)
		stored := rapid.SampledFrom(latestFirst).Draw(t, "object")
		s.holder = stored
		s.deleting = kind == "delete"
		if !s.deleting {
			s.holder = drawOwned(t, stored.block, stored.route)
			s.origin = stored.origin
		}
	}
	if kind == "route" { // its own maintainer and its origin are seldom the obstacle
		s.senders = append(s.senders, s.maintainers()[0], l.asHolder[s.origin])
	}
	return s
}

// play sends the step to the registry and applies it to the model. It fails if they differ.
func (l *ledger) play(t *rapid.T, f *regtest.Fixture, s step) right {
	has := map[string]bool{}
	for _, name := range s.senders {
		has[name] = true
	}
	text := s.text()
	want, pieces := l.mayWrite(s.holder, s.extended, has)
	if s.deleting {
		text = strings.TrimSuffix(text, "\n") + "delete: gone\n"
		want = l.mayDelete(s.holder, has)
	}
	var keywords []registry.Keyword
	if s.extended {
		keywords = append(keywords, registry.Extended)
	}

	report := f.Send(regtest.Local, text+passwords(s.senders...), keywords...)
	if allowed := report.Outcome == registry.OutcomeSuccess; allowed != (want != noRight) {
		t.Fatalf("the model gives the right %q to %v in:\n%s\npieces: %v\n%s",
			want, s.senders, l.text(), l.pieces, report)
	}
	switch {
	case want == noRight:
	case s.deleting:
		l.remove(s.holder)
	default:
		l.write(s.holder, pieces)
	}
	return want
}

func TestSequencesOfChangesGiveOnlyTheNamedRights(t *testing.T) {
	t.Parallel()
	all := []right{noRight, ordinary, asPiece, withoutAggregate, asRangeHolder, asOriginHolder}
	for _, c := range []struct {
		hierarchy    auth.Hierarchy
		hasRegistrar bool
		rights       []right // that must come up
	}{
		{auth.Strict, true, all},
		{auth.NoOrigin, false, all[:4]},
		{auth.IfPresent, true, all[:3]},
	} {
		t.Run(fmt.Sprint(c.hierarchy, " ", c.hasRegistrar), func(t *testing.T) {
			t.Parallel()
			options := []func(*registry.Config){underHierarchy(c.hierarchy)}
			if c.hasRegistrar {
				options = append(options, withRegistrar)
			}
			f := regtest.New(t, options...)
			base := holdersBase(t)
			seen := map[right]int{}
			rapid.Check(t, func(t *rapid.T) {
				l, halved := drawLedger(t)
				l.hierarchy = c.hierarchy
				l.hasRegistrar = c.hasRegistrar
				f.Import("TEST", base) // or the pieces of the last sequence would be kept
				f.Import("TEST", base+l.text())

				l.play(t, f, step{holder: drawOwned(t, halved, true), extended: true, senders: everybody})
				for range 7 {
					seen[l.play(t, f, l.drawStep(t))]++
				}
			})
			t.Log(seen)
			for _, r := range c.rights {
				if seen[r] == 0 {
					t.Errorf("no step used the right %q: %v", r, seen)
				}
			}
		})
	}
}
