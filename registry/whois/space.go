package whois

import (
	"errors"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/durable"
)

// spoolGrace is how long a client may keep disk space that another client needs.
const spoolGrace = time.Second

var errSpoolFull = errors.New("the spool is full")

// answerSpace is the memory and disk in which large answers wait until their clients have read them.
// No query waits for space. An answer that does not fit in memory goes to disk. When the disk
// is full, the server disconnects the clients that have gone longest without reading.
type answerSpace struct {
	memory *semaphore.Weighted
	dir    string
	now    func() time.Time

	mu       sync.Mutex // guards the fields below, and the reserved bytes and times of each spool
	freeDisk int64
	spools   map[*spool]struct{}
}

// spool is the part of one answer that waits on disk.
type spool struct {
	file       *os.File
	disconnect func() // breaks the client's connection

	reserved  int64     // bytes of the disk space
	firstSent time.Time // zero until sending begins
	lastSent  time.Time
}

func newAnswerSpace(memory, disk int64, dir string, now func() time.Time) *answerSpace {
	return &answerSpace{
		memory:   semaphore.NewWeighted(memory),
		dir:      dir,
		now:      now,
		freeDisk: disk,
		spools:   map[*spool]struct{}{},
	}
}

func (a *answerSpace) openSpool(disconnect func()) (*spool, error) {
	file, err := durable.Scratch(a.dir)
	if err != nil {
		return nil, err
	}
	s := &spool{file: file, disconnect: disconnect}

	a.mu.Lock()
	defer a.mu.Unlock()
	a.spools[s] = struct{}{}
	return s, nil
}

// reserveDisk reserves size more bytes for s. It disconnects slow clients until the bytes fit.
func (a *answerSpace) reserveDisk(s *spool, size int64) error {
	for {
		evicted, reserved := a.reserveOrEvict(s, size)
		if reserved {
			return nil
		}
		if evicted == nil {
			return errSpoolFull
		}
		a.closeSpool(evicted)
	}
}

// reserveOrEvict reserves the bytes if they fit. Otherwise it disconnects the slowest
// client, if there is one, and returns that client's spool for the caller to close.
func (a *answerSpace) reserveOrEvict(s *spool, size int64) (evicted *spool, reserved bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if size <= a.freeDisk {
		a.freeDisk -= size
		s.reserved += size
		return nil, true
	}

	slowest := a.slowestSpool()
	if slowest != nil {
		// Disconnect under the lock, so that the client cannot have moved on to another answer.
		slowest.disconnect()
	}
	return slowest, false
}

// slowestSpool returns the spool whose client has gone longest without reading,
// among those that have had their spoolGrace. The caller holds a.mu.
func (a *answerSpace) slowestSpool() *spool {
	now := a.now()
	var slowest *spool
	for s := range a.spools {
		if s.firstSent.IsZero() || now.Sub(s.firstSent) < spoolGrace {
			continue
		}
		if slowest == nil || s.lastSent.Before(slowest.lastSent) {
			slowest = s
		}
	}
	return slowest
}

// noteProgress records that the client is ready for another piece of the spool.
func (a *answerSpace) noteProgress(s *spool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	s.lastSent = a.now()
	if s.firstSent.IsZero() {
		s.firstSent = s.lastSent
	}
}

// closeSpool frees a spool's disk space. It may be called twice for one spool.
func (a *answerSpace) closeSpool(s *spool) {
	a.mu.Lock()
	a.freeDisk += s.reserved
	s.reserved = 0
	delete(a.spools, s)
	a.mu.Unlock()
	_ = s.file.Close() // nobody will read the file again
}
