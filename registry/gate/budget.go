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
	// A body is read in pieces. The first is free, and the others come out of sharedBytes.
	pieceBytes  = 64 << 10
	sharedBytes = 8 << 20
	bodyWait    = 20 * time.Second
)

var errBusy = errors.New("no room for the body")

// budget is the memory for large bodies. They pay as they arrive, so a slow
// upload holds only what it has sent. One at a time may overdraw, or several
// half-read bodies could wait for each other.
type budget struct {
	mu      sync.Mutex // guards the rest, and the shares' fields
	free    int
	debtor  *share
	changed chan struct{} // closed when something is given back
}

func newBudget() *budget { return &budget{free: sharedBytes, changed: make(chan struct{})} }

// share is what one request holds of a budget.
type share struct {
	*budget
	held int
}

// read returns all of r. The share must be released, whatever the error.
func (s *share) read(ctx context.Context, r io.Reader) ([]byte, error) {
	var pieces [][]byte
	for {
		piece, err := io.ReadAll(io.LimitReader(r, pieceBytes))
		if err != nil {
			return nil, err
		}
		if pieces = append(pieces, piece); len(piece) < pieceBytes {
			return bytes.Join(pieces, nil), nil
		}
		for changed := s.grow(); changed != nil; changed = s.grow() {
			select {
			case <-changed:
			case <-time.After(bodyWait):
				return nil, errBusy
			case <-ctx.Done():
				return nil, errBusy
			}
		}
	}
}

// grow pays for one more piece, or returns what to wait for.
func (s *share) grow() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.debtor == s:
	case s.free >= pieceBytes:
		s.free, s.held = s.free-pieceBytes, s.held+pieceBytes
	case s.debtor == nil:
		s.debtor = s
		s.giveBack()
	default:
		return s.changed
	}
	return nil
}

func (s *share) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.debtor == s {
		s.debtor = nil
	} else if s.held == 0 {
		return
	}
	s.giveBack()
}

func (s *share) giveBack() {
	s.free, s.held = s.free+s.held, 0
	close(s.changed)
	s.changed = make(chan struct{})
}
