package mailupdates

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"mime"
	"mime/quotedprintable"
	"strings"
	"time"
	"unicode"

	"github.com/emersion/go-message/textproto"

	"routebook/registry"
)

// maxLine is the longest line that mail may have (RFC 5322 section 2.1.1).
const maxLine = 998

// parcel is a letter with a checked recipient, ready to leave.
type parcel struct {
	registry.Outgoing
	from, to Address
}

// name is the same at every attempt, so that a copy can be told for one. The digest
// keeps it unique among registries that share a domain.
func (p parcel) name() string {
	digest := sha256.Sum256([]byte(string(p.from+p.to) + p.Body))
	return fmt.Sprintf("%d.%010d.%x", p.Queued.Unix(), p.ID, digest[:8])
}

// compose writes the message with CRLF line ends. The body stays readable as it is wherever mail allows that.
func (p parcel) compose(eightBit bool) ([]byte, error) {
	body := withCRLF([]byte(strings.ToValidUTF8(p.Body, "\uFFFD")))
	encoding := encodingFor(body, eightBit)
	fields := [][2]string{
		{"Date", p.Queued.Format(time.RFC1123Z)}, {"From", string(p.from)}, {"To", string(p.to)},
		{"Subject", encodeSubject(p.Subject)}, {"Message-ID", "<" + p.name() + "@" + p.from.domain() + ">"},
	}
	if id := messageID(p.InReplyTo); id != "" {
		fields = append(fields, [2]string{"In-Reply-To", id}, [2]string{"References", id})
	}
	fields = append(fields, [][2]string{
		{"Auto-Submitted", map[bool]string{true: "auto-replied", false: "auto-generated"}[p.Reply]}, // RFC 3834 section 5
		{"Precedence", "bulk"}, {"X-Auto-Response-Suppress", "All"}, {"X-Loop", string(p.from)},
		{"MIME-Version", "1.0"}, {"Content-Type", "text/plain; charset=utf-8"}, {"Content-Transfer-Encoding", encoding},
	}...)
	var (
		header textproto.Header
		out    bytes.Buffer
	)
	for i := range fields { // the library writes the last one first
		f := fields[len(fields)-1-i]
		header.AddRaw([]byte(f[0] + ": " + f[1] + "\r\n"))
	}
	if err := textproto.WriteHeader(&out, header); err != nil {
		return nil, err
	}
	if encoding != "quoted-printable" {
		return append(out.Bytes(), body...), nil
	}
	w := quotedprintable.NewWriter(&out)
	if _, err := w.Write(body); err != nil {
		return nil, err
	}
	err := w.Close()
	return out.Bytes(), err
}

func encodingFor(body []byte, eightBit bool) string {
	encoding := "7bit"
	for whole := range bytes.Lines(body) {
		line, _ := cutLineEnd(whole)
		if bytes.ContainsFunc(line, func(r rune) bool { return r > unicode.MaxASCII }) {
			encoding = "8bit"
		}
		if len(line) > maxLine || bytes.ContainsAny(line, "\x00\r") || encoding == "8bit" && !eightBit {
			return "quoted-printable"
		}
	}
	return encoding
}

// encodeSubject makes one field of any text. Scripts match the outcome before the colon, so that stays plain.
func encodeSubject(subject string) string {
	subject = strings.Join(strings.FieldsFunc(strings.ToValidUTF8(subject, "\uFFFD"), func(r rune) bool { return r == ' ' || unicode.IsControl(r) }), " ")
	// A reader would decode what merely looks like an encoded word, line breaks and all.
	subject = strings.ReplaceAll(subject[:min(len(subject), maxLine/2)], "=?", "= ?")
	outcome, rest, ok := strings.Cut(subject, ": ")
	if outcome += ": "; !ok || !printable(outcome) {
		outcome, rest = "", subject
	}
	encoded := mime.QEncoding.Encode("utf-8", strings.ToValidUTF8(rest, ""))
	if printable(rest) {
		return outcome + encoded
	}
	return outcome + strings.ReplaceAll(encoded, " ", "\r\n ")
}
