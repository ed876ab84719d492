package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/netip"
	"strconv"
	"strings"
	"unique"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/internal/store"
)

// pageBytes is about how much of the journal is read before the client gets it.
// No snapshot is open while a client is waited for.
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

// refuse tells the client of an error, or only that there was one if it is ours.
func (p *Publisher) refuse(ctx context.Context, out output, err error) error {
	told, ok := errors.AsType[*refusal](err)
	if !ok {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		p.reg.Log().Error("the journal could not be read", "error", err)
		told = errInternal
	}
	return out.send([]byte(told.in(out.dialect)))
}

func (p *Publisher) stream(ctx context.Context, out output, client netip.Addr, text string, follow bool) error {
	r, has, err := p.accept(ctx, client, text)
	if err != nil {
		return p.refuse(ctx, out, err)
	}
	// RIPE follows whatever end was asked for.
	if follow = follow && (r.open || out.dialect == ripe); follow || r.open {
		r.last = has.Serial
	}
	if r.first > r.last && !follow {
		return out.send([]byte("% Warning: there are no newer updates available" + out.end()))
	}
	c := &cursor{reg: p.reg, turns: p.pageReads, filter: p.filter(has.Name), version: r.version, epoch: has.Epoch, next: r.first, last: r.last, follow: follow}
	c.page = fmt.Appendf(nil, "%%START Version: %d %s %d-%d\n\n", r.version, has.Name, r.first, r.last)
	for {
		changed := p.reg.Journaled()
		if err := c.fill(ctx); err != nil {
			return errors.Join(err, p.refuse(ctx, out, err))
		}
		if err := c.sendLarge(out); err != nil {
			return err
		}
		if c.next > c.last && !follow {
			return out.send(append(c.page, "%END "+string(has.Name)+out.end()...))
		}
		if len(c.page) > 0 {
			if err := out.send(c.page); err != nil {
				return err
			}
		}
		if c.page = c.page[:0]; c.next > c.last {
			c.page = nil // an idle follower holds no memory
			select {
			case <-changed:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

func (p *Publisher) accept(ctx context.Context, client netip.Addr, text string) (r request, has bounds, err error) {
	if r, err = parseRequest(text); err != nil {
		return r, has, err
	}
	source, ok := p.reg.Source(r.source)
	if !ok {
		return r, has, &refusal{"Unknown source: " + echo(r.source), "403: unknown source " + echo(r.source)}
	}
	if !p.admits(source.Name, client) {
		return r, has, &refusal{"Access denied", "402: not authorised to mirror the database from IP address " + client.String()}
	}
	err = p.reg.Read(ctx, func(v *store.View) (err error) {
		has, err = boundsOf(v, source.Name)
		return err
	})
	if err != nil {
		return r, has, err
	}
	if unloaded(source, has.Source) {
		return r, has, &refusal{"There are no journal entries for this source.", "401: invalid range: Not within 0-0"}
	}
	return r, has, r.check(has)
}

// unloaded tells a copy that has yet to be filled from a source that is empty. Mirrors must not take it for one.
func unloaded(configured registry.Source, stored store.Source) bool {
	return !configured.Authoritative && stored.Serial == 0
}

// cursor walks a journal, a page at a time.
type cursor struct {
	reg     *registry.Registry
	turns   *semaphore.Weighted
	filter  filter
	version int
	follow  bool // last moves with the journal

	epoch      store.Epoch
	next, last store.Serial
	page       []byte
	// large, if set, is an object that follows the page. Followers all get it at the
	// same moment, so it is interned: they share one copy.
	large unique.Handle[string]
}

// sendLarge sends the page and the large object after it, and leaves the entry's end as the page.
func (c *cursor) sendLarge(out output) error {
	if c.large == (unique.Handle[string]{}) {
		return nil
	}
	for rest := c.large.Value(); rest != ""; c.page = c.page[:0] {
		n := min(len(rest), pageBytes)
		c.page, rest = append(c.page, rest[:n]...), rest[n:]
		if err := out.send(c.page); err != nil {
			return err
		}
	}
	c.page, c.large = append(c.page, '\n'), unique.Handle[string]{}
	return nil
}

// fill adds entries to the page, unless the journal has lost them since the last one.
func (c *cursor) fill(ctx context.Context) error {
	if err := c.turns.Acquire(ctx, 1); err != nil {
		return err
	}
	defer c.turns.Release(1)
	return c.reg.Read(ctx, func(v *store.View) error {
		has, err := boundsOf(v, c.filter.source)
		if err != nil {
			return err
		}
		if has.Epoch != c.epoch || has.oldest > c.next {
			return missing(c.next, has.oldest, has)
		}
		if c.follow {
			c.last = has.Serial
		}
		read := 0
		for e, err := range entries(v, has.Source, c.next, c.last) {
			if err != nil {
				return err
			}
			c.add(e)
			c.next++
			if read += len(e.Text); read >= pageBytes {
				return nil
			}
		}
		return nil
	})
}

// entries yields every entry from first to last, or ends in an error.
func entries(v *store.View, s store.Source, first, last store.Serial) iter.Seq2[store.Entry, error] {
	return func(yield func(store.Entry, error) bool) {
		next := first
		for e, err := range v.Journal(s.Name, first, last) {
			if err == nil && e.Serial != next {
				break
			}
			if next++; !yield(e, err) || err != nil {
				return
			}
		}
		if next <= last {
			yield(store.Entry{}, fmt.Errorf(`the journal of %s lacks serial %d: run "routebook check"`, s.Name, next))
		}
	}
}

func (c *cursor) add(e store.Entry) {
	text, shown := c.filter.apply(e.Class, e.Text)
	if !shown {
		if c.version != 1 {
			return
		}
		// A version 1 client counts operations to know its serial.
		text, e.Deleted = c.filter.placeholder(), true
	}
	if e.Deleted {
		c.page = append(c.page, "DEL"...)
	} else {
		c.page = append(c.page, "ADD"...)
	}
	if c.version != 1 {
		c.page = strconv.AppendInt(append(c.page, ' '), int64(e.Serial), 10)
	}
	if c.page = append(c.page, "\n\n"...); len(e.Text) >= pageBytes { // it ends the page
		c.large = unique.Make(text)
	} else {
		c.page = append(append(c.page, text...), '\n')
	}
}

// Sources returns the payload of "-q sources": a line such as "EXAMPLE:3:X:41-97\n"
// for each source. N in place of X says that the client may not mirror it. An
// empty journal at serial 97 reads 97-97.
func (p *Publisher) Sources(ctx context.Context, client netip.Addr) (string, error) {
	var b strings.Builder
	err := p.reg.Read(ctx, func(v *store.View) error {
		for _, name := range p.reg.SourceNames() {
			has, err := boundsOf(v, name)
			if err != nil {
				return err
			}
			mark := "N"
			if p.admits(name, client) {
				mark = "X"
			}
			fmt.Fprintf(&b, "%s:3:%s:%d-%d\n", name, mark, min(has.oldest, has.Serial), has.Serial)
		}
		return nil
	})
	return b.String(), err
}
