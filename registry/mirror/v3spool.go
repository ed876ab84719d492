package mirror

import (
	"bufio"
	"encoding/gob"
	"fmt"
	"io"
	"os"

	"routebook/registry/internal/durable"
)

// spool keeps operations in a scratch file, since an answer may be larger than memory.
type spool struct {
	dir      string
	maxBytes int64

	file    *os.File // nil until the first operation
	buffer  *bufio.Writer
	encoder *gob.Encoder
	count   int
	size    int64
}

func (s *spool) add(op operation) (err error) {
	const overhead = 16 // about what an operation takes beside its text
	s.size += int64(len(op.Text)) + overhead
	if s.size > s.maxBytes {
		return brokenAnswer{fmt.Errorf("the answer is larger than %d bytes", s.maxBytes)}
	}
	if s.file == nil {
		s.file, err = durable.Scratch(s.dir)
		if err != nil {
			return err
		}
		s.buffer = bufio.NewWriter(s.file)
		s.encoder = gob.NewEncoder(s.buffer)
	}
	s.count++
	return s.encoder.Encode(op)
}

// each visits the operations in the order in which they were added.
func (s *spool) each(visit func(operation) error) error {
	if s.file == nil {
		return nil
	}
	if err := s.buffer.Flush(); err != nil {
		return err
	}
	if _, err := s.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	decoder := gob.NewDecoder(s.file)
	for range s.count {
		var op operation
		if err := decoder.Decode(&op); err != nil {
			return err
		}
		if err := visit(op); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close() // it has no name, so this deletes it
	}
}
