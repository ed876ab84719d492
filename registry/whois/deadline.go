package whois

import (
	"io"
	"time"
)

// longAgo is a deadline that has passed. Setting it ends a read or a write that is blocked.
var longAgo = time.Unix(1, 0)

// deadline is a connection's deadline for reads or for writes. Moving one costs
// an update of the runtime's timers, so it moves in steps and not for every query.
type deadline struct {
	set     func(time.Time) error
	at      time.Time
	timeout time.Duration
}

// extend makes sure that at least the timeout remains. When it must
// move the deadline, it adds a sixteenth, so that the next calls need not.
func (d *deadline) extend(timeout time.Duration) error {
	if timeout == d.timeout && time.Until(d.at) >= timeout {
		return nil
	}
	d.timeout = timeout
	d.at = time.Now().Add(timeout + timeout/16)
	return d.set(d.at)
}

// timedWriter gives the client the whole timeout for each piece, so that a long answer may take long but not stall.
type timedWriter struct {
	w        io.Writer
	timeout  time.Duration
	deadline deadline
}

func newTimedWriter(w io.Writer, timeout time.Duration, setDeadline func(time.Time) error) *timedWriter {
	return &timedWriter{w: w, timeout: timeout, deadline: deadline{set: setDeadline}}
}

func (t *timedWriter) Write(p []byte) (int, error) {
	written := 0
	for written < len(p) {
		if err := t.deadline.extend(t.timeout); err != nil {
			return written, err
		}
		end := min(len(p), written+pieceBytes)
		n, err := t.w.Write(p[written:end])
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}
