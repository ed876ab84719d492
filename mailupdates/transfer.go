package mailupdates

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
)

// decoded returns the body with its transfer encoding undone. It ignores an unknown
// encoding, such as the name of a charset.
func (e entity) decoded() ([]byte, error) {
	switch encoding, _ := e.field("Content-Transfer-Encoding"); encoding {
	case "base64":
		return decodeBase64(e.body)
	case "quoted-printable":
		return decodeQuotedPrintable(e.body), nil
	default:
		return e.body, nil
	}
}

// decodeBase64 is stricter than RFC 2045 section 6.8, which skips characters outside
// the alphabet. Here they mean damage, after which the rest would decode to garbage.
// On an error it also returns the bytes before the damage.
func decodeBase64(body []byte) ([]byte, error) {
	packed := make([]byte, 0, len(body))
	for field := range bytes.FieldsSeq(body) {
		packed = append(packed, field...)
	}
	out := make([]byte, 0, base64.StdEncoding.DecodedLen(len(packed)))
	for len(packed) > 0 {
		// Some scripts encode and pad line by line, so decode up to the next padded group of four.
		end := len(packed)
		if padding := bytes.IndexByte(packed, '='); padding >= 0 {
			groupStart := padding - padding%4
			end = min(groupStart+4, end)
		}
		var err error
		out, err = base64.StdEncoding.AppendDecode(out, packed[:end])
		if err != nil {
			return out, errors.New("a part's base64 is damaged or cut short")
		}
		packed = packed[end:]
	}
	return out, nil
}

// decodeQuotedPrintable keeps every "=" that starts no escape, as RFC 2045 section 6.7
// advises. The standard library refuses some, such as PGP armour's unescaped "==" at a line's end.
func decodeQuotedPrintable(body []byte) []byte {
	out := make([]byte, 0, len(body))
	for whole := range bytes.Lines(body) {
		line, end := cutLineEnd(whole)
		line = bytes.TrimRight(line, " \t")
		softBreak := bytes.HasSuffix(line, []byte("=")) && !bytes.HasSuffix(line, []byte("=="))
		if softBreak {
			line = line[:len(line)-1]
		}
		out = appendUnescaped(out, line)
		if !softBreak {
			out = append(out, end...)
		}
	}
	return out
}

// appendUnescaped appends line to out, with each "=XX" replaced by the byte that it stands for.
func appendUnescaped(out, line []byte) []byte {
	for len(line) > 0 {
		if line[0] == '=' && len(line) >= 3 {
			var decoded [1]byte
			if _, err := hex.Decode(decoded[:], line[1:3]); err == nil {
				out = append(out, decoded[0])
				line = line[3:]
				continue
			}
		}
		out = append(out, line[0])
		line = line[1:]
	}
	return out
}

// cutLineEnd splits off a final LF or CRLF.
func cutLineEnd(text []byte) (line, end []byte) {
	line, ended := bytes.CutSuffix(text, []byte("\n"))
	if ended {
		line = bytes.TrimSuffix(line, []byte("\r"))
	}
	return line, text[len(line):]
}

// withCRLF restores the line ends that a pipe or a mailbox took away.
func withCRLF(text []byte) []byte {
	if bytes.Count(text, []byte("\n")) == bytes.Count(text, []byte("\r\n")) {
		return text
	}
	withLF := bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(withLF, []byte("\n"), []byte("\r\n"))
}

func blank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }
