package registry

import "sync"

// signal wakes any number of waiters, and never blocks the one who raises it.
type signal struct {
	mu   sync.Mutex
	next chan struct{}
}

func (s *signal) wait() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

func (s *signal) raise() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// Journaled returns a channel that is closed at the next commit that changes an
// object. Take it before reading the journal, so that no change falls between.
func (r *Registry) Journaled() <-chan struct{} { return r.journaled.wait() }
