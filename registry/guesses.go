package registry

import (
	"cmp"
	"context"
	"sync"
	"time"
)

// suspect is who a wrong password is held against: a client's network, or a maintainer.
type suspect string

// guessLimiter counts wrong passwords. It also lets only one check run for a
// suspect at a time, so that parallel guesses cannot all pass before one is counted.
type guessLimiter struct {
	limit GuessLimit
	now   func() time.Time

	mu       sync.Mutex // guards accounts, sweepAt and each account's fields
	accounts map[suspect]*account
	sweepAt  int
}

type account struct {
	turn  chan struct{}
	users int
	clear time.Time // when all its wrong passwords will have been forgiven
}

func newGuessLimiter(limit GuessLimit, now func() time.Time) *guessLimiter {
	limit.Burst, limit.Interval = cmp.Or(limit.Burst, 20), cmp.Or(limit.Interval, time.Minute)
	return &guessLimiter{limit: limit, now: now, accounts: map[suspect]*account{}}
}

// guard runs check, which returns how many wrong passwords it met. With admit it
// first refuses a suspect that is over the limit.
func (g *guessLimiter) guard(ctx context.Context, s suspect, admit bool, check func() (int, error)) error {
	a := g.open(s)
	defer g.close(s, a)
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if wait := g.charge(a, 0); admit && wait > 0 {
		return &LimitedError{Wait: (wait + time.Second - 1).Truncate(time.Second)}
	}
	wrong, err := check()
	g.charge(a, wrong)
	return err
}

// charge adds wrong passwords, and returns how long the account must now wait.
func (g *guessLimiter) charge(a *account, wrong int) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	now := g.now()
	// The cap keeps one large honest mistake from locking a client out for days.
	most := time.Duration(g.limit.Burst+2*MaxPasswords) * g.limit.Interval
	debt := min(max(a.clear.Sub(now), 0)+time.Duration(wrong)*g.limit.Interval, most)
	a.clear = now.Add(debt)
	return debt - time.Duration(g.limit.Burst-1)*g.limit.Interval
}

func (g *guessLimiter) open(s suspect) *account {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.accounts) > g.sweepAt {
		for other, a := range g.accounts {
			g.forget(other, a)
		}
		g.sweepAt = 2*len(g.accounts) + 1000
	}
	a := g.accounts[s]
	if a == nil {
		a = &account{turn: make(chan struct{}, 1)}
		g.accounts[s] = a
	}
	a.users++
	return a
}

func (g *guessLimiter) close(s suspect, a *account) {
	g.mu.Lock()
	defer g.mu.Unlock()
	a.users--
	g.forget(s, a)
}

func (g *guessLimiter) forget(s suspect, a *account) {
	if a.users == 0 && !a.clear.After(g.now()) {
		delete(g.accounts, s)
	}
}
