package main

import (
	"context"
	"net"
	"sync"

	"golang.org/x/sync/semaphore"
)

// limitedListener accepts a connection only while fewer than its limit are open. Unlike the listener
// of package netutil, it leaves the TCP connection within reach, so that a server can reset it.
type limitedListener struct {
	net.Listener
	slots *semaphore.Weighted

	open   context.Context // ends when the listener is closed
	cancel context.CancelFunc
}

func limitListener(l net.Listener, limit int64) net.Listener {
	open, cancel := context.WithCancel(context.Background())
	return &limitedListener{Listener: l, slots: semaphore.NewWeighted(limit), open: open, cancel: cancel}
}

func (l *limitedListener) Accept() (net.Conn, error) {
	if err := l.slots.Acquire(l.open, 1); err != nil {
		return nil, net.ErrClosed
	}
	release := sync.OnceFunc(func() { l.slots.Release(1) })
	conn, err := l.Listener.Accept()
	if err != nil {
		release()
		return nil, err
	}
	return &limitedConn{Conn: conn, release: release}, nil
}

func (l *limitedListener) Close() error {
	l.cancel()
	return l.Listener.Close()
}

type limitedConn struct {
	net.Conn
	release func()
}

// NetConn returns the connection that the listener accepted.
func (c *limitedConn) NetConn() net.Conn { return c.Conn }

func (c *limitedConn) Close() error {
	defer c.release()
	return c.Conn.Close()
}
