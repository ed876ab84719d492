package mailupdates

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"mime"
	"net/mail"
	"regexp"
	"strings"

	"github.com/emersion/go-message/textproto"

	"routebook/schema"
)

const maxHeaderBytes = 256 << 10

// entity is a message or one part of it. The body points into the received bytes.
type entity struct {
	header textproto.Header
	body   []byte
}

// readEntity returns the fields before a fault along with the error, which never quotes the mail.
func readEntity(raw []byte) (entity, error) {
	var e entity
	size := 0
	for line := range bytes.Lines(raw) {
		if len(bytes.Trim(line, "\r\n")) == 0 {
			e.body = raw[size+len(line):]
			break
		}
		if size += len(line); size > maxHeaderBytes {
			e.header, _ = textproto.ReadHeader(bufio.NewReader(bytes.NewReader(raw[:size-len(line)])))
			return e, errors.New("a header is too long")
		}
	}
	var err error
	if e.header, err = textproto.ReadHeader(bufio.NewReader(bytes.NewReader(raw[:size]))); err != nil {
		return e, errors.New("a header has a line that is no field, or no empty line follows it")
	}
	// RPSL looks like a header, and the objects after the first would be applied without it.
	if e.header.Has("mnt-by") || e.header.Has("password") {
		return e, errors.New("no empty line stands between a header and the update")
	}
	return e, nil
}

// cutMboxLine removes the "From sender date" line that a pipe may put first (RFC 4155).
func cutMboxLine(raw []byte) (sender string, rest []byte) {
	if !bytes.HasPrefix(raw, []byte("From ")) {
		return "", raw
	}
	line, rest, _ := bytes.Cut(raw, []byte("\n"))
	sender, _, _ = strings.Cut(strings.TrimSpace(string(line[len("From "):min(len(line), 2*maxAddress)])), " ")
	if strings.HasPrefix(sender, ":") { // the obsolete "From : address" field
		return "", raw
	}
	return sender, rest
}

// field returns a structured field's value in lower case, and its parameters. A
// value that breaks the rules, such as an unquoted boundary, is read as it was meant.
func (e entity) field(name string) (string, map[string]string) {
	text := e.header.Get(name)
	if value, params, err := mime.ParseMediaType(text); err == nil {
		return value, params
	}
	value, rest, _ := strings.Cut(text, ";")
	params := map[string]string{}
	for param := range strings.SplitSeq(rest, ";") {
		key, v, _ := strings.Cut(param, "=")
		params[strings.ToLower(strings.TrimSpace(key))] = strings.Trim(v, " \t\"")
	}
	value, _, _ = strings.Cut(value, "(")
	return strings.ToLower(strings.Trim(value, " \t\"")), params
}

var wordDecoder = &mime.WordDecoder{CharsetReader: func(charset string, r io.Reader) (io.Reader, error) {
	raw, err := io.ReadAll(r)
	return strings.NewReader(schema.Decode(raw, charset)), err
}}

// text returns a field in UTF-8, with its encoded words decoded (RFC 2047).
func (e entity) text(name string) string {
	text := schema.Decode([]byte(e.header.Get(name)), "")
	if decoded, err := wordDecoder.DecodeHeader(text); err == nil {
		return decoded
	}
	return text
}

var angleAddress = regexp.MustCompile(`<([^<>\s]+@[^<>\s]+)>`)

// address returns the first address in a field, or "".
func (e entity) address(name string) Address {
	text := schema.Decode([]byte(e.header.Get(name)), "")
	var a Address
	if list, err := (&mail.AddressParser{WordDecoder: wordDecoder}).ParseList(text); err == nil && len(list) > 0 {
		a, _ = addressOf(list[0].Address)
	} else if found := angleAddress.FindStringSubmatch(text); found != nil { // after a name with a bare comma, say
		a, _ = addressOf(found[1])
	}
	return a
}

var messageIDPattern = regexp.MustCompile(`<[!-;=?-~]{1,250}>`)

// messageID returns the first msg-id in a text (RFC 5322 section 3.6.4), or "". Real
// ones break that grammar, so it asks only for what makes one safe to repeat.
func messageID(text string) string { return messageIDPattern.FindString(text) }
