package fetch

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
)

// gzipMagic starts every gzip file, RFC 1952 section 2.3.1.
const gzipMagic = "\x1f\x8b"

// Unpack returns the content of r, which may be gzip. Reading fails beyond most bytes of content.
func Unpack(r io.Reader, most int64) (io.Reader, error) {
	buffered := bufio.NewReaderSize(r, 64<<10)
	magic, err := buffered.Peek(len(gzipMagic))
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a file cut short
		return nil, err
	}
	r = buffered
	if string(magic) == gzipMagic {
		if r, err = gzip.NewReader(buffered); err != nil {
			return nil, err
		}
	}
	return limit(r, most, "the file unpacks to more than %d bytes"), nil
}

// limited is io.LimitedReader, but with an error at the limit: a part must not pass for the whole.
type limited struct {
	r        io.Reader
	left     int64
	tooLarge error
}

func limit(r io.Reader, most int64, format string) io.Reader {
	return &limited{r: r, left: most, tooLarge: fmt.Errorf(format, most)}
}

func (l *limited) Read(p []byte) (int, error) {
	if l.left < 0 {
		return 0, l.tooLarge
	}
	if int64(len(p)) > l.left {
		p = p[:l.left+1] // one byte past the limit shows whether there is more
	}
	n, err := l.r.Read(p)
	l.left -= int64(n)
	if l.left < 0 {
		return n - 1, l.tooLarge
	}
	return n, err
}
