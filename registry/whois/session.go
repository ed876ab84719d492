package whois

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// turnWait is how long a query waits for its turn to make a large answer.
const turnWait = 30 * time.Second

// session is what a client has chosen so far, and the answer to its present query.
type session struct {
	srv  *Server
	addr netip.Addr

	options       sets.Options
	selectedNames []string       // the sources and aliases that the client selected; nil for the default
	firstSources  []value.Source // the sources in force after the client's first "!s"
	client        clientKind
	despite       query.Reasons // the filters that "!f" has lifted
	idleTimeout   time.Duration
	persistent    bool // the connection stays open after an answer
	closing       bool // the present query is the last, even on a persistent connection

	command command
	reply   reply
	body    body
}

// reply is an answer without its payload.
type reply struct {
	outcome     outcome
	errorText   string
	ripeStyle   bool
	silent      bool         // nothing at all is sent
	omitNewline bool         // an error lacks its newline, so that the client reads on and notices the close
	nrtm        *nrtmRequest // if set, the publisher is to answer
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
	return &session{
		srv:         s,
		addr:        addr,
		options:     s.reg.SetOptions(),
		idleTimeout: s.cfg.IdleTimeout,
		body:        body{space: s.space},
	}
}

// ask answers one trimmed line that is not empty. The caller sends s.body and resets it.
func (s *session) ask(ctx context.Context, line string) reply {
	s.command = cmdOther
	s.reply = reply{}

	err := s.dispatch(ctx, line)
	if err == nil {
		err = s.body.finish()
	}
	if err != nil {
		s.body.reset()
		s.reply.nrtm = nil
		s.reply.outcome, s.reply.errorText = s.explainError(ctx, line, err)
	}
	if s.reply.nrtm != nil {
		return s.reply // streamChanges counts the query, once it knows the outcome
	}

	if s.reply.errorText != "" {
		s.makeErrorFatal(line, err)
	}
	s.srv.counts[s.command][s.reply.outcome].Add(1)
	return s.reply
}

func (s *session) dispatch(ctx context.Context, line string) error {
	if strings.IndexByte(line, 0) >= 0 {
		return refusal("Queries may not contain null bytes")
	}
	if line[0] == '!' {
		return s.answerIRRd(ctx, line[1:])
	}
	s.reply.ripeStyle = true
	return s.answerRIPE(ctx, line)
}

// explainError decides what the client is told about an error, and logs the errors that are ours.
func (s *session) explainError(ctx context.Context, line string, err error) (outcome, string) {
	log := s.srv.reg.Log()
	switch {
	case errors.Is(err, errNotFound), errors.Is(err, sets.ErrNoSet):
		return notFound, ""
	case errors.As(err, new(refusal)), errors.As(err, new(*sets.BudgetError)):
		return refused, value.Printable(err.Error())
	case errors.As(err, new(*registry.NotLoadedError)):
		return notLoaded, err.Error()
	case errors.Is(err, errSpoolFull), errors.Is(err, errNoTurn):
		log.Warn("a large whois answer was refused", "client", s.addr, "error", err)
		return busy, "The server has no room for so large an answer now. Narrow the query, or try again later."
	}
	if ctx.Err() == nil {
		log.Error("a whois query failed", "client", s.addr, "query", value.Quote(line), "error", err)
	}
	return failed, "An internal error occurred while processing this query."
}

// finishFound finishes the answer to a search. An empty one means that nothing was found.
func (s *session) finishFound() error {
	if s.body.size() == 0 {
		return errNotFound
	}
	return s.body.finish()
}

// takeTurn waits for one of the turns, which the caller releases.
func takeTurn(ctx context.Context, turns *semaphore.Weighted) error {
	if turns.TryAcquire(1) {
		return nil
	}
	ctx, cancel := context.WithTimeoutCause(ctx, turnWait, errNoTurn)
	defer cancel()
	if err := turns.Acquire(ctx, 1); err != nil {
		return context.Cause(ctx)
	}
	return nil
}
