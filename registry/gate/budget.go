package gate

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"time"
)

const (
	// A body is read in pieces. The first is not counted, and the others come out of sharedBytes.
	pieceBytes  = 64 << 10
	sharedBytes = 8 << 20
	// bodyWait is how long a request waits for any memory to be given back.
	bodyWait = 20 * time.Second
)

var errBusy = errors.New("no room for the body")

// budget is the memory for large bodies. A request takes memory piece by piece, so a slow
// upload holds only what it has sent. When none is free, one request at a time may read on
// without a limit; otherwise several half-read bodies could wait for each other.
type budget struct {
	mu        sync.Mutex // guards the fields below, and those of the shares
	free      int
	unlimited *share        // the request that reads on without a limit, or nil
	changed   chan struct{} // closed and replaced when memory is given back
}

func newBudget() *budget { return &budget{free: sharedBytes, changed: make(chan struct{})} }

// share is what one request holds of a budget.
type share struct {
	*budget
	held int // bytes taken from budget.free
}

// read returns all of r. The share must be released, whatever the error.
func (s *share) read(ctx context.Context, r io.Reader) ([]byte, error) {
	var pieces [][]byte
	for {
		piece, err := io.ReadAll(io.LimitReader(r, pieceBytes))
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
		if len(piece) < pieceBytes {
			return bytes.Join(pieces, nil), nil
		}
		if err := s.takePiece(ctx); err != nil {
			return nil, err
		}
	}
}

// takePiece waits until the request may read one more piece.
func (s *share) takePiece(ctx context.Context) error {
	for {
		ok, changed := s.tryTakePiece()
		if ok {
			return nil
		}
		select {
		case <-changed:
		case <-time.After(bodyWait):
			return errBusy
		case <-ctx.Done():
			return errBusy
		}
	}
}

// tryTakePiece takes the memory for one more piece. If it cannot, changed says when to try again.
func (s *share) tryTakePiece() (ok bool, changed <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.unlimited == s: // its pieces are not counted
	case s.free >= pieceBytes:
		s.free -= pieceBytes
		s.held += pieceBytes
	case s.unlimited == nil:
		s.unlimited = s
		s.giveBack()
	default:
		return false, s.changed
	}
	return true, nil
}

// release gives back all that the request holds.
func (s *share) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.unlimited == s:
		s.unlimited = nil
		s.giveBack()
	case s.held > 0:
		s.giveBack()
	}
}

// giveBack frees the share's memory and wakes the waiting requests. The caller holds mu.
func (s *share) giveBack() {
	s.free += s.held
	s.held = 0
	close(s.changed)
	s.changed = make(chan struct{})
}
