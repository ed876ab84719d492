package schema

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/transform"
)

const (
	firstReadSize = 512
	fullReadSize  = 64 << 10
	// longLineHead is how much of an overlong line is kept, to say what it was.
	longLineHead = 80
)

// lineSource cuts a stream into lines, holding little more than the longest.
type lineSource struct {
	r     io.Reader
	sep   byte   // '\n', or '\r' in a text without line feeds; 0 until known
	ready string // whole lines not yet handed out
	buf   []byte // what has been read beyond them
	err   error  // what r said last
}

// next returns a line without its end. Of a line that is too long it returns the start.
func (s *lineSource) next() (line string, tooLong bool, err error) {
	if s.ready == "" {
		if s.sep == 0 {
			s.sniff()
		}
		if head, tooLong := s.fill(); tooLong {
			return head, true, nil
		}
		if s.ready == "" {
			return "", false, s.err
		}
	}
	if i := strings.IndexByte(s.ready, s.sep); i >= 0 {
		line, s.ready = s.ready[:i], s.ready[i+1:]
	} else {
		line, s.ready = s.ready, ""
	}
	if s.sep == '\r' {
		line = strings.Trim(line, "\n")
	}
	for line != "" && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	if len(line) > MaxObjectBytes {
		return line[:longLineHead], true, nil
	}
	return line, false, nil
}

// read appends to buf. The buffer starts small, since most texts are one object.
func (s *lineSource) read() {
	if len(s.buf) == cap(s.buf) {
		s.buf = slices.Grow(s.buf, max(firstReadSize, cap(s.buf)))
	}
	const patience = 100
	for range patience {
		n, err := s.r.Read(s.buf[len(s.buf):cap(s.buf)])
		s.buf, s.err = s.buf[:len(s.buf)+n], err
		if n > 0 || err != nil {
			return
		}
	}
	s.err = io.ErrNoProgress
}

// sniff finds the encoding and the line end. A carriage return ends lines only in a
// text with no line feed before its end; elsewhere it could smuggle in an attribute.
func (s *lineSource) sniff() {
	for len(s.buf) < wideSample && s.err == nil {
		s.read()
	}
	if wide := wideDecoder(s.buf); wide != nil && !s.failed() {
		var rest io.Reader = bytes.NewReader(s.buf)
		if s.err == nil {
			rest = io.MultiReader(rest, s.r)
		}
		s.r, s.buf, s.err = transform.NewReader(rest, wide), nil, nil
	}
	s.sep = '\n'
	for seen := 0; ; s.read() {
		if i := bytes.IndexByte(s.buf[seen:], '\n'); i >= 0 && seen+i < len(s.buf)-1 {
			return
		}
		if s.err != nil || len(s.buf) > MaxObjectBytes {
			break
		}
		seen = max(0, len(s.buf)-1)
	}
	if bytes.IndexByte(bytes.TrimRight(s.buf, "\r\n"), '\r') >= 0 {
		s.sep = '\r'
	}
}

// failed reports whether the stream broke, so that its last line may be cut short.
func (s *lineSource) failed() bool { return s.err != nil && !errors.Is(s.err, io.EOF) }

// fill moves whole lines to ready, or else skips a line that is too long.
func (s *lineSource) fill() (head string, tooLong bool) {
	for seen := 0; ; s.read() {
		end := 0
		if i := bytes.LastIndexByte(s.buf[seen:], s.sep); i >= 0 {
			end = seen + i + 1
		}
		if s.err != nil && !s.failed() {
			end = len(s.buf)
		}
		if end > 0 || s.err != nil {
			s.ready = string(s.buf[:end])
			s.drop(end)
			return "", false
		}
		if seen = len(s.buf); seen > MaxObjectBytes+len("\r") {
			head = string(s.buf[:longLineHead])
			s.skipLine()
			return head, true
		}
	}
}

func (s *lineSource) drop(n int) {
	busy := len(s.buf) == cap(s.buf) && cap(s.buf) < fullReadSize
	s.buf = s.buf[:copy(s.buf, s.buf[n:])]
	if busy {
		s.buf = slices.Grow(s.buf, 4*cap(s.buf))
	}
}

func (s *lineSource) skipLine() {
	for s.buf = s.buf[:0]; s.err == nil; s.buf = s.buf[:0] {
		s.read()
		if i := bytes.IndexByte(s.buf, s.sep); i >= 0 {
			s.drop(i + 1)
			return
		}
	}
}
