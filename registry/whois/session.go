package whois

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/sets"
	"routebook/schema/value"
)

// turnWait bounds the wait for a turn at making a large answer.
const turnWait = 30 * time.Second

// session is what a client has chosen so far, and the answer to its present query.
type session struct {
	srv  *Server
	addr netip.Addr

	opt        sets.Options
	firstList  []value.Source // the sources at the client's first "!s"
	bgpq4      bool
	showHidden bool
	idle       time.Duration
	persistent bool
	closing    bool

	command command
	reply   reply
	body    body
}

// reply is an answer without its payload.
type reply struct {
	outcome outcome
	text    string // of an error
	ripe    bool
	silent  bool
	// unended leaves the newline off an error, so that the close that follows is noticed.
	unended bool
	nrtm    *nrtmRequest // if set, the publisher is to answer
}

type nrtmRequest struct {
	text   string
	follow bool
}

// refusal is an error that the client is told, in IRRd's words where it has them.
type refusal string

func (r refusal) Error() string { return string(r) }

func refuse(format string, args ...any) error { return refusal(fmt.Sprintf(format, args...)) }

var (
	errNotFound = errors.New("nothing found")
	errNoTurn   = errors.New("too many large queries at once")
)

func (s *Server) newSession(addr netip.Addr) *session {
	return &session{srv: s, addr: addr, opt: s.reg.SetOptions(), idle: s.cfg.IdleTimeout, body: body{room: s.room}}
}

// ask answers one trimmed line that is not empty. The caller sends s.body and resets it.
func (s *session) ask(ctx context.Context, line string) reply {
	s.command, s.reply = cmdOther, reply{}
	err := s.dispatch(ctx, line)
	if err == nil {
		err = s.body.settle()
	}
	if err == nil && s.reply.nrtm != nil {
		return s.reply
	}
	if err != nil {
		s.body.reset()
		s.reply.nrtm = nil
		s.reply.outcome, s.reply.text = s.explain(ctx, line, err)
	}
	// bgpq4 carries on after an error and prints a short filter; only a close fails it. "!a" is its probe.
	if s.bgpq4 && s.reply.text != "" && line != "!a" {
		s.closing = true
	}
	s.srv.counts[s.command][s.reply.outcome].Add(1)
	return s.reply
}

func (s *session) dispatch(ctx context.Context, line string) error {
	if strings.IndexByte(line, 0) >= 0 {
		return refusal("Queries may not contain null bytes")
	}
	if line[0] == '!' {
		return s.irrd(ctx, line[1:])
	}
	s.reply.ripe = true
	return s.ripe(ctx, line)
}

// explain decides what the client hears of an error.
func (s *session) explain(ctx context.Context, line string, err error) (outcome, string) {
	log := s.srv.reg.Log()
	switch {
	case errors.Is(err, errNotFound), errors.Is(err, sets.ErrNoSet):
		return notFound, ""
	case errors.As(err, new(refusal)):
		return refused, value.Printable(err.Error())
	case errors.As(err, new(*sets.BudgetError)):
		return refused, value.Printable(err.Error())
	case errors.Is(err, errNoRoom), errors.Is(err, errNoTurn):
		log.Warn("a large whois answer was refused", "client", s.addr, "error", err)
		return busy, "The server has no room for so large an answer now. Narrow the query, or try again later."
	case ctx.Err() == nil:
		log.Error("a whois query failed", "client", s.addr, "query", value.Quote(line), "error", err)
	}
	return failed, "An internal error occurred while processing this query."
}

// takeTurn waits for one of the turns, which the caller releases.
func takeTurn(ctx context.Context, turns *semaphore.Weighted) error {
	if turns.TryAcquire(1) {
		return nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, turnWait, errNoTurn)
	defer cancel()
	if turns.Acquire(ctx, 1) != nil {
		return context.Cause(ctx)
	}
	return nil
}

// selectSources leaves the selection as it was unless every name is known.
func (s *session) selectSources(list string) error {
	var chosen []value.Source
	for name := range strings.SplitSeq(list, ",") {
		source, ok := s.srv.reg.Source(strings.TrimSpace(name))
		if !ok {
			return refusal("One or more selected sources are unavailable.")
		}
		if !slices.Contains(chosen, source.Name) {
			chosen = append(chosen, source.Name)
		}
	}
	s.opt.Sources = chosen
	return nil
}

// addList appends the items with a separator between them.
func addList[S ~string](b *body, items []S, separator string) {
	for i, item := range items {
		if i > 0 {
			b.add(separator)
		}
		b.add(string(item))
	}
}
