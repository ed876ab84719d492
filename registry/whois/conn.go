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

	"routebook/registry/internal/tcpreset"
)

const (
	maxLineBytes = 8 << 10
	// writeBuffer is the size of the buffer that gathers the answers to pipelined queries.
	writeBuffer = 16 << 10
	// lingerTime is how long a closing connection discards what the client still sends.
	lingerTime = time.Second

	noEntries = "%  No entries found for the selected source(s)."
	ripeEnd   = "\n\n\n"
)

var tooLong = fmt.Sprintf("Queries may not be longer than %d bytes", maxLineBytes-1)

// conn is one client of the whois port.
type conn struct {
	*session
	netConn net.Conn
	in      *bufio.Reader
	out     *bufio.Writer // keeps its first error, so only Flush is checked

	readDeadline deadline
}

// serveConn answers one client. Once ctx ends it takes no new query, and once work ends it breaks the connection.
func (s *Server) serveConn(ctx, work context.Context, netConn net.Conn) {
	defer netConn.Close()
	addr := clientAddr(netConn)
	writer := newTimedWriter(netConn, s.cfg.WriteTimeout, netConn.SetWriteDeadline)

	leave, refusal := s.admit(addr)
	if leave == nil {
		_, _ = io.WriteString(writer, refusal)
		linger(netConn, lingerTime/10)
		return
	}
	defer leave()
	tcpreset.Arm(netConn) // so that even a killed server cuts off no answer in good order

	c := &conn{
		session:      s.newSession(addr),
		netConn:      netConn,
		in:           bufio.NewReaderSize(netConn, maxLineBytes),
		out:          bufio.NewWriterSize(writer, writeBuffer),
		readDeadline: deadline{set: netConn.SetReadDeadline},
	}
	c.body.disconnect = c.abort
	defer c.body.reset()

	cancelInterrupt := context.AfterFunc(ctx, c.interruptRead)
	defer cancelInterrupt()
	cancelAbort := context.AfterFunc(work, c.abort)
	defer cancelAbort()
	defer c.recoverPanic()

	err := c.answerQueries(ctx, work)
	if err = errors.Join(err, c.out.Flush()); err != nil {
		s.reg.Log().Debug("whois connection broken", "client", addr, "error", err)
		c.abort()
		return
	}
	tcpreset.Disarm(netConn)
	// A server that is stopping lingers only for a client that has sent more queries.
	if ctx.Err() == nil || c.in.Buffered() > 0 {
		linger(netConn, lingerTime)
	}
}

// clientAddr returns the zero address, which no access list contains, if it cannot read the real one.
func clientAddr(netConn net.Conn) netip.Addr {
	peer, _ := netip.ParseAddrPort(netConn.RemoteAddr().String())
	return peer.Addr().Unmap().WithZone("")
}

// recoverPanic is deferred, so that a panic in a query ends only this connection.
func (c *conn) recoverPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	c.srv.reg.Log().Error("panic in a whois query",
		"client", c.addr, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
	c.srv.counts[c.command][failed].Add(1)
	c.abort()
}

// interruptRead ends the wait for the client's next query.
func (c *conn) interruptRead() { _ = c.netConn.SetReadDeadline(longAgo) }

// abort resets the connection. A RIPE-style answer does not state its
// length, so after an orderly close the client would take a part for the whole.
func (c *conn) abort() {
	tcpreset.Arm(c.netConn)
	_ = c.netConn.Close()
}

// linger ends the output, and discards the input for a limited time. Closing with
// input unread would reset the connection, and the client could lose the answer.
func linger(netConn net.Conn, limit time.Duration) {
	tcp, ok := netConn.(interface{ CloseWrite() error })
	if !ok {
		return
	}
	if err := tcp.CloseWrite(); err != nil {
		return
	}
	if err := netConn.SetReadDeadline(time.Now().Add(limit)); err != nil {
		return
	}
	_, _ = io.Copy(io.Discard, netConn)
}

// answerQueries reads and answers lines until the connection
// is to close. It returns an error if an answer may have been cut short.
func (c *conn) answerQueries(ctx, work context.Context) error {
	for !c.closing {
		if err := c.prepareToRead(); err != nil {
			return err
		}
		// This check must follow prepareToRead, whose new deadline may have undone interruptRead.
		select {
		case <-ctx.Done():
			return nil
		default:
		}

		line, err := c.in.ReadSlice('\n')
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			c.srv.counts[cmdOther][refused].Add(1)
			return c.send(reply{ripeStyle: line[0] != '!', outcome: refused, errorText: tooLong})
		case errors.Is(err, io.EOF):
			c.closing = true // the last line is answered, though it lacks its newline
		case err != nil:
			return nil //nolint:nilerr // A line that a timeout cut off could name another set, so it gets no answer.
		}
		line = bytes.TrimSpace(line)
		if len(line) == 0 {
			continue
		}

		if err := c.answerLine(ctx, work, string(line)); err != nil {
			return err
		}
		if !c.persistent {
			return nil
		}
	}
	return nil
}

// prepareToRead does nothing while whole queries wait in the buffer. When the
// next read may block, it sends the answers so far and starts the idle timeout.
func (c *conn) prepareToRead() error {
	buffered, _ := c.in.Peek(c.in.Buffered())
	if bytes.IndexByte(buffered, '\n') >= 0 {
		return nil
	}
	err := c.out.Flush()
	return errors.Join(err, c.readDeadline.extend(c.idleTimeout))
}

func (c *conn) answerLine(ctx, work context.Context, line string) error {
	defer c.body.reset()
	r := c.ask(work, line)
	if r.nrtm != nil {
		return c.streamChanges(ctx, work, *r.nrtm)
	}
	return c.send(r)
}

// send frames a reply and the body as IRRd does.
func (c *conn) send(r reply) error {
	switch {
	case r.silent:
		return nil
	case r.ripeStyle:
		return c.sendRIPE(r)
	default:
		return c.sendIRRd(r)
	}
}

func (c *conn) sendRIPE(r reply) error {
	switch {
	case r.errorText != "":
		c.write("%% ERROR: " + r.errorText + ripeEnd)
	case c.body.size() == 0:
		c.write(noEntries + ripeEnd)
	default:
		return c.sendBody(ripeEnd)
	}
	return nil
}

func (c *conn) sendIRRd(r reply) error {
	size := c.body.size()
	switch {
	case r.errorText != "" && r.omitNewline:
		c.write("F " + r.errorText)
	case r.errorText != "":
		c.write("F " + r.errorText + "\n")
	case r.outcome == notFound:
		c.write("D\n")
	case size == 0:
		c.write("C\n")
	default:
		// The length includes the newline that ends the payload.
		header := append(c.out.AvailableBuffer(), 'A')
		header = strconv.AppendInt(header, size+1, 10)
		header = append(header, '\n')
		_, _ = c.out.Write(header)
		return c.sendBody("\nC\n")
	}
	return nil
}

func (c *conn) write(text string) { _, _ = c.out.WriteString(text) }

func (c *conn) sendBody(end string) error {
	if err := c.body.writeTo(c.out); err != nil {
		return err
	}
	_, err := c.out.WriteString(end)
	return err
}
