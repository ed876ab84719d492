package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"

	"routebook/registry"
	"routebook/registry/internal/store"
)

// pageBytes is about how much of the journal is read before the client gets it.
// No database view stays open while the server waits for a client.
const pageBytes = 256 << 10

// Stream writes the whole answer to "-g request", framed as IRRd does, and flushes
// w if it has a Flush method. With follow, a range that ends in LAST has no end:
// each change is sent as it commits, until ctx ends.
//
// A refused request is an answer like any other. An error means that the answer is
// not whole: the client has been told if it could be, and the connection must be closed.
func (p *Publisher) Stream(ctx context.Context, w io.Writer, client netip.Addr, request string, follow bool) error {
	return p.stream(ctx, output{w, irrd}, client, request, follow)
}

// output is a client and the words that it expects.
type output struct {
	w io.Writer
	dialect
}

func (o output) send(text []byte) error {
	if _, err := o.w.Write(text); err != nil {
		return err
	}
	switch w := o.w.(type) {
	case interface{ Flush() error }:
		return w.Flush()
	case interface{ Flush() }:
		w.Flush()
	}
	return nil
}

// refuse sends a refusal to the client. Any other error is logged, and the client only hears that there was one.
func (p *Publisher) refuse(ctx context.Context, out output, err error) error {
	told, ok := errors.AsType[*refusal](err)
	if !ok {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		p.reg.Log().Error("the journal could not be read", "error", err)
		told = errInternal
	}
	return out.send([]byte(told.answer(out.dialect)))
}

// stream answers a request in the client's dialect.
func (p *Publisher) stream(ctx context.Context, out output, client netip.Addr, text string, follow bool) error {
	r, journal, err := p.accept(ctx, client, text)
	if err != nil {
		return p.refuse(ctx, out, err)
	}
	// IRRd follows only a range that ends in LAST. RIPE follows whatever end was asked for.
	follow = follow && (r.openEnded || out.dialect == ripe)
	if follow || r.openEnded {
		r.last = journal.Serial
	}
	if r.first > r.last && !follow {
		return out.send([]byte("% Warning: there are no newer updates available" + out.end()))
	}
	return p.sendPages(ctx, out, &cursor{
		reg:       p.reg,
		pageReads: p.pageReads,
		filter:    p.filter(journal.Name),
		version:   r.version,
		follow:    follow,
		epoch:     journal.Epoch,
		next:      r.first,
		last:      r.last,
		page:      fmt.Appendf(nil, "%%START Version: %d %s %d-%d\n\n", r.version, journal.Name, r.first, r.last),
	})
}

// sendPages sends the cursor's range. For a follower it then waits for each further change.
func (p *Publisher) sendPages(ctx context.Context, out output, c *cursor) error {
	for {
		changed := p.reg.Journaled() // taken before the read, so that no commit is missed
		if err := c.fill(ctx); err != nil {
			return errors.Join(err, p.refuse(ctx, out, err))
		}
		if err := c.sendLarge(out); err != nil {
			return err
		}
		caughtUp := c.next > c.last
		if caughtUp && !c.follow {
			return out.send(append(c.page, "%END "+string(c.filter.source)+out.end()...))
		}
		if len(c.page) > 0 {
			if err := out.send(c.page); err != nil {
				return err
			}
		}
		c.page = c.page[:0]
		if caughtUp {
			c.page = nil // an idle follower holds no memory
			select {
			case <-changed:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// accept parses a request, and checks it against the access list and the journal.
func (p *Publisher) accept(ctx context.Context, client netip.Addr, text string) (request, journalBounds, error) {
	var journal journalBounds
	r, err := parseRequest(text)
	if err != nil {
		return r, journal, err
	}
	source, ok := p.reg.Source(r.source)
	if !ok {
		name := printable(r.source)
		return r, journal, &refusal{irrd: "Unknown source: " + name, ripe: "403: unknown source " + name}
	}
	if !p.admits(source.Name, client) {
		return r, journal, &refusal{
			irrd: "Access denied",
			ripe: "402: not authorised to mirror the database from IP address " + client.String(),
		}
	}
	err = p.reg.Read(ctx, func(v *store.View) (err error) {
		journal, err = boundsOf(v, source.Name)
		return err
	})
	if err != nil {
		return r, journal, err
	}
	if notLoadedYet(source, journal) {
		return r, journal, &refusal{
			irrd: "There are no journal entries for this source.",
			ripe: "401: invalid range: Not within 0-0",
		}
	}
	return r, journal, r.check(journal)
}

// notLoadedYet reports whether the source is a copy that has not been filled yet.
// It is not published, because mirrors would take it for an empty registry.
func notLoadedYet(configured registry.Source, journal journalBounds) bool {
	return !configured.Authoritative && !journal.loaded
}

// Sources returns the payload of "-q sources": a line such as "EXAMPLE:3:X:41-97\n"
// for each source. N in place of X says that the client may not mirror it. An
// empty journal at serial 97 reads 97-97.
func (p *Publisher) Sources(ctx context.Context, client netip.Addr) (string, error) {
	var b strings.Builder
	err := p.reg.Read(ctx, func(v *store.View) error {
		for _, source := range p.reg.Sources() {
			name := source.Name
			journal, err := boundsOf(v, name)
			if err != nil {
				return err
			}
			if notLoadedYet(source, journal) {
				journal = journalBounds{} // a restore or a purge may have raised its serial
			}
			mark := "N"
			if p.admits(name, client) {
				mark = "X"
			}
			fmt.Fprintf(&b, "%s:3:%s:%d-%d\n", name, mark, min(journal.oldest, journal.Serial), journal.Serial)
		}
		return nil
	})
	return b.String(), err
}
