package credential

import (
	"context"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/submission"
)

// LimitedError says that too many wrong passwords came before this submission.
// Nothing was done, and the same submission may be sent again after Wait.
// Package registry publishes this type.
type LimitedError struct {
	Wait time.Duration
}

func (e *LimitedError) Error() string {
	return fmt.Sprintf("too many wrong passwords: try again in %s", e.Wait)
}

// limitKey is what wrong passwords are counted by: a client's network, or a maintainer.
type limitKey string

// clientKey returns the client's network. An IPv6 client has at least a /64 to itself.
func clientKey(from submission.Sender) limitKey {
	addr := from.Addr.Unmap()
	switch {
	case from.Channel != submission.ByHTTP:
		return limitKey(from.Channel)
	case from.Local:
		return "local"
	case addr.Is6():
		return limitKey(netip.PrefixFrom(addr.WithZone(""), 64).Masked().String())
	default:
		return limitKey(addr.String())
	}
}

func maintainerKey(m *facts.Maintainer) limitKey {
	return limitKey(string(m.Source) + " " + string(m.Name))
}

// guessLimiter counts wrong passwords. It also lets only one check run for a key
// at a time, so that parallel guesses cannot all pass before one is counted.
type guessLimiter struct {
	limit config.GuessLimit
	now   func() time.Time

	mu        sync.Mutex // guards counters, nextSweep and the fields of each counter
	counters  map[limitKey]*guessCounter
	nextSweep int // idle counters are dropped when there are more than this
}

type guessCounter struct {
	turn     chan struct{} // full while a check runs
	users    int           // checks that run or wait
	forgiven time.Time     // when all its wrong passwords will have been forgiven
}

func newGuessLimiter(limit config.GuessLimit, now func() time.Time) *guessLimiter {
	return &guessLimiter{limit: limit, now: now, counters: map[limitKey]*guessCounter{}}
}

// run runs check, and counts the wrong passwords that it reports. With mayRefuse
// it returns a LimitedError instead if the key is over the limit.
func (g *guessLimiter) run(ctx context.Context, key limitKey, mayRefuse bool, check func() (int, error)) error {
	counter := g.acquire(key)
	defer g.release(key, counter)
	select {
	case counter.turn <- struct{}{}:
		defer func() { <-counter.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if wait := g.wait(counter); mayRefuse && wait > 0 {
		roundedUp := (wait + time.Second - 1).Truncate(time.Second)
		return &LimitedError{Wait: roundedUp}
	}
	wrong, err := check()
	g.count(counter, wrong)
	return err
}

// wait returns how long it is until the counter allows another guess. It is not positive if one is allowed now.
func (g *guessLimiter) wait(c *guessCounter) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.debt(c, g.now(), 0) - time.Duration(g.limit.Burst-1)*g.limit.Interval
}

func (g *guessLimiter) count(c *guessCounter, wrong int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.now()
	c.forgiven = now.Add(g.debt(c, now, wrong))
}

// debt returns how long it takes to forgive the counter's wrong passwords, and so many more.
func (g *guessLimiter) debt(c *guessCounter, now time.Time, more int) time.Duration {
	debt := max(c.forgiven.Sub(now), 0) + time.Duration(more)*g.limit.Interval
	// The cap keeps one large honest mistake from locking a client out for days.
	most := time.Duration(g.limit.Burst+2*submission.MaxPasswords) * g.limit.Interval
	return min(debt, most)
}

func (g *guessLimiter) acquire(key limitKey) *guessCounter {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.counters) > g.nextSweep {
		for other, c := range g.counters {
			g.dropIfIdle(other, c)
		}
		g.nextSweep = 2*len(g.counters) + 1000
	}
	c := g.counters[key]
	if c == nil {
		c = &guessCounter{turn: make(chan struct{}, 1)}
		g.counters[key] = c
	}
	c.users++
	return c
}

func (g *guessLimiter) release(key limitKey, c *guessCounter) {
	g.mu.Lock()
	defer g.mu.Unlock()
	c.users--
	g.dropIfIdle(key, c)
}

func (g *guessLimiter) dropIfIdle(key limitKey, c *guessCounter) {
	if c.users == 0 && !c.forgiven.After(g.now()) {
		delete(g.counters, key)
	}
}
