package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

// load measures one server. Every answer is checked, and a wrong one ends the run.
type load struct {
	target
	*world
	length    time.Duration // of each timed phase
	isFloor   bool          // the floor gives canned answers, which are not compared with the world
	creations atomic.Int64
}

// phase is one measurement.
type phase struct {
	name, unit string
	run        func(*load) (float64, error)
	onFloor    bool // whether it is also run against the floor
}

// phases are in the order in which they must run: the largest answers come first, uncached and before any change.
var phases = []phase{
	{name: "largest-asns", unit: "ms", run: (*load).largestASNs},
	{name: "largest-prefixes", unit: "ms", run: (*load).largestPrefixes, onFloor: true},
	{name: "any-set", unit: "/s", run: (*load).querySets},
	{name: "origin", unit: "/s", run: (*load).queryOrigins, onFloor: true},
	{name: "covering", unit: "/s", run: (*load).queryCovering},
	{name: "submit-1", unit: "/s", run: (*load).submitFromOne, onFloor: true},
	{name: "submit-16", unit: "/s", run: (*load).submitFromSixteen, onFloor: true},
	{name: "submit-bcrypt", unit: "/s", run: (*load).submitWithBcrypt},
	{name: "batch", unit: "ms", run: (*load).batch},
	{name: "visible", unit: "queries", run: (*load).visible},
	{name: "nrtm", unit: "/s", run: (*load).journal},
}

func (l *load) largestASNs() (float64, error) {
	return l.timeAnswer("!i"+l.orgs[0].set()+",1", l.allASNs())
}

func (l *load) largestPrefixes() (float64, error) {
	return l.timeAnswer("!a4"+l.orgs[0].set(), l.allPrefixes())
}

func (l *load) querySets() (float64, error) {
	return l.queryRate(func(n int) string {
		owner := l.sets[(n+1)*stride%len(l.sets)]
		return "!a4" + l.orgs[owner].set()
	})
}

func (l *load) queryOrigins() (float64, error) {
	return l.queryRate(func(n int) string { return "!g" + l.pick(n).asn() })
}

func (l *load) queryCovering() (float64, error) {
	return l.queryRate(func(n int) string { return "!r" + l.pick(n).addr(0).String() + "/32,L" })
}

func (l *load) submitFromOne() (float64, error) { return l.rate(1, l.create) }

func (l *load) submitFromSixteen() (float64, error) { return l.rate(16, l.create) }

// submitWithBcrypt has four clients each modify a route whose maintainer has a bcrypt hash.
func (l *load) submitWithBcrypt() (float64, error) {
	return l.rate(4, func(client, n int) error {
		o := l.orgs[client]
		return l.submit(o, routeText(o, netip.PrefixFrom(o.addr(0), 24), fmt.Sprint("load ", n)))
	})
}

// stride is a prime, so that consecutive requests fall far apart.
const stride = 7919

// pick returns an organisation with an MD5-PW maintainer.
func (l *load) pick(n int) org { return l.orgs[bcryptOrgs+n*stride%(len(l.orgs)-bcryptOrgs)] }

var errExhausted = errors.New("no unused prefix is left")

// unusedPrefix returns a /32 that has no route yet.
func (l *load) unusedPrefix() (org, netip.Prefix, error) {
	n := int(l.creations.Add(1))
	o := l.pick(n)
	host := n / (len(l.orgs) - bcryptOrgs)
	if host > 255 {
		return o, netip.Prefix{}, errExhausted
	}
	return o, netip.PrefixFrom(o.addr(host), 32), nil
}

func (l *load) create(int, int) error {
	o, prefix, err := l.unusedPrefix()
	if err != nil {
		return err
	}
	return l.submit(o, routeText(o, prefix, "load"))
}

// rate runs op from several clients for one phase, and returns how many ran each second.
func (l *load) rate(clients int, op func(client, n int) error) (float64, error) {
	var (
		done  atomic.Int64
		group errgroup.Group
	)
	start := time.Now()
	for client := range clients {
		group.Go(func() (err error) {
			for err == nil && time.Since(start) < l.length {
				err = op(client, int(done.Add(1)))
			}
			return err
		})
	}
	err := group.Wait()
	return float64(done.Load()) / time.Since(start).Seconds(), err
}

// queryRate sends queries over four connections, and returns how many were answered each second.
func (l *load) queryRate(query func(n int) string) (float64, error) {
	sessions := make([]session, 4)
	for i := range sessions {
		s, err := l.dial("!!")
		if err != nil {
			return 0, err
		}
		defer s.Close()
		sessions[i] = s
	}
	return l.rate(len(sessions), func(client, n int) error {
		_, err := sessions[client].ask(query(n))
		return err
	})
}

func milliseconds(start time.Time) float64 { return float64(time.Since(start).Microseconds()) / 1000 }

func (w *world) allASNs() (all []string) {
	for _, o := range w.orgs {
		all = append(all, o.asn())
	}
	return all
}

func (w *world) allPrefixes() (all []string) {
	for _, o := range w.orgs {
		for i := range o.routes {
			all = append(all, o.addr(i<<8).String()+"/24")
		}
	}
	return all
}

// timeAnswer returns the milliseconds that one query takes, and checks that it gives the wanted items.
func (l *load) timeAnswer(query string, want []string) (float64, error) {
	s, err := l.dial("!!")
	if err != nil {
		return 0, err
	}
	defer s.Close()
	start := time.Now()
	answer, err := s.ask(query)
	took := milliseconds(start)
	if err != nil {
		return 0, err
	}

	got := strings.Fields(string(answer))
	slices.Sort(got)
	slices.Sort(want)
	if !l.isFloor && !slices.Equal(got, want) {
		return 0, fmt.Errorf("%s gave %d items, which are not the %d generated", query, len(got), len(want))
	}
	return took, nil
}

// batch times one submission of 1,000 routes.
func (l *load) batch() (float64, error) {
	o := l.pick(0)
	texts := make([]string, 1000)
	for i := range texts {
		texts[i] = routeText(o, o.prefix6(0xffff, i+1, 64), "load")
	}
	start := time.Now()
	err := l.submit(o, texts...)
	return milliseconds(start), err
}

// visible counts the queries after an acknowledgement until one shows the route.
func (l *load) visible() (float64, error) {
	s, err := l.dial("!!")
	if err != nil {
		return 0, err
	}
	defer s.Close()
	o, prefix, err := l.unusedPrefix()
	if err == nil {
		err = l.submit(o, routeText(o, prefix, "load"))
	}
	for queries := 1; err == nil && queries <= 1000; queries++ {
		var answer []byte
		answer, err = s.ask("!g" + o.asn())
		if slices.Contains(strings.Fields(string(answer)), prefix.String()) {
			return float64(queries), nil
		}
	}
	return 0, errors.Join(err, errors.New("an acknowledged route never became visible"))
}

// journal returns how many journal entries NRTMv3 sends each second.
func (l *load) journal() (float64, error) {
	start := time.Now()
	stream, err := l.once("-g EXAMPLE:3:2-LAST")
	took := time.Since(start)
	entries := bytes.Count(stream, []byte("\nADD "))
	if err == nil && (entries == 0 || !bytes.Contains(stream, []byte("%END EXAMPLE"))) {
		err = fmt.Errorf("the NRTM stream is wrong: %.300s", stream)
	}
	return float64(entries) / took.Seconds(), err
}
