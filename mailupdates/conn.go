package mailupdates

import (
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
)

const (
	// freeBytes is what each connection may send between mails, and the part of a mail that is not counted.
	freeBytes = 64 << 10
	// maxBuffered bounds the rest, over all connections of a listener.
	maxBuffered = 4 * registry.MaxMessageBytes
)

var (
	errStopping = errors.New("the server is stopping")
	errFlood    = errors.New("too much data at once")
)

// meteredListener bounds the memory that clients can fill, and ends their idle connections when stop ends.
type meteredListener struct {
	net.Listener
	stop   context.Context
	memory *semaphore.Weighted
	// mailTime bounds a whole mail, so that no client keeps its memory by sending NOOP.
	mailTime time.Duration
}

func (l *meteredListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &meteredConn{Conn: conn, listener: l}
	c.unwatch = context.AfterFunc(l.stop, func() {
		if c.admit(0) != nil {
			_ = conn.SetReadDeadline(time.Now())
		}
	})
	return c, nil
}

// phase is where a connection stands in its dialogue.
type phase int

const (
	idle       phase = iota
	receiving        // from MAIL to the reply to the data
	discarding       // the rest of a mail that is too large
)

type meteredConn struct {
	net.Conn
	listener *meteredListener
	unwatch  func() bool

	mu    sync.Mutex // guards the rest
	phase phase
	began time.Time // of the mail
	read  int64     // since the last mail
	held  int64     // of listener.memory
	// err sticks, so that the rest of a mail that timed out is never read as commands.
	err error
}

func (c *meteredConn) Read(p []byte) (int, error) {
	if err := c.admit(0); err != nil {
		return 0, err
	}
	n, err := c.Conn.Read(p)
	if refused := c.admit(int64(n)); refused != nil {
		return 0, refused
	}
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.err = err
	}
	return n, err
}

// admit accounts for n more bytes, and returns why reading must end, if it must.
func (c *meteredConn) admit(n int64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err != nil || c.phase == discarding {
		return c.err
	}
	c.read += n
	switch more := c.read - freeBytes - c.held; {
	case c.phase == idle && c.listener.stop.Err() != nil:
		c.err = errStopping
	case c.held > 0 && time.Since(c.began) > c.listener.mailTime:
		c.err = os.ErrDeadlineExceeded
	case more <= 0:
	case c.phase == receiving && c.listener.memory.TryAcquire(more):
		c.held += more
	default:
		c.err = errFlood
	}
	return c.err
}

func (c *meteredConn) enter(next phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == idle {
		c.began = time.Now()
	}
	if c.phase = next; next != receiving {
		c.listener.memory.Release(c.held)
		c.read, c.held = 0, 0
	}
}

func (c *meteredConn) Close() error {
	c.unwatch()
	c.enter(idle)
	return c.Conn.Close()
}
