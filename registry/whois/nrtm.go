package whois

import (
	"context"
	"errors"
	"io"
	"time"
)

// nrtmRequest is a "-g" query, which asks for changes by NRTM version 3.
type nrtmRequest struct {
	text   string
	follow bool // "-k": the client stays connected, and gets each change as it is made
}

// streamChanges hands the connection to the publisher, which frames its own answer.
func (c *conn) streamChanges(ctx, work context.Context, request nrtmRequest) error {
	if request.follow {
		c.closing = true
		following, stop := c.watchFollower(ctx)
		defer stop()
		work = following
	}
	err := c.srv.publisher.Stream(work, c.out, c.addr, request.text, request.follow)

	// An error counts as our failure only if the client is still there to be written to.
	result := answered
	if err != nil && work.Err() == nil && c.out.Flush() == nil {
		result = failed
	}
	c.srv.counts[cmdNRTM][result].Add(1)

	if request.follow && errors.Is(err, context.Canceled) {
		// Nothing was cut short: a followed stream has no end line, and stops between entries.
		return nil
	}
	return err
}

// watchFollower returns a context that ends when the follower has gone. A follower that has
// only closed its sending side looks the same, so the context ends after the idle timeout.
func (c *conn) watchFollower(ctx context.Context) (following context.Context, stop func()) {
	following, cancel := context.WithCancel(ctx)
	_ = c.netConn.SetReadDeadline(time.Time{})

	done := make(chan struct{})
	go func() {
		defer close(done)
		defer cancel()
		if _, err := io.Copy(io.Discard, c.netConn); err != nil {
			return
		}
		select {
		case <-following.Done():
		case <-time.After(c.idleTimeout):
		}
	}()

	stop = func() {
		cancel()
		_ = c.netConn.SetReadDeadline(longAgo)
		<-done
	}
	return following, stop
}
