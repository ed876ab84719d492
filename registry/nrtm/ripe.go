package nrtm

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"time"

	"routebook/registry/internal/crowd"
	"routebook/registry/internal/tcpreset"
)

const (
	// RIPE's client waits for two comment lines and an empty one before it asks.
	greeting = "% This is a routebook NRTM server.\n% Ask with -g SOURCE:3:FIRST-LAST, -k or -q sources.\n\n"

	maxRequestBytes = 256
	requestTimeout  = 30 * time.Second
	// stallTimeout is how long a client may take over one page.
	stallTimeout = 2 * time.Minute
	// maxPerClient bounds the connections of one address, or one /64, that is not this machine.
	maxPerClient = 16
)

// ServeRIPE answers on a listener as the RIPE Database's NRTM port does, until
// ctx ends. It needs a port of its own, because a greeting breaks bgpq4.
func (p *Publisher) ServeRIPE(ctx context.Context, l net.Listener, version string) error {
	stopWatch := context.AfterFunc(ctx, func() { _ = l.Close() })
	defer stopWatch()
	var (
		group   sync.WaitGroup
		clients crowd.Crowd
	)
	defer group.Wait()
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			group.Go(func() { p.serveRIPE(ctx, conn, &clients, version) })
		case errors.Is(err, net.ErrClosed):
			return nil
		default:
			p.reg.Log().Warn("the NRTM listener cannot accept", "error", err)
			time.Sleep(100 * time.Millisecond) // file descriptors have probably run out, and may come free
		}
	}
}

// serveRIPE greets a client, reads its one command, and answers it.
func (p *Publisher) serveRIPE(ctx context.Context, conn net.Conn, clients *crowd.Crowd, version string) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer conn.Close()
	cancelClose := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer cancelClose()

	peer, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // an unreadable address is on no access list
	client := peer.Addr().Unmap()
	out := output{timeoutWriter{conn: conn, stopped: ctx.Done()}, ripe}
	leave, ok := clients.Admit(client, maxPerClient)
	if !ok {
		_ = p.refuse(ctx, out, &refusal{ripe: "306: connections exceeded"})
		return
	}
	defer leave()

	if err := out.send([]byte(greeting)); err != nil {
		return
	}
	line, err := readCommandLine(conn)
	if err != nil {
		return // a request that was cut short may ask for the wrong serials
	}
	cmd, err := parseCommand(line)

	// From here on the end of ctx only interrupts the answer, since its outcome decides how the connection ends.
	cancelClose()
	context.AfterFunc(ctx, func() { _ = conn.SetWriteDeadline(time.Unix(1, 0)) })
	tcpreset.Arm(conn)

	inputEnded := make(chan struct{})
	go func() {
		defer close(inputEnded)
		_ = conn.SetReadDeadline(time.Time{})
		_, _ = io.Copy(io.Discard, conn)
		// A follower whose input ends has probably gone. It gets a while, as it may only have closed its sending side.
		if cmd.follow {
			time.AfterFunc(requestTimeout, cancel)
		}
	}()

	if err != nil {
		err = p.refuse(ctx, out, err)
	} else {
		err = p.answerRIPE(ctx, out, client, cmd, version)
	}
	// A followed stream has no end line, and stops between entries.
	stoppedFollowing := cmd.follow && errors.Is(err, context.Canceled)
	if err != nil && !stoppedFollowing {
		if ctx.Err() == nil {
			p.reg.Log().Info("an NRTM answer was cut short", "client", client, "error", err)
		}
		return
	}

	tcpreset.Disarm(conn)
	// Closing on unread input would reset the connection, and could lose the answer's end.
	select {
	case <-inputEnded:
	case <-time.After(20 * time.Millisecond):
	}
}

// readCommandLine reads the client's line. For one that is too long it returns "?", which is a syntax error.
func readCommandLine(conn net.Conn) (string, error) {
	if err := conn.SetReadDeadline(time.Now().Add(requestTimeout)); err != nil {
		return "", err
	}
	line, err := bufio.NewReaderSize(conn, maxRequestBytes).ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return "?", nil
	}
	return string(line), err
}

func (p *Publisher) answerRIPE(ctx context.Context, out output, client netip.Addr, c command, version string) error {
	switch c.query {
	case "version":
		return out.send([]byte("% nrtm-server-routebook-" + version + out.end()))
	case "sources":
		sources, err := p.Sources(ctx, client)
		if err != nil {
			return p.refuse(ctx, out, err)
		}
		return out.send([]byte(sources + "\n"))
	default:
		return p.stream(ctx, out, client, c.request, c.follow)
	}
}

// command is the one line that a client sends.
type command struct {
	request, query string // the arguments of -g and -q
	follow         bool   // -k
}

func parseCommand(line string) (c command, err error) {
	for words := strings.Fields(line); len(words) > 0; words = words[1:] {
		switch {
		case words[0] == "-k":
			c.follow = true
		case words[0] == "-g" && len(words) > 1 && c.request == "":
			words = words[1:]
			c.request = words[0]
		case words[0] == "-q" && len(words) > 1 && c.query == "":
			words = words[1:]
			c.query = strings.ToLower(words[0])
		default:
			return command{}, &refusal{ripe: ripeSyntax}
		}
	}
	var fault string
	switch {
	case c == command{}:
		fault = "no flags passed"
	case c.query != "" && (c.follow || c.request != ""):
		fault = "-q cannot be used with any other options"
	case c.follow && c.request == "":
		fault = "-k cannot be used with out -g"
	case c.query != "" && c.query != "sources" && c.query != "version":
		fault = "unsupported option for -q flag."
	default:
		return c, nil
	}
	return command{}, &refusal{ripe: "405: " + fault}
}

// timeoutWriter drops a client that stops reading.
type timeoutWriter struct {
	conn    net.Conn
	stopped <-chan struct{} // closed when nothing more is to be written
}

func (w timeoutWriter) Write(p []byte) (int, error) {
	if err := w.conn.SetWriteDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	// This check must follow the new deadline, which may have undone the one that interrupts the answer.
	select {
	case <-w.stopped:
		return 0, net.ErrClosed
	default:
		return w.conn.Write(p)
	}
}
