package mailupdates

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime"
	"mime/quotedprintable"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/emersion/go-message/textproto"

	"routebook/registry"
)

// maxLine is the longest line that mail may have (RFC 5322 section 2.1.1).
const maxLine = 998

// addressedLetter is a letter with a sender and a checked recipient, ready to be sent.
type addressedLetter struct {
	registry.Outgoing
	from, to Address
}

// name is used for the Message-ID and the Maildir file. It is the same at every attempt, so that
// a recipient can recognize a duplicate. The digest keeps it unique among registries that share a domain.
func (l addressedLetter) name() string {
	digest := sha256.Sum256([]byte(string(l.from+l.to) + l.Body))
	return fmt.Sprintf("%d.%010d.%x", l.Queued.Unix(), l.ID, digest[:8])
}

// compose writes the message with CRLF line ends. It encodes the body only if mail cannot carry it as it is.
func (l addressedLetter) compose(allow8Bit bool) ([]byte, error) {
	body := withCRLF([]byte(strings.ToValidUTF8(l.Body, "\uFFFD")))
	encoding := encodingFor(body, allow8Bit)

	var header textproto.Header
	for _, field := range slices.Backward(l.headerFields(encoding)) { // the library writes the last one first
		header.AddRaw([]byte(field + "\r\n"))
	}
	var out bytes.Buffer
	if err := textproto.WriteHeader(&out, header); err != nil {
		return nil, err
	}

	if encoding != "quoted-printable" {
		return append(out.Bytes(), body...), nil
	}
	encoder := quotedprintable.NewWriter(&out)
	if _, err := encoder.Write(body); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return out.Bytes(), err
}

// headerFields returns the fields of the header, in order and without their line ends.
func (l addressedLetter) headerFields(transferEncoding string) []string {
	fields := []string{
		"Date: " + l.Queued.Format(time.RFC1123Z),
		"From: " + string(l.from),
		"To: " + string(l.to),
		"Subject: " + encodeSubject(l.Subject),
		"Message-ID: <" + l.name() + "@" + l.from.domain() + ">",
	}
	if id := messageID(l.InReplyTo); id != "" {
		fields = append(fields, "In-Reply-To: "+id, "References: "+id)
	}

	autoSubmitted := "auto-generated" // RFC 3834 section 5
	if l.Reply {
		autoSubmitted = "auto-replied"
	}
	return append(fields,
		"Auto-Submitted: "+autoSubmitted,
		"Precedence: bulk",
		"X-Auto-Response-Suppress: All",
		"X-Loop: "+string(l.from),
		"MIME-Version: 1.0",
		"Content-Type: text/plain; charset=utf-8",
		"Content-Transfer-Encoding: "+transferEncoding,
	)
}

// encodingFor returns the simplest transfer encoding that can carry the body.
func encodingFor(body []byte, allow8Bit bool) string {
	encoding := "7bit"
	for whole := range bytes.Lines(body) {
		line, _ := cutLineEnd(whole)
		if len(line) > maxLine || bytes.ContainsAny(line, "\x00\r") {
			return "quoted-printable"
		}
		if bytes.ContainsFunc(line, func(r rune) bool { return r > unicode.MaxASCII }) {
			if !allow8Bit {
				return "quoted-printable"
			}
			encoding = "8bit"
		}
	}
	return encoding
}

// encodeSubject turns any text into the value of one header field. Scripts match the
// outcome before the colon, such as "FAILED: ", so that part is not encoded.
func encodeSubject(subject string) string {
	subject = strings.ToValidUTF8(subject, "\uFFFD")
	words := strings.FieldsFunc(subject, func(r rune) bool { return r == ' ' || unicode.IsControl(r) })
	subject = strings.Join(words, " ")
	subject = subject[:min(len(subject), maxLine/2)]
	// A mail program would decode text that merely looks like an encoded word, and that could hold line breaks.
	subject = strings.ReplaceAll(subject, "=?", "= ?")

	prefix := ""
	if outcome, rest, ok := strings.Cut(subject, ": "); ok && printable(outcome) {
		prefix = outcome + ": "
		subject = rest
	}
	encoded := mime.QEncoding.Encode("utf-8", strings.ToValidUTF8(subject, ""))
	if printable(subject) {
		return prefix + encoded
	}
	return prefix + strings.ReplaceAll(encoded, " ", "\r\n ") // one encoded word on each line
}
