package whois

import (
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/durable"
)

const (
	// smallAnswer is what each connection may hold without asking.
	smallAnswer = 16 << 10
	// pieceBytes is the most that is written at once.
	pieceBytes = 256 << 10
	// grace is how long a client may keep spool space that another needs.
	grace = time.Second
)

var errNoRoom = errors.New("the spool is full")

// room is the memory and disk in which large answers wait for their clients.
// Nobody waits for it: what memory cannot take goes to disk, and a full disk is
// cleared of the clients that have gone longest without reading.
type room struct {
	memory *semaphore.Weighted
	dir    string
	now    func() time.Time

	mu    sync.Mutex // guards the rest, and the spools' fields
	free  int64
	files map[*spool]struct{}
}

// spool is the part of one answer that waits on disk.
type spool struct {
	file *os.File
	drop func() // breaks the client's connection

	held           int64
	began, stirred time.Time // when sending began, and when it last advanced
}

func newRoom(memory, disk int64, dir string, now func() time.Time) *room {
	return &room{memory: semaphore.NewWeighted(memory), dir: dir, now: now, free: disk, files: map[*spool]struct{}{}}
}

func (r *room) open(drop func()) (*spool, error) {
	f, err := durable.Scratch(r.dir)
	if err != nil {
		return nil, err
	}
	s := &spool{file: f, drop: drop}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.files[s] = struct{}{}
	return s, nil
}

// grow reserves n more bytes for s.
func (r *room) grow(s *spool, n int64) error {
	for {
		slowest, ok := r.reserve(s, n)
		if ok {
			return nil
		} else if slowest == nil {
			return errNoRoom
		}
		r.close(slowest)
	}
}

// reserve takes n bytes, or else drops the client whose spool should go and returns that.
func (r *room) reserve(s *spool, n int64) (slowest *spool, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if n <= r.free {
		r.free, s.held = r.free-n, s.held+n
		return nil, true
	}
	now := r.now()
	for other := range r.files {
		if !other.began.IsZero() && now.Sub(other.began) >= grace && (slowest == nil || other.stirred.Before(slowest.stirred)) {
			slowest = other
		}
	}
	if slowest != nil {
		slowest.drop() // under the lock, so that the client is still on this answer
	}
	return slowest, false
}

func (r *room) stir(s *spool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if s.stirred = r.now(); s.began.IsZero() {
		s.began = s.stirred
	}
}

// close may be called twice.
func (r *room) close(s *spool) {
	r.mu.Lock()
	r.free, s.held = r.free+s.held, 0
	delete(r.files, s)
	r.mu.Unlock()
	_ = s.file.Close() // nothing in it is wanted
}

// body is the payload of one answer: what is in spool, followed by buf.
type body struct {
	room *room
	drop func()

	buf     []byte
	held    int64 // of the room's memory
	spool   *spool
	spooled int64
}

func (b *body) size() int64 { return b.spooled + int64(len(b.buf)) }

func (b *body) add(text string) { b.buf = append(b.buf, text...) }

// spill moves buf to disk.
func (b *body) spill() (err error) {
	if b.spool == nil {
		if b.spool, err = b.room.open(b.drop); err != nil {
			return err
		}
	}
	if err := b.room.grow(b.spool, int64(len(b.buf))); err != nil {
		return err
	}
	n, err := b.spool.file.Write(b.buf)
	b.buf, b.spooled = b.buf[:0], b.spooled+int64(n)
	return err
}

// settle finds a finished answer a place where it can wait for a slow client.
func (b *body) settle() error {
	size := int64(cap(b.buf))
	switch {
	case b.held > 0, size <= smallAnswer && (b.spool == nil || len(b.buf) == 0):
		return nil
	case b.spool == nil && b.room.memory.TryAcquire(size):
		b.held = size
		return nil
	}
	err := b.spill()
	b.buf = nil
	return err
}

// writeTo sends a settled answer.
func (b *body) writeTo(w io.Writer) error {
	if b.spool == nil {
		_, err := w.Write(b.buf)
		return err
	}
	b.buf = make([]byte, 0, smallAnswer)
	for at := int64(0); at < b.spooled; at += smallAnswer {
		b.room.stir(b.spool)
		piece := b.buf[:min(smallAnswer, b.spooled-at)]
		if _, err := b.spool.file.ReadAt(piece, at); err != nil {
			return err
		}
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) reset() {
	if b.buf = b.buf[:0]; cap(b.buf) > smallAnswer {
		b.buf = nil
	}
	if b.held > 0 {
		b.room.memory.Release(b.held)
	}
	if b.spool != nil {
		b.room.close(b.spool)
	}
	b.held, b.spool, b.spooled = 0, nil, 0
}
