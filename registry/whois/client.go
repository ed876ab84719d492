package whois

import (
	"errors"
	"strings"

	"routebook/schema/value"
)

// clientKind is what a client has said with "!n" that it is. bgpq3 and bgpq4 get answers of their own.
type clientKind int

const (
	otherClient clientKind = iota
	bgpq3
	bgpq4
)

func clientNamed(name string) clientKind {
	switch name = value.Upper(name); {
	case strings.HasPrefix(name, "BGPQ3"):
		return bgpq3
	case strings.HasPrefix(name, "BGPQ4"):
		return bgpq4
	default:
		return otherClient
	}
}

// bgpq3 and bgpq4 read an error into a buffer of 128 or 256 bytes, and read past its end if the error fills it.
const (
	maxBGPQ3Error = 120
	maxBGPQ4Error = 248
)

// makeErrorFatal sees to it that an error does not pass for an answer. Filter builders take one for
// an empty list, carry on, and print a short filter. They fail only if the connection closes.
func (s *session) makeErrorFatal(line string, err error) {
	switch s.client {
	case bgpq3:
		s.closing = true
		s.reply.omitNewline = true // any answer may be the last that it reads
		s.reply.errorText = shorten(s.reply.errorText, maxBGPQ3Error)
	case bgpq4:
		// It sends a bare "!a" to learn from the error whether we have that command.
		s.closing = s.closing || line != "!a"
		s.reply.errorText = shorten(s.reply.errorText, maxBGPQ4Error)
	case otherClient:
		// As in IRRd, a mistake in the query itself leaves the connection open.
		s.closing = s.closing || !errors.As(err, new(refusal))
	}
}

func shorten(text string, maxBytes int) string {
	const mark = "..."
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes-len(mark)], "") + mark
}
