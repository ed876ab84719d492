package whois

import (
	"errors"
	"io"
	"strings"
	"syscall"
)

const (
	// smallAnswer is how many bytes a connection may hold without reserving any of the answerSpace.
	smallAnswer = 16 << 10
	// pieceBytes is the most that is written at once.
	pieceBytes = 256 << 10
)

// body is the payload of one answer: what is in spool, followed by buf.
type body struct {
	space      *answerSpace
	disconnect func() // breaks the client's connection

	buf            []byte
	reservedMemory int64
	spool          *spool
	spooledBytes   int64
}

func (b *body) size() int64 { return b.spooledBytes + int64(len(b.buf)) }

func (b *body) add(text string) { b.buf = append(b.buf, text...) }

// addItem appends the text, after the separator unless the body is empty.
func (b *body) addItem(separator, text string) {
	if b.size() > 0 {
		b.add(separator)
	}
	b.add(text)
}

// addParagraph appends the text after an empty line. The last newline is left to the framing.
func (b *body) addParagraph(text string) {
	b.addItem("\n\n", strings.TrimSuffix(text, "\n"))
}

// addList appends the items with a separator between them.
func addList[S ~string](b *body, items []S, separator string) {
	for i, item := range items {
		if i > 0 {
			b.add(separator)
		}
		b.add(string(item))
	}
}

// store accounts for what is in buf. The answer stays in the shared memory for as long as it fits, so that it
// needs no room on the disk. From then on it goes to disk.
func (b *body) store() error {
	unreserved := int64(cap(b.buf)) - b.reservedMemory
	if b.spool == nil && (unreserved == 0 || b.space.memory.TryAcquire(unreserved)) {
		b.reservedMemory += unreserved
		return nil
	}

	err := b.moveToDisk()
	if b.reservedMemory > 0 {
		b.buf = nil
		b.releaseMemory()
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return errors.Join(errSpoolFull, err)
	}
	return err
}

func (b *body) releaseMemory() {
	if b.reservedMemory > 0 {
		b.space.memory.Release(b.reservedMemory)
		b.reservedMemory = 0
	}
}

// moveToDisk appends buf to the spool, and empties it.
func (b *body) moveToDisk() error {
	if b.spool == nil {
		opened, err := b.space.openSpool(b.disconnect)
		if err != nil {
			return err
		}
		b.spool = opened
	}
	if err := b.space.reserveDisk(b.spool, int64(len(b.buf))); err != nil {
		return err
	}
	written, err := b.spool.file.Write(b.buf)
	b.spooledBytes += int64(written)
	b.buf = b.buf[:0]
	return err
}

// finish puts a complete answer where it can wait for a slow client: in the connection's
// own buffer, in the shared memory, or wholly on disk. A second call changes nothing.
func (b *body) finish() error {
	partlyOnDisk := b.spool != nil && len(b.buf) > 0
	if cap(b.buf) <= smallAnswer && !partlyOnDisk {
		return nil
	}
	err := b.store()
	if b.reservedMemory == 0 {
		b.buf = nil
	}
	return err
}

// writeTo sends a finished answer.
func (b *body) writeTo(w io.Writer) error {
	if b.spool == nil {
		_, err := w.Write(b.buf)
		return err
	}
	b.buf = make([]byte, 0, smallAnswer)
	for offset := int64(0); offset < b.spooledBytes; offset += smallAnswer {
		b.space.noteProgress(b.spool)
		piece := b.buf[:min(smallAnswer, b.spooledBytes-offset)]
		if _, err := b.spool.file.ReadAt(piece, offset); err != nil {
			return err
		}
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// reset empties the body and gives back its space. It keeps a small buffer for the next answer.
func (b *body) reset() {
	b.buf = b.buf[:0]
	if cap(b.buf) > smallAnswer {
		b.buf = nil
	}
	b.releaseMemory()
	if b.spool != nil {
		b.space.closeSpool(b.spool)
		b.spool = nil
	}
	b.spooledBytes = 0
}
