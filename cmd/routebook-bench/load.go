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
	canned    bool          // the floor's answers are not the world's
	creations atomic.Int64
}

type phase struct {
	name, unit string
	floor      bool // the floor can do it too
	run        func(*load) (float64, error)
}

// phases are in the order in which they must run: the largest answers come first, uncached and before any change.
var phases = []phase{
	{"largest-asns", "ms", false, func(l *load) (float64, error) { return l.largest("!i"+l.orgs[0].set()+",1", l.allASNs()) }},
	{"largest-prefixes", "ms", true, func(l *load) (float64, error) { return l.largest("!a4"+l.orgs[0].set(), l.allPrefixes()) }},
	{"any-set", "/s", false, func(l *load) (float64, error) {
		return l.queries(func(n int) string { return "!a4" + l.orgs[l.sets[(n+1)*stride%len(l.sets)]].set() })
	}},
	{"origin", "/s", true, func(l *load) (float64, error) {
		return l.queries(func(n int) string { return "!g" + l.pick(n).asn() })
	}},
	{"covering", "/s", false, func(l *load) (float64, error) {
		return l.queries(func(n int) string { return "!r" + l.pick(n).addr(0).String() + "/32,L" })
	}},
	{"submit-1", "/s", true, func(l *load) (float64, error) { return l.rate(1, l.create) }},
	{"submit-16", "/s", true, func(l *load) (float64, error) { return l.rate(16, l.create) }},
	{"submit-bcrypt", "/s", false, func(l *load) (float64, error) {
		return l.rate(4, func(client, n int) error {
			o := l.orgs[client]
			return l.submit(o, routeText(o, netip.PrefixFrom(o.addr(0), 24), fmt.Sprint("load ", n)))
		})
	}},
	{"batch", "ms", false, (*load).batch},
	{"visible", "queries", false, (*load).visible},
	{"nrtm", "/s", false, (*load).journal},
}

// stride is a prime, so that consecutive requests fall far apart.
const stride = 7919

// pick returns an organisation with an MD5-PW maintainer.
func (l *load) pick(n int) org { return l.orgs[bcryptOrgs+n*stride%(len(l.orgs)-bcryptOrgs)] }

var errExhausted = errors.New("no unused prefix is left")

// fresh returns a /32 that has no route yet.
func (l *load) fresh() (org, netip.Prefix, error) {
	n := int(l.creations.Add(1))
	o, host := l.pick(n), n/(len(l.orgs)-bcryptOrgs)
	if host > 255 {
		return o, netip.Prefix{}, errExhausted
	}
	return o, netip.PrefixFrom(o.addr(host), 32), nil
}

func (l *load) create(int, int) error {
	o, prefix, err := l.fresh()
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

func (l *load) queries(query func(n int) string) (float64, error) {
	sessions := make([]session, 4)
	for i := range sessions {
		var err error
		if sessions[i], err = l.dial("!!"); err != nil {
			return 0, err
		}
		defer sessions[i].Close()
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

func (l *load) largest(query string, want []string) (float64, error) {
	s, err := l.dial("!!")
	if err != nil {
		return 0, err
	}
	defer s.Close()
	start := time.Now()
	answer, err := s.ask(query)
	took, got := milliseconds(start), strings.Fields(string(answer))
	slices.Sort(got)
	if slices.Sort(want); err == nil && !l.canned && !slices.Equal(got, want) {
		err = fmt.Errorf("%s gave %d items, which are not the %d generated", query, len(got), len(want))
	}
	return took, err
}

func (l *load) batch() (float64, error) {
	o, texts := l.pick(0), make([]string, 1000)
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
	o, prefix, err := l.fresh()
	if err == nil {
		err = l.submit(o, routeText(o, prefix, "load"))
	}
	for queries := 1; err == nil && queries <= 1000; queries++ {
		var answer []byte
		if answer, err = s.ask("!g" + o.asn()); slices.Contains(strings.Fields(string(answer)), prefix.String()) {
			return float64(queries), nil
		}
	}
	return 0, errors.Join(err, errors.New("an acknowledged route never became visible"))
}

func (l *load) journal() (float64, error) {
	start := time.Now()
	stream, err := l.once("-g EXAMPLE:3:2-LAST")
	took, entries := time.Since(start), bytes.Count(stream, []byte("\nADD "))
	if err == nil && (entries == 0 || !bytes.Contains(stream, []byte("%END EXAMPLE"))) {
		err = fmt.Errorf("the NRTM stream is wrong: %.300s", stream)
	}
	return float64(entries) / took.Seconds(), err
}
