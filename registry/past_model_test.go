package registry_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// The model keeps a whole copy of the registry after every change, and expands each copy from scratch.
// It undoes nothing and reads no journal. The tests of package sets hold the expansion itself against a model.

// copyOfWorld is every object at one moment, and the change that led to it.
type copyOfWorld struct {
	objects  map[modelKey]string
	cause    registry.Cause
	position registry.Position // nil inside a commit of several changes
	index    *sets.Index
}

type modelKey struct {
	source value.Source
	schema.ID
}

// history makes random changes to two mirrored sources, and to the model.
type history struct {
	*regtest.Fixture
	t       *testing.T
	random  *rand.Rand
	copies  []copyOfWorld
	serials map[value.Source]int64
}

func twoMirrors(c *registry.Config) { c.Sources = []registry.Source{{Name: "ONE"}, {Name: "TWO"}} }

func (h *history) pick(words string) string {
	choices := strings.Fields(words)
	return choices[h.random.IntN(len(choices))]
}

// attribute returns up to most lines of an attribute, each with one of the words.
func (h *history) attribute(name string, most int, words string) (lines string) {
	for range h.random.IntN(most + 1) {
		lines += "; " + name + ": " + h.pick(words)
	}
	return lines
}

func (h *history) randomObject() string {
	const (
		asns     = "AS1 AS2 AS3 AS4 AS10"
		asSets   = "AS-A AS-B AS-C AS-D"
		scoped   = "ONE::AS-B TWO::AS-B ONE::AS-C TWO::AS-D"
		prefixes = "10.0.0.0/8 10.0.0.0/24 9.0.0.0/16 192.0.2.0/24"
	)
	rest := h.attribute("remarks", 1, "x y") + "; mnt-by: " + h.pick("M1 M2")
	byRef := h.attribute("mbrs-by-ref", 1, "ANY M1")
	switch h.pick("as-set as-set as-set as-set route-set route route route6 aut-num declaration") {
	case "as-set":
		return "as-set: " + h.pick(asSets) + h.attribute("members", 3, asns) + h.attribute("members", 2, asSets) +
			h.attribute("src-members", 1, scoped+" "+asns) + h.attribute("excl-members", 1, scoped+" "+asns) +
			byRef + rest
	case "route-set":
		return "route-set: " + h.pick("RS-A RS-B") + h.attribute("members", 4, "RS-B RS-B^+ AS-A AS1^- AS2 "+prefixes) +
			h.attribute("excl-members", 1, scoped+" "+asns) + byRef + rest
	case "route":
		key := "route: " + h.pick(prefixes) + "; origin: " + h.pick(asns)
		return key + h.attribute("member-of", 1, "RS-A RS-B") + rest
	case "route6":
		return "route6: 2001:db8::/32; origin: " + h.pick(asns) + rest
	case "aut-num":
		return "aut-num: " + h.pick(asns) + h.attribute("member-of", 1, asSets) + rest
	default:
		return "member-of-as-set: " + h.pick(asSets) + "; origin: " + h.pick(asns) + rest
	}
}

func (h *history) latest() *copyOfWorld { return &h.copies[len(h.copies)-1] }

// randomEdit returns a new version of an object, or with an empty text its deletion.
func (h *history) randomEdit(source value.Source, objects map[modelKey]string) (key modelKey, text string) {
	text = regtest.Dump(string(source), h.randomObject())
	key = modelKey{source: source, ID: mustGet(registry.ReadMirrored(source, text)).ID}
	old, exists := objects[key]
	switch roll := h.random.IntN(6); {
	case exists && roll < 2:
		return key, ""
	case exists && roll == 2 && key.Class == schema.ASSet: // only its ASes change
		return key, strings.Replace(old, "mnt-by:", "members: "+h.pick("AS1 AS2 AS3 AS4")+"\nmnt-by:", 1)
	default:
		return key, text
	}
}

func setOrDelete(objects map[modelKey]string, key modelKey, text string) {
	objects[key] = text
	if text == "" {
		delete(objects, key)
	}
}

// record adds a copy of the world after one change.
func (h *history) record(key modelKey, text string) {
	objects := maps.Clone(h.latest().objects)
	setOrDelete(objects, key, text)
	h.serials[key.source]++
	cause := registry.Cause{
		Source: key.source, Class: key.Class, Key: key.Key, Time: h.Now(), Serial: h.serials[key.source],
	}
	h.copies = append(h.copies, copyOfWorld{objects: objects, cause: cause, index: indexOfWorld(objects)})
}

func indexOfWorld(objects map[modelKey]string) *sets.Index {
	var changes []sets.Change
	for key, text := range objects {
		object := mustGet(schema.Parse(strings.TrimSuffix(text, "\n")))
		changes = append(changes, sets.Change{Source: key.source, ID: key.ID, Object: object})
	}
	index := sets.NewIndex()
	index.Apply(changes)
	return index
}

func dumpOfWorld(objects map[modelKey]string, source value.Source) (dump string) {
	for key, text := range objects {
		if key.source == source {
			dump += text
		}
	}
	return dump
}

// mirror commits a few changes, as a mirror does.
func (h *history) mirror(source value.Source) {
	var changes []registry.Mirrored
	for range 1 + h.random.IntN(3) {
		key, text := h.randomEdit(source, h.latest().objects)
		change := registry.Mirrored{ID: key.ID}
		if text != "" {
			change = mustGet(registry.ReadMirrored(source, text))
		}
		changes = append(changes, change)
		h.record(key, text)
	}
	mustGet(h.ApplyMirrored(h.t.Context(), source, changes, store.Position{}))
}

// reload loads a dump that differs in a few objects. Its differences are journaled by key and class.
func (h *history) reload(source value.Source) {
	old := h.latest().objects
	next := maps.Clone(old)
	var keys []modelKey
	for range 5 {
		key, text := h.randomEdit(source, next)
		setOrDelete(next, key, text)
		keys = append(keys, key)
	}
	slices.SortFunc(keys, func(a, b modelKey) int {
		return strings.Compare(string(a.Key)+" "+string(a.Class), string(b.Key)+" "+string(b.Class))
	})
	for _, key := range slices.Compact(keys) {
		if old[key] != next[key] {
			h.record(key, next[key])
		}
	}
	reloadSource(h.t, h.Fixture, source, dumpOfWorld(next, source))
}

func newHistory(t *testing.T, seed uint64) *history {
	h := &history{
		Fixture: regtest.New(t, twoMirrors),
		t:       t,
		random:  rand.New(rand.NewPCG(seed, 2622)),
		serials: map[value.Source]int64{},
	}
	objects := map[modelKey]string{}
	for _, source := range h.SourceNames() {
		for range 20 {
			key, text := h.randomEdit(source, nil)
			objects[key] = text
		}
		h.serials[source] = h.Import(source, dumpOfWorld(objects, source)).Serial
	}
	h.copies = []copyOfWorld{{objects: objects, cause: registry.Cause{Time: h.Now()}, index: indexOfWorld(objects)}}
	h.latest().position = presentPosition(t, h.Fixture)

	for range 14 {
		h.Clock.Advance(time.Duration(h.random.IntN(3)) * time.Second)
		if source := value.Source(h.pick("ONE TWO")); h.random.IntN(7) == 0 {
			h.reload(source)
		} else {
			h.mirror(source)
		}
		h.latest().position = presentPosition(t, h.Fixture)
	}
	h.Clock.Advance(time.Second)
	return h
}

func (h *history) randomQuery() registry.SetQuery {
	q := registry.SetQuery{
		Root:     mustGet(sets.ParseRef(h.pick("AS-A AS-A AS-B TWO::AS-C RS-A"))),
		Options:  sets.Options{Verify: h.random.IntN(2) == 0, Unchecked: []value.Source{"TWO"}},
		Prefixes: h.random.IntN(3) > 0,
	}
	q.Options.Sources = mustGet(h.SelectSources(strings.Split(h.pick("ONE,TWO TWO,ONE TWO"), ",")...))
	return q
}

// contents returns the members and the prefixes, marked so that they differ from ranges. It is nil if there is no set.
func (c copyOfWorld) contents(q registry.SetQuery) map[string]bool {
	members, err := c.index.AppendMembers(nil, q.Root, q.Options)
	if errors.Is(err, sets.ErrNoSet) {
		return nil
	}
	items := map[string]bool{}
	for member := range strings.FieldsSeq(string(mustGet(members, err))) {
		items[member] = true
	}
	prefixes, _ := c.index.AppendPrefixes(nil, q.Root, value.AnyFamily, q.Options) // a route-set has none
	for prefix := range strings.FieldsSeq(string(prefixes)) {
		if q.Prefixes {
			items["prefix:"+prefix] = true
		}
	}
	return items
}

// wantedChanges returns what entered and left since the first of the copies, and the last change that moved each.
func wantedChanges(copies []copyOfWorld, contents []map[string]bool) (moved []string, causes []registry.Cause) {
	first := contents[0]
	last := contents[len(contents)-1]
	isCause := make([]bool, len(copies))
	note := func(sign, item string) {
		moved = append(moved, sign+item)
		i := len(copies) - 1
		for contents[i-1][item] == last[item] {
			i--
		}
		isCause[i] = true
	}
	for item := range last {
		if !first[item] {
			note("+", item)
		}
	}
	for item := range first {
		if !last[item] {
			note("-", item)
		}
	}
	for i, c := range copies {
		if isCause[i] {
			causes = append(causes, c.cause)
		}
	}
	slices.Sort(moved)
	return moved, causes
}

func TestThePastAgreesWithCopiesOfEveryState(t *testing.T) {
	causesSeen := 0
	for seed := range uint64(*pastSeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			h := newHistory(t, seed)
			if seed%2 == 1 {
				h.Restart()
			}
			for range 5 {
				causesSeen += h.check(h.randomQuery())
			}
		})
	}
	if causesSeen < 10**pastSeeds {
		t.Errorf("the histories are too dull: only %d causes were checked", causesSeen)
	}
}

// check asks about a few moments, by time and by position. It returns how many causes it has checked.
func (h *history) check(q registry.SetQuery) (causes int) {
	var contents []map[string]bool
	for _, c := range h.copies {
		contents = append(contents, c.contents(q))
	}
	for i, c := range h.copies {
		if c.position == nil || h.random.IntN(3) > 0 {
			continue
		}
		moment := registry.Moment{Position: c.position}
		endsItsSecond := i == len(h.copies)-1 || h.copies[i+1].cause.Time.After(c.cause.Time)
		if endsItsSecond && h.random.IntN(3) > 0 {
			moment = registry.Moment{Time: c.cause.Time}
		}
		h.checkMembers(q, moment, contents[i])
		causes += h.checkChanges(q, moment, h.copies[i:], contents[i:])
	}
	return causes
}

func (h *history) checkMembers(q registry.SetQuery, at registry.Moment, want map[string]bool) {
	members, err := h.SetAt(h.t.Context(), q, at)
	if want == nil && errors.Is(err, sets.ErrNoSet) {
		return
	}
	if err != nil || want == nil || !slices.Equal(memberWords(members), slices.Sorted(maps.Keys(want))) {
		h.t.Fatalf("%+v at %v: got %v, %v; want %v", q, at, memberWords(members), err, want)
	}
}

func (h *history) checkChanges(
	q registry.SetQuery, since registry.Moment, copies []copyOfWorld, contents []map[string]bool,
) int {
	got, err := h.SetChanges(h.t.Context(), q, since)
	neverExists := contents[0] == nil && contents[len(contents)-1] == nil
	if neverExists && errors.Is(err, sets.ErrNoSet) {
		return 0
	}
	moved, causes := wantedChanges(copies, contents)
	if err != nil || neverExists || !slices.Equal(movedWords(got), moved) {
		h.t.Fatalf("%+v since %v: got %v, %v; want %v", q, since, movedWords(got), err, moved)
	}
	if got.Incomplete || !slices.Equal(got.Causes, causes) {
		h.t.Fatalf("%+v since %v: the causes of %v are\n%v, want\n%v", q, since, moved, got.Causes, causes)
	}
	return len(causes)
}
