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
	// freeBytes is how much a connection may send between two mails. The first freeBytes
	// of a mail are not counted against maxBuffered.
	freeBytes = 64 << 10
	// maxBuffered bounds the counted bytes of all connections of a listener together.
	maxBuffered = 4 * registry.MaxMessageBytes
)

var (
	errStopping = errors.New("the server is stopping")
	errFlood    = errors.New("too much data at once")
)

// meteredListener bounds the memory that clients can fill, and ends their idle connections when stop ends.
type meteredListener struct {
	net.Listener
	stop context.Context
	// memory has one unit for each byte that the connections may still buffer.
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
	c.stopWatching = context.AfterFunc(l.stop, func() {
		// Interrupt the pending read, unless a mail is in transit.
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

// meteredConn counts what a client sends, and fails the read that exceeds a limit.
type meteredConn struct {
	net.Conn
	listener *meteredListener
	// stopWatching cancels the function that runs when listener.stop ends.
	stopWatching func() bool

	mu        sync.Mutex // guards the fields below
	phase     phase
	mailBegan time.Time
	bytesRead int64 // since the last mail ended
	bytesHeld int64 // acquired from listener.memory
	// err is returned by every later read, so that the rest of a mail that timed out is never read as commands.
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

// admit counts n more bytes. It returns an error if reading must end.
func (c *meteredConn) admit(n int64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err != nil || c.phase == discarding {
		return c.err
	}

	c.bytesRead += n
	needed := c.bytesRead - freeBytes - c.bytesHeld
	switch {
	case c.phase == idle && c.listener.stop.Err() != nil:
		c.err = errStopping
	case c.bytesHeld > 0 && time.Since(c.mailBegan) > c.listener.mailTime:
		c.err = os.ErrDeadlineExceeded
	case needed > 0:
		c.err = c.acquire(needed)
	}
	return c.err
}

// acquire takes n bytes of the listener's memory, which only a mail may use. The caller holds mu.
func (c *meteredConn) acquire(n int64) error {
	if c.phase != receiving {
		return errFlood
	}
	if !c.listener.memory.TryAcquire(n) {
		return errFlood
	}
	c.bytesHeld += n
	return nil
}

// enter moves to the next phase, and gives the memory back unless a mail is being received.
func (c *meteredConn) enter(next phase) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == idle {
		c.mailBegan = time.Now()
	}
	c.phase = next
	if next != receiving {
		c.listener.memory.Release(c.bytesHeld)
		c.bytesRead = 0
		c.bytesHeld = 0
	}
}

func (c *meteredConn) Close() error {
	c.stopWatching()
	c.enter(idle)
	return c.Conn.Close()
}
