package mirror

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry/internal/nrtm4"
)

var (
	seeds     = flag.Uint64("seeds", 2, "how many upstreams of each protocol TestMisbehavingUpstream tries")
	firstSeed = flag.Uint64("first-seed", 1, "the seed of the first of them")
)

// fault is how an upstream behaves during one poll.
type fault string

const (
	behaves  fault = "behaves"
	cuts     fault = "cuts"
	stalls   fault = "stalls"
	repeats  fault = "repeats"
	reorders fault = "reorders"
	goesBack fault = "goes back"
	lags     fault = "lags"
)

var faults = []fault{behaves, behaves, cuts, cuts, stalls, repeats, reorders, goesBack, lags}

// state is an upstream's as-sets. It maps each name to the number of its version, which is never used twice.
type state map[string]int

func (s state) text(name string) string { return set(name, fmt.Sprint("remarks: ", s[name])) }

func (s state) names() []string { return slices.Sorted(maps.Keys(s)) }

// event is one change of an upstream.
type event struct {
	serial int
	name   string
	after  state
}

// publisher is the side of a simulated upstream that depends on the protocol.
type publisher interface {
	// publish tells mirrors of the newest events.
	publish(events []event)
	// export writes a new dump or snapshot, and may expire the changes before it.
	export()
	// wentBack follows the removal of events from the history.
	wentBack()
	// misbehave sets how the next poll is answered.
	misbehave(fault)
}

// simulation is an upstream that changes and misbehaves at random, and a mirror of it.
type simulation struct {
	*rig
	random   *rand.Rand
	history  []event
	versions int
	had      map[string]bool // every state that there has been, printed
}

func TestMisbehavingUpstream(t *testing.T) {
	t.Parallel()
	protocols := map[string]func(*testing.T, *simulation) publisher{"NRTMv3": newV3Publisher, "NRTMv4": newV4Publisher}
	for name, newPublisher := range protocols {
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				s := &simulation{random: rand.New(rand.NewPCG(seed, 0)), had: map[string]bool{}}
				s.history = []event{{serial: 10, after: state{"KEPT": 0}}}
				s.had[fmt.Sprint(s.now().after)] = true
				s.run(newPublisher(t, s))
			})
		}
	}
}

func (s *simulation) run(p publisher) {
	p.export()
	s.pollWith(p, behaves)
	for range 25 {
		// A fault may last for longer than the mirror's patience.
		f := faults[s.random.IntN(len(faults))]
		for range 1 + s.random.IntN(patience+1) {
			s.step(p, f)
			if f == goesBack || f == stalls {
				break
			}
		}
		if s.random.IntN(20) == 0 {
			s.restart()
		}
	}

	// A dump under the serial of a stale one is not trusted, so it can take two.
	for range 2 {
		p.publish(s.change(1))
		p.export()
		for range patience + 1 {
			s.pollWith(p, behaves)
		}
	}
	if !s.healthy() || !maps.Equal(s.served(), s.now().after) {
		s.t.Errorf("in the end the mirror is not healthy and equal to the upstream: %+v", s.status().Mirror)
	}
}

func (s *simulation) step(p publisher, f fault) {
	s.reg.Clock.Advance(time.Minute)
	if f == goesBack {
		s.history = s.history[:max(1, len(s.history)-1-s.random.IntN(5))]
		p.wentBack()
	} else if count := s.random.IntN(4); count > 0 {
		p.publish(s.change(count))
		if s.random.IntN(4) == 0 {
			p.export()
		}
	}
	s.pollWith(p, f)
	if f == goesBack {
		p.publish([]event{s.apply("KEPT", false)}) // the new history differs from the old
	}
}

func (s *simulation) now() event { return s.history[len(s.history)-1] }

func (s *simulation) change(count int) (events []event) {
	for range count {
		name := string(rune('A' + s.random.IntN(6)))
		_, exists := s.now().after[name]
		events = append(events, s.apply(name, exists && s.random.IntN(3) == 0))
	}
	return events
}

func (s *simulation) apply(name string, deletes bool) event {
	e := event{serial: s.now().serial + 1, name: name, after: maps.Clone(s.now().after)}
	if name != "KEPT" && s.random.IntN(6) == 0 {
		e.serial++ // a journal may have gaps
	}
	s.versions++
	e.after[name] = s.versions
	if deletes {
		delete(e.after, name)
	}
	s.history = append(s.history, e)
	s.had[fmt.Sprint(e.after)] = true
	return e
}

// pollWith polls once. It checks the mirror whenever that fetches a file, and at the end.
func (s *simulation) pollWith(p publisher, f fault) {
	p.misbehave(f)
	random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
	s.m.cfg.Timeout = time.Minute
	s.behave(func() {
		s.stalled = f == stalls
		s.serving = func(string) { s.checkServed() }
		s.cut = nil
		if f == cuts {
			s.cut = func(size int) int { return min(size, random.IntN(size+size/2+1)) }
		}
		if f == stalls {
			s.m.cfg.Timeout = 20 * time.Millisecond
		}
	})
	err := s.m.Poll(s.t.Context())
	s.behave(func() {
		s.serving = func(string) {}
		s.script = func(string) string { return "" }
	})
	s.t.Logf("the upstream %s at %d %v; the mirror has %v: %v", f, s.now().serial, s.now().after, s.served(), err)

	s.checkServed()
	if f == behaves && s.healthy() && !maps.Equal(s.served(), s.now().after) {
		s.t.Error("the mirror is healthy after a good poll, but differs from the upstream")
	}
	if s.t.Failed() {
		s.t.FailNow()
	}
}

func (s *simulation) checkServed() {
	if served := s.served(); s.healthy() && !s.had[fmt.Sprint(served)] {
		s.t.Errorf("the mirror is healthy, and serves %v, which the upstream never had", served)
	}
}

func (s *simulation) healthy() bool {
	status := s.status().Mirror
	return status.Failures == 0 && !status.LastSuccess.IsZero()
}

func (s *simulation) served() state {
	served := state{}
	for _, o := range s.objects() {
		var version int
		_, remark, _ := strings.Cut(o.Masked(), "remarks:")
		must(fmt.Sscan(remark, &version))(s.t)
		served[strings.TrimPrefix(string(o.Key), "AS-")] = version
	}
	return served
}

// v3Publisher answers from the history, as IRRd does from its journal.
type v3Publisher struct {
	*simulation
	dumped  int // the dump's serial
	expired int // the last serial that the journal has lost
}

func newV3Publisher(t *testing.T, s *simulation) publisher {
	s.rig = newRig(t, withNRTM3)
	return &v3Publisher{simulation: s, expired: s.now().serial}
}

func (p *v3Publisher) publish([]event) {}

func (p *v3Publisher) export() {
	var dump strings.Builder
	for _, name := range p.now().after.names() {
		dump.WriteString(p.now().after.text(name) + "\n")
	}
	p.dumped = p.now().serial
	p.upstream.export(p.dumped, dump.String()+"# EOF\n")
	if p.random.IntN(5) == 0 {
		p.expired = p.dumped
	}
}

// wentBack leaves the old history's dump in place only if the mirror can learn of the fork.
// NRTMv3 gives a mirror that is further behind no way to tell.
func (p *v3Publisher) wentBack() {
	p.expired = min(p.expired, p.now().serial)
	if !p.healthy() || int(p.status().Mirror.Serial) <= p.now().serial {
		p.export()
	}
}

func (p *v3Publisher) misbehave(f fault) {
	random := rand.New(rand.NewPCG(p.random.Uint64(), 0))
	history := p.history
	if f == lags {
		history = history[:max(1, len(history)-1-random.IntN(5))]
	}
	p.behave(func() {
		p.script = func(asked string) string {
			p.checkServed()
			var first int
			must(fmt.Sscanf(asked, "%d-LAST", &first))(p.t)
			return p.answerFrom(history, first, f, random)
		}
	})
}

func (p *v3Publisher) answerFrom(history []event, first int, f fault, random *rand.Rand) string {
	const missing = "%%%% ERROR: Serials %d - %d do not exist\n"
	newest := history[len(history)-1].serial
	switch {
	case first > newest+1:
		return fmt.Sprintf(missing, newest, first)
	case first == newest+1:
		return nothingNewer
	case first <= p.expired:
		return fmt.Sprintf(missing, first, p.expired+1)
	}
	if f == repeats {
		first -= random.IntN(3)
	}
	var operations []string
	for _, e := range history[1:] {
		_, exists := e.after[e.name]
		switch {
		case e.serial < first:
		case exists:
			operations = append(operations, add(e.serial, e.after.text(e.name)))
		default:
			operations = append(operations, del(e.serial, set(e.name)))
		}
	}
	i := random.IntN(len(operations))
	j := random.IntN(len(operations))
	if f == repeats && i != j {
		operations = slices.Insert(operations, max(i, j), operations[min(i, j)])
	}
	if f == reorders {
		operations[i], operations[j] = operations[j], operations[i]
	}
	return stream(fmt.Sprint(first, "-", newest), operations...)
}

// v4Publisher writes a delta for each group of events.
type v4Publisher struct {
	*v4Rig
	s     *simulation
	older []string // the notifications so far
}

func newV4Publisher(t *testing.T, s *simulation) publisher {
	p := &v4Publisher{v4Rig: &v4Rig{}, s: s}
	p.rig = newRig(t, func(base *rig) {
		p.key, base.cfg.Key = newKey(t)
		base.cfg.NRTM4 = base.url("unf")
	})
	s.rig = p.rig
	p.session()
	return p
}

func (p *v4Publisher) file(kind nrtm4.FileType, records []nrtm4.Record) nrtm4.Link {
	return p.link(fmt.Sprint(kind, p.n.Session, p.n.Version), p.sequence(kind, records...))
}

func (p *v4Publisher) publish(events []event) {
	var records []nrtm4.Record
	for _, e := range events {
		record := drop("as-set", "AS-"+e.name)
		if _, exists := e.after[e.name]; exists {
			record = nrtm4.Record{Action: nrtm4.AddModify, Object: e.after.text(e.name)}
		}
		records = append(records, record)
	}
	p.n.Version++
	p.n.Deltas = append(p.n.Deltas, p.file(nrtm4.TypeDelta, records))
}

func (p *v4Publisher) export() {
	var records []nrtm4.Record
	for _, name := range p.s.now().after.names() {
		records = append(records, nrtm4.Record{Object: p.s.now().after.text(name)})
	}
	p.n.Snapshot = p.file(nrtm4.TypeSnapshot, records)
	p.n.Deltas = p.n.Deltas[p.s.random.IntN(len(p.n.Deltas)+1):]
}

func (p *v4Publisher) wentBack() {
	p.session()
	p.export()
}

func (p *v4Publisher) misbehave(f fault) {
	random := p.s.random
	n := p.n
	n.Timestamp = p.reg.Now()
	notification := string(must(n.Sign(p.key))(p.t))
	p.older = append(p.older, notification)
	p.behave(func() { p.moved = map[string]string{} })

	last := len(n.Deltas) - 1
	switch {
	case f == repeats:
		notification = p.older[random.IntN(len(p.older))]
	case f == lags && last >= 0 && random.IntN(2) == 0:
		p.behave(func() { p.moved[n.Deltas[last].URL] = "/not-there-yet" })
	case f == lags:
		notification = p.older[max(0, len(p.older)-2-random.IntN(2))]
	case f == reorders && last >= 1 && random.IntN(2) == 0:
		p.behave(func() { p.moved[n.Deltas[last].URL] = "/" + n.Deltas[last-1].URL })
	case f == reorders && last >= 1:
		n.Deltas = slices.Clone(n.Deltas)
		slices.Reverse(n.Deltas)
		notification = string(must(n.Sign(p.key))(p.t))
	}
	p.put("unf", notification)
}
