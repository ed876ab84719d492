package hide_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

var (
	modelPrefixes = []string{
		"10.0.0.0/8", "10.0.0.0/9", "10.0.0.0/16", "10.0.1.0/24", "10.1.0.0/16", "10.128.0.0/9", "11.0.0.0/8",
		"2001:db8::/32", "2001:db8:1::/48", "a00::/8",
	}
	modelOwners = []string{"A-MNT", "B-MNT", "A-MNT, B-MNT"}
)

var seeds = flag.Uint64("seeds", 3, "how many random histories the test of the model runs")

// modelObject is an object as the model knows it.
type modelObject struct {
	mntBy     string
	suspended bool
}

// follower is a mirror that knows a source only by its journal, and by a dump after the journal has broken.
type follower struct {
	epoch  store.Epoch
	serial store.Serial
	texts  map[schema.ID]string
}

// model makes random changes to a registry, and works out the reasons directly from their definitions.
type model struct {
	*fixture
	random    *rand.Rand
	objects   map[value.Source]map[schema.ID]modelObject
	followers map[value.Source]*follower
	roa       netip.Prefix // it allows AS1 at its own length; invalid if RPKI is off
	seen      store.Reasons
}

func pick[T any](m *model, choices ...T) T { return choices[m.random.IntN(len(choices))] }

func (m *model) reasons(source registry.Source, id schema.ID) (reasons store.Reasons) {
	if m.objects[source.Name][id].suspended {
		reasons |= store.Suspended
	}
	prefix, asn, isRoute := id.Route()
	if id.Class == schema.AutNum {
		asn, _ = value.ParseASN(string(id.Key))
	}

	listsASN := func(r registry.ASNRange) bool { return r.First <= asn && asn <= r.Last }
	switch scope := m.Config.Scope; {
	case source.IgnoreScope:
	case slices.ContainsFunc(scope.Prefixes, prefix.Overlaps):
		reasons |= store.PrefixOutOfScope
	case slices.ContainsFunc(scope.ASNs, listsASN):
		reasons |= store.ASNOutOfScope
	}
	if !isRoute {
		return reasons
	}

	covered := m.roa.Overlaps(prefix) && m.roa.Bits() <= prefix.Bits()
	if covered && !source.IgnoreRPKI && (prefix != m.roa || asn != 1) {
		reasons |= store.RPKIInvalid
	}
	if m.outranked(source, prefix) {
		reasons |= store.Outranked
	}
	return reasons
}

func (m *model) outranked(source registry.Source, prefix netip.Prefix) bool {
	for _, other := range m.Config.Sources {
		if source.RoutePreference == 0 || other.RoutePreference <= source.RoutePreference {
			continue
		}
		for id, o := range m.objects[other.Name] {
			if otherPrefix, _, _ := id.Route(); otherPrefix.Overlaps(prefix) && !o.suspended {
				return true
			}
		}
	}
	return false
}

func (m *model) randomObject() (schema.ID, modelObject) {
	o := modelObject{mntBy: pick(m, modelOwners...)}
	asn := pick[value.ASN](m, 1, 2, 3)
	if m.random.IntN(6) == 0 {
		return schema.ID{Class: schema.AutNum, Key: schema.Key(asn.String())}, o
	}
	return routeID(pick(m, modelPrefixes...), asn), o
}

// text returns the object for regtest.Dump, with a remark that makes it a new version.
func (m *model) text(id schema.ID, o modelObject) string {
	remark := fmt.Sprint("; remarks: ", m.random.Uint32())
	if prefix, origin, isRoute := id.Route(); isRoute {
		return route(prefix.String(), origin, o.mntBy) + remark
	}
	return autNum(string(id.Key), o.mntBy) + remark
}

func (m *model) randomMirror() value.Source { return pick(m, m.Config.Sources[1:]...).Name }

func (m *model) randomID(source value.Source) (schema.ID, bool) {
	ids := slices.SortedFunc(maps.Keys(m.objects[source]), func(a, b schema.ID) int {
		return strings.Compare(string(a.Key), string(b.Key))
	})
	ids = slices.DeleteFunc(ids, func(id schema.ID) bool { return id.Class == schema.Mntner || id.Class.IsContact() })
	if len(ids) == 0 {
		return schema.ID{}, false
	}
	return pick(m, ids...), true
}

func (m *model) submit() {
	id, o := m.randomObject()
	_, exists := m.objects["TEST"][id]
	refusing := store.RPKIInvalid | store.Suspended
	if !exists {
		refusing |= store.OutOfScope
	}
	namesSuspended := func(name string) bool { return m.objects["TEST"][maintainerID(name)].suspended }
	refused := m.reasons(m.Config.Sources[0], id).Has(refusing) ||
		slices.ContainsFunc(strings.Split(o.mntBy, ", "), namesSuspended)
	if exists && refused && !m.reasons(m.Config.Sources[0], id).Has(refusing) {
		return // whether a change may go on naming a suspended maintainer is for the rules on inherited faults
	}

	report := m.Send(registry.Sender{Channel: registry.ByOperator}, inTest(m.text(id, o)))
	if refused != (report.Outcome == registry.OutcomeFailed) {
		m.t.Fatalf("the model has refused = %v for:\n%s", refused, report)
	}
	if !refused {
		m.objects["TEST"][id] = o
	}
}

func (m *model) submitDeletion() {
	if id, found := m.randomID("TEST"); found {
		m.Put(m.deletion(id))
		delete(m.objects["TEST"], id)
	}
}

func (m *model) mirrorChange() {
	source := m.randomMirror()
	id, o := m.randomObject()
	m.mirror(source, m.text(id, o))
	m.objects[source][id] = o
}

func (m *model) mirrorRemoval() {
	source := m.randomMirror()
	if id, found := m.randomID(source); found {
		m.mirrorDeletion(source, id)
		delete(m.objects[source], id)
	}
}

func (m *model) reload() {
	source := m.randomMirror()
	clear(m.objects[source])
	var texts []string
	for range 1 + m.random.IntN(5) {
		id, o := m.randomObject()
		m.objects[source][id] = o
		texts = append(texts, m.text(id, o))
	}
	// An update goes on with the journal, and any other load breaks it.
	options := registry.LoadOptions{Source: source, Replace: true, Update: pick(m, false, true, true)}
	m.load(options, strings.NewReader(regtest.Dump(string(source), texts...)))
}

func maintainerID(name string) schema.ID {
	return schema.ID{Class: schema.Mntner, Key: schema.Key(name)}
}

func (m *model) toggleSuspension() {
	name := pick(m, "A-MNT", "B-MNT")
	objects := m.objects["TEST"]
	suspending := !objects[maintainerID(name)].suspended
	if suspending {
		m.says(m.suspend(value.Name(name)), "Suspend SUCCEEDED")
	} else {
		m.says(m.reactivate(value.Name(name)), "Reactivate SUCCEEDED")
	}

	isOtherActive := func(other string) bool { return other != name && !objects[maintainerID(other)].suspended }
	for id, o := range objects {
		names := strings.Split(o.mntBy, ", ")
		if slices.Contains(names, name) {
			o.suspended = suspending && !slices.ContainsFunc(names, isOtherActive)
			objects[id] = o
		}
	}
}

func (m *model) changeROA() {
	if m.roa.IsValid() {
		m.chooseROA()
		m.must(m.RefreshROAs(m.t.Context()))
	}
}

func (m *model) chooseROA() {
	m.roa = netip.MustParsePrefix(pick(m, modelPrefixes...))
	m.useROA(m.roa.String(), m.roa.Bits(), 1)
}

// restart changes any of the settings, and may drop the source THIRD, purge it, or bring it back.
func (m *model) restart() {
	config := &m.Config
	config.Sources = config.Sources[:2]
	hasThird := m.random.IntN(4) > 0
	if hasThird {
		config.Sources = append(config.Sources, registry.Source{Name: "THIRD"})
	}
	for i := range config.Sources {
		source := &config.Sources[i]
		source.RoutePreference = pick(m, 0, 1, 1, 2, 2, 3)
		source.IgnoreScope = pick(m, false, false, true)
		source.IgnoreRPKI = pick(m, false, false, true)
	}
	config.Scope = pick(m, registry.Scope{}, scopeOf("10.0.0.0/16"), scopeOf("2001:db8:1::/48"),
		scopeOf("11.0.0.0/24", registry.ASNRange{First: 2, Last: 2}))
	m.chooseROA()
	if m.random.IntN(3) == 0 {
		m.roa = netip.Prefix{}
		config.RPKI.ROAs = nil
	}
	m.Restart()

	if !hasThird && pick(m, false, true) {
		_, err := m.Purge(m.t.Context(), "THIRD")
		m.must(err)
		clear(m.objects["THIRD"])
	}
}

// compare holds the registry against the model, and against a follower of each journal.
func (m *model) compare() {
	for _, source := range m.Config.Sources {
		stored := m.stored(source.Name)
		if len(stored) != len(m.objects[source.Name]) {
			m.t.Errorf("%s has %d objects, want %d", source.Name, len(stored), len(m.objects[source.Name]))
		}
		shown := map[schema.ID]string{}
		for id, o := range stored {
			m.seen |= o.Reasons
			if want := m.reasons(source, id); o.Reasons != want {
				m.t.Errorf("%s in %s has the reasons %05b, want %05b", id, source.Name, o.Reasons, want)
			}
			if !o.Hidden() {
				shown[id] = o.Masked()
			}
		}
		m.must(m.Read(m.t.Context(), func(v *store.View) error { return m.follow(v, source.Name, shown) }))
	}
}

// follow replays the new entries of a journal. Each must change the follower's copy, and no object may have two.
func (m *model) follow(v *store.View, name value.Source, shown map[schema.ID]string) error {
	source, err := v.Source(name)
	if err != nil {
		return err
	}
	f := m.followers[name]
	if f == nil || f.epoch != source.Epoch {
		m.followers[name] = &follower{epoch: source.Epoch, serial: source.Serial, texts: shown}
		return nil
	}
	journaled := map[schema.ID]bool{}
	for e, err := range v.Journal(name, f.serial+1, source.Serial) {
		if err != nil {
			return err
		}
		held, holds := f.texts[e.ID]
		if journaled[e.ID] || e.Deleted && !holds || !e.Deleted && held == e.Text {
			m.t.Errorf("serial %d of %s, for %s, is needless", e.Serial, name, e.ID)
		}
		journaled[e.ID] = true
		f.texts[e.ID] = e.Text
		if e.Deleted {
			delete(f.texts, e.ID)
		}
	}
	f.serial = source.Serial
	if !maps.Equal(f.texts, shown) {
		m.t.Errorf("a follower of %s holds\n%v\nbut shown are\n%v", name, f.texts, shown)
	}
	return nil
}

func newModel(t *testing.T, seed uint64) *model {
	addThird := func(c *registry.Config) { c.Sources = append(c.Sources, registry.Source{Name: "THIRD"}) }
	return &model{
		fixture:   newFixture(t, addThird, preferences(2, 1, 3)),
		random:    rand.New(rand.NewPCG(seed, 0)),
		followers: map[value.Source]*follower{},
		objects: map[value.Source]map[schema.ID]modelObject{
			"TEST": {
				maintainerID("A-MNT"):                    {mntBy: "A-MNT"},
				maintainerID("B-MNT"):                    {mntBy: "B-MNT"},
				maintainerID("OPS-MNT"):                  {mntBy: "OPS-MNT"},
				{Class: schema.Person, Key: "OPS1-TEST"}: {mntBy: "OPS-MNT"},
			},
			"OTHER": {},
			"THIRD": {},
		},
	}
}

func TestReasonsAndJournalsAgreeWithADirectModel(t *testing.T) {
	var seen store.Reasons
	for seed := range *seeds {
		m := newModel(t, seed)
		for step := range 120 {
			pick(m,
				m.submit, m.submit, m.submit, m.submit, m.submitDeletion,
				m.mirrorChange, m.mirrorChange, m.mirrorRemoval, m.mirrorRemoval, m.reload,
				m.toggleSuspension, m.changeROA, m.restart,
			)()
			m.compare()
			if t.Failed() {
				t.Fatalf("at step %d of seed %d", step, seed)
			}
		}
		m.wantNoFaults()
		seen |= m.seen
	}
	if seen != store.AnyReason {
		t.Errorf("only the reasons %05b came up", seen)
	}
}
