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

// readEntity splits raw into header and body. If the header is faulty, it returns the
// fields before the fault along with the error. The error never quotes the mail.
func readEntity(raw []byte) (entity, error) {
	var e entity
	headerSize := 0
	for line := range bytes.Lines(raw) {
		if len(bytes.Trim(line, "\r\n")) == 0 {
			e.body = raw[headerSize+len(line):]
			break
		}
		if headerSize+len(line) > maxHeaderBytes {
			e.header, _ = parseHeader(raw[:headerSize])
			return e, errors.New("a header is too long")
		}
		headerSize += len(line)
	}

	var err error
	e.header, err = parseHeader(raw[:headerSize])
	if err != nil {
		return e, errors.New("a header has a line that is no field, or no empty line follows it")
	}
	// RPSL looks like a header. If the first object were taken for one, the others would be applied without it.
	if e.header.Has("mnt-by") || e.header.Has("password") {
		return e, errors.New("no empty line stands between a header and the update")
	}
	return e, nil
}

func parseHeader(raw []byte) (textproto.Header, error) {
	return textproto.ReadHeader(bufio.NewReader(bytes.NewReader(raw)))
}

// cutMboxLine removes the "From sender date" line that a pipe may put first (RFC 4155).
func cutMboxLine(raw []byte) (sender string, rest []byte) {
	if !bytes.HasPrefix(raw, []byte("From ")) {
		return "", raw
	}
	line, rest, _ := bytes.Cut(raw, []byte("\n"))
	senderAndDate := string(line[len("From "):min(len(line), 2*maxAddress)])
	sender, _, _ = strings.Cut(strings.TrimSpace(senderAndDate), " ")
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
		key, paramValue, _ := strings.Cut(param, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		params[key] = strings.Trim(paramValue, " \t\"")
	}
	value, _, _ = strings.Cut(value, "(") // drop a comment
	return strings.ToLower(strings.Trim(value, " \t\"")), params
}

var wordDecoder = &mime.WordDecoder{CharsetReader: toUTF8}

func toUTF8(charset string, r io.Reader) (io.Reader, error) {
	raw, err := io.ReadAll(r)
	return strings.NewReader(schema.Decode(raw, charset)), err
}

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
	parser := mail.AddressParser{WordDecoder: wordDecoder}
	if list, err := parser.ParseList(text); err == nil && len(list) > 0 {
		address, _ := addressOf(list[0].Address)
		return address
	}
	// The field breaks the grammar, perhaps with an unquoted comma in a name.
	if match := angleAddress.FindStringSubmatch(text); match != nil {
		address, _ := addressOf(match[1])
		return address
	}
	return ""
}

var messageIDPattern = regexp.MustCompile(`<[!-;=?-~]{1,250}>`)

// messageID returns the first msg-id in a text (RFC 5322 section 3.6.4), or "". Real
// ones break that grammar, so it asks only for what makes one safe to repeat.
func messageID(text string) string { return messageIDPattern.FindString(text) }
