package mailupdates

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
)

// decoded undoes the transfer encoding. An unknown one, such as a charset's name, is taken for none.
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

// decodeBase64 is stricter than RFC 2045 section 6.8, which skips foreign
// characters: here they mean damage, and what follows would be noise. It returns
// what came before along with the error.
func decodeBase64(body []byte) ([]byte, error) {
	packed := make([]byte, 0, len(body))
	for field := range bytes.FieldsSeq(body) {
		packed = append(packed, field...)
	}
	out := make([]byte, 0, base64.StdEncoding.DecodedLen(len(packed)))
	for len(packed) > 0 {
		// Some scripts encode and pad line by line.
		end := len(packed)
		if pad := bytes.IndexByte(packed, '='); pad >= 0 {
			end = min(pad/4*4+4, end)
		}
		var err error
		if out, err = base64.StdEncoding.AppendDecode(out, packed[:end]); err != nil {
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
		if bytes.HasSuffix(line, []byte("=")) && !bytes.HasSuffix(line, []byte("==")) {
			line, end = line[:len(line)-1], nil
		}
		for i := 0; i < len(line); i++ {
			c := [1]byte{line[i]}
			if c[0] == '=' && i+2 < len(line) {
				if _, err := hex.Decode(c[:], line[i+1:i+3]); err == nil {
					i += 2
				}
			}
			out = append(out, c[0])
		}
		out = append(out, end...)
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
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\n"), []byte("\r\n"))
}

func blank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }
