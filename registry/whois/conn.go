package whois

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"runtime/debug"
	"strconv"
	"time"
)

const (
	maxLineBytes = 8 << 10
	// writeBuffer gathers the answers to pipelined queries.
	writeBuffer = 16 << 10
	// lingerTime is how long a closing connection discards what the client still sends.
	lingerTime = time.Second

	noEntries = "%  No entries found for the selected source(s)."
	ripeEnd   = "\n\n\n"
)

var (
	longAgo = time.Unix(1, 0)
	tooLong = fmt.Sprintf("Queries may not be longer than %d bytes", maxLineBytes-1)
)

// conn is one client of the port.
type conn struct {
	*session
	nc  net.Conn
	in  *bufio.Reader
	out *bufio.Writer // keeps its first error, so only Flush is checked

	readBy deadline
}

// serveConn takes no new query once ctx ends, and breaks the connection when work does.
func (s *Server) serveConn(ctx, work context.Context, nc net.Conn) {
	defer nc.Close()
	peer, _ := netip.ParseAddrPort(nc.RemoteAddr().String()) // an unreadable one is on no list
	addr := peer.Addr().Unmap().WithZone("")
	w := &timedWriter{w: nc, timeout: s.cfg.WriteTimeout, by: deadline{set: nc.SetWriteDeadline}}
	leave, refusal := s.admit(addr)
	if leave == nil {
		_, _ = io.WriteString(w, refusal)
		linger(nc, lingerTime/10)
		return
	}
	defer leave()
	c := &conn{
		session: s.newSession(addr), nc: nc, readBy: deadline{set: nc.SetReadDeadline},
		in: bufio.NewReaderSize(nc, maxLineBytes), out: bufio.NewWriterSize(w, writeBuffer),
	}
	c.body.drop = c.abort
	defer c.body.reset()
	defer context.AfterFunc(ctx, func() { _ = nc.SetReadDeadline(longAgo) })()
	defer context.AfterFunc(work, c.abort)()
	defer func() {
		if v := recover(); v != nil {
			s.reg.Log().Error("panic in a whois query", "client", addr, "panic", fmt.Sprint(v), "stack", string(debug.Stack()))
			s.counts[c.command][failed].Add(1)
			c.abort()
		}
	}()
	if err := errors.Join(c.converse(ctx, work), c.out.Flush()); err != nil {
		s.reg.Log().Debug("whois connection broken", "client", addr, "error", err)
		c.abort()
	} else if ctx.Err() == nil || c.in.Buffered() > 0 {
		linger(nc, lingerTime)
	}
}

// abort resets the connection. A RIPE-style answer has no length, so an orderly close would pass it off as whole.
func (c *conn) abort() {
	if tcp, ok := c.nc.(interface{ SetLinger(int) error }); ok {
		_ = tcp.SetLinger(0)
	}
	_ = c.nc.Close()
}

// linger ends the output and drains the input: closing with input unread would reset, and could destroy the answer.
func linger(nc net.Conn, limit time.Duration) {
	if tcp, ok := nc.(interface{ CloseWrite() error }); ok && tcp.CloseWrite() == nil && nc.SetReadDeadline(time.Now().Add(limit)) == nil {
		_, _ = io.Copy(io.Discard, nc)
	}
}

// converse returns an error if an answer may have been cut short.
func (c *conn) converse(ctx, work context.Context) error {
	for !c.closing {
		if waiting, _ := c.in.Peek(c.in.Buffered()); bytes.IndexByte(waiting, '\n') < 0 {
			if err := errors.Join(c.out.Flush(), c.readBy.extend(c.idle)); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done(): // after extend, which may have undone the server's wake-up
			return nil
		default:
		}
		line, err := c.in.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			c.srv.counts[cmdOther][refused].Add(1)
			return c.send(reply{ripe: line[0] != '!', outcome: refused, text: tooLong})
		}
		// The last line may lack its newline, but one cut off by a timeout could name another set.
		if c.closing = err != nil; c.closing && !errors.Is(err, io.EOF) {
			return nil
		}
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		r := c.ask(work, string(line))
		if r.nrtm != nil {
			err = c.stream(ctx, work, *r.nrtm)
		} else {
			err = c.send(r)
		}
		if c.body.reset(); err != nil || !c.persistent {
			return err
		}
	}
	return nil
}

// send frames a reply as IRRd does.
func (c *conn) send(r reply) error {
	size := c.body.size()
	switch {
	case r.silent:
	case r.text != "" && r.ripe:
		c.put("%% ERROR: " + r.text + ripeEnd)
	case r.text != "" && r.unended:
		c.put("F " + r.text)
	case r.text != "":
		c.put("F " + r.text + "\n")
	case size == 0 && r.ripe:
		c.put(noEntries + ripeEnd)
	case r.outcome == notFound:
		c.put("D\n")
	case size == 0:
		c.put("C\n")
	case r.ripe:
		return c.sendBody(ripeEnd)
	default:
		_, _ = c.out.Write(append(strconv.AppendInt(append(c.out.AvailableBuffer(), 'A'), size+1, 10), '\n'))
		return c.sendBody("\nC\n")
	}
	return nil
}

func (c *conn) put(text string) { _, _ = c.out.WriteString(text) }

func (c *conn) sendBody(end string) error {
	if err := c.body.writeTo(c.out); err != nil {
		return err
	}
	_, err := c.out.WriteString(end)
	return err
}

// stream hands the connection to the publisher, which frames its own answer.
func (c *conn) stream(ctx, work context.Context, request nrtmRequest) error {
	if request.follow {
		c.closing = true
		var stop func()
		work, stop = c.watchFollower(ctx)
		defer stop()
	}
	err := c.srv.publisher.Stream(work, c.out, c.addr, request.text, request.follow)
	result := answered
	if err != nil && work.Err() == nil && c.out.Flush() == nil { // a client that left is no failure of ours
		result = failed
	}
	c.srv.counts[cmdNRTM][result].Add(1)
	if request.follow && errors.Is(err, context.Canceled) {
		return nil // a followed stream has no end line, and stops between entries
	}
	return err
}

// watchFollower returns a context that ends when the follower has gone. One that
// has only closed its sending side looks the same, so it gets the idle time first.
func (c *conn) watchFollower(ctx context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	_ = c.nc.SetReadDeadline(time.Time{})
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer cancel()
		if _, err := io.Copy(io.Discard, c.nc); err == nil {
			select {
			case <-ctx.Done():
			case <-time.After(c.idle):
			}
		}
	}()
	return ctx, func() {
		cancel()
		_ = c.nc.SetReadDeadline(longAgo)
		<-done
	}
}

// deadline moves a connection's deadline in steps, so that most queries leave the runtime's timers alone.
type deadline struct {
	set     func(time.Time) error
	at      time.Time
	timeout time.Duration
}

// extend makes sure of the timeout from now, and grants up to a sixteenth more.
func (d *deadline) extend(timeout time.Duration) error {
	if timeout == d.timeout && time.Until(d.at) >= timeout {
		return nil
	}
	d.at, d.timeout = time.Now().Add(timeout+timeout/16), timeout
	return d.set(d.at)
}

// timedWriter gives the client the timeout for each piece, so that a long answer may take long but not stall.
type timedWriter struct {
	w       io.Writer
	timeout time.Duration
	by      deadline
}

func (t *timedWriter) Write(p []byte) (written int, err error) {
	for err == nil && written < len(p) {
		if err = t.by.extend(t.timeout); err == nil {
			var n int
			n, err = t.w.Write(p[written:min(len(p), written+pieceBytes)])
			written += n
		}
	}
	return written, err
}
