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
	r       io.Reader
	lineEnd byte   // '\n', or '\r' in a text without line feeds; 0 until known
	ready   string // whole lines not yet handed out
	buf     []byte // what has been read beyond them
	err     error  // the error of the last read from r
}

// next returns a line without its end. Of a line that is too long it returns the start.
func (s *lineSource) next() (line string, tooLong bool, err error) {
	if s.ready == "" {
		if s.lineEnd == 0 {
			s.detectEncoding()
			s.lineEnd = s.detectLineEnd()
		}
		head, tooLong := s.fill()
		if tooLong {
			return head, true, nil
		}
		if s.ready == "" {
			return "", false, s.err
		}
	}
	if i := strings.IndexByte(s.ready, s.lineEnd); i >= 0 {
		line = s.ready[:i]
		s.ready = s.ready[i+1:]
	} else {
		line = s.ready
		s.ready = ""
	}
	if s.lineEnd == '\r' {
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
	const maxEmptyReads = 100
	for range maxEmptyReads {
		n, err := s.r.Read(s.buf[len(s.buf):cap(s.buf)])
		s.buf = s.buf[:len(s.buf)+n]
		s.err = err
		if n > 0 || err != nil {
			return
		}
	}
	s.err = io.ErrNoProgress
}

// detectEncoding looks at the first bytes, and has UTF-16 or UTF-32 converted from here on.
func (s *lineSource) detectEncoding() {
	for len(s.buf) < wideSample && s.err == nil {
		s.read()
	}
	decoder := wideDecoder(s.buf)
	if decoder == nil || s.failed() {
		return
	}
	var whole io.Reader = bytes.NewReader(s.buf)
	if s.err == nil {
		whole = io.MultiReader(whole, s.r)
	}
	s.r = transform.NewReader(whole, decoder)
	s.buf = nil
	s.err = nil
}

// detectLineEnd returns the byte that ends lines. A carriage return does so only in a text
// with no line feed before its end. In any other text it could smuggle in an attribute.
func (s *lineSource) detectLineEnd() byte {
	searched := 0
	for {
		if i := bytes.IndexByte(s.buf[searched:], '\n'); i >= 0 && searched+i < len(s.buf)-1 {
			return '\n'
		}
		if s.err != nil || len(s.buf) > MaxObjectBytes {
			break
		}
		searched = max(0, len(s.buf)-1)
		s.read()
	}
	if bytes.IndexByte(bytes.TrimRight(s.buf, "\r\n"), '\r') >= 0 {
		return '\r'
	}
	return '\n'
}

// failed reports whether the stream broke, so that its last line may be cut short.
func (s *lineSource) failed() bool { return s.err != nil && !errors.Is(s.err, io.EOF) }

// fill moves whole lines from buf to ready. If the next line is too long, it skips
// that line instead, and returns its start.
func (s *lineSource) fill() (head string, tooLong bool) {
	searched := 0
	for {
		end := 0
		if i := bytes.LastIndexByte(s.buf[searched:], s.lineEnd); i >= 0 {
			end = searched + i + 1
		}
		if errors.Is(s.err, io.EOF) {
			end = len(s.buf) // the last line needs no line end
		}
		if end > 0 || s.err != nil {
			s.ready = string(s.buf[:end])
			s.drop(end)
			return "", false
		}

		if len(s.buf) > MaxObjectBytes+len("\r") {
			head = string(s.buf[:longLineHead])
			s.skipLine()
			return head, true
		}
		searched = len(s.buf)
		s.read()
	}
}

// drop removes the first n bytes of buf. It enlarges a small buffer that the last read
// filled, so that a long text takes fewer reads.
func (s *lineSource) drop(n int) {
	tooSmall := len(s.buf) == cap(s.buf) && cap(s.buf) < fullReadSize
	kept := copy(s.buf, s.buf[n:])
	s.buf = s.buf[:kept]
	if tooSmall {
		s.buf = slices.Grow(s.buf, 4*cap(s.buf))
	}
}

// skipLine discards buf, and the input up to the next line end.
func (s *lineSource) skipLine() {
	s.buf = s.buf[:0]
	for s.err == nil {
		s.read()
		if i := bytes.IndexByte(s.buf, s.lineEnd); i >= 0 {
			s.drop(i + 1)
			return
		}
		s.buf = s.buf[:0]
	}
}
