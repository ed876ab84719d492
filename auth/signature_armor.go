package auth

import (
	"bytes"
	"encoding/base64"
	"fmt"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// Packet tags, RFC 9580 section 5.
const (
	tagSignature     = 2
	tagSecretKey     = 5
	tagPublicKey     = 6
	tagSecretSubkey  = 7
	tagMarker        = 10
	tagTrust         = 12
	tagUserID        = 13
	tagPublicSubkey  = 14
	tagUserAttribute = 17
	tagPadding       = 21
)

const (
	utf8BOM     = "\xEF\xBB\xBF"
	lineBlanks  = " \t\r\n"
	base64Chars = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
)

// pgpError is a sentence for the acknowledgement. It never quotes the input.
type pgpError string

func (e pgpError) Error() string { return string(e) }

func pgpErrorf(format string, args ...any) error { return pgpError(fmt.Sprintf(format, args...)) }

// dearmor decodes every armoured block of text (RFC 9580 section 6.2). The
// library's decoder reads only one, and takes it for absent if a mail client
// has dropped the empty line after the headers.
func dearmor(text []byte) (data []byte, ok bool) {
	var encoded []byte
	inside := false
	for line := range bytes.Lines(bytes.TrimPrefix(text, []byte(utf8BOM))) {
		line = bytes.Trim(line, lineBlanks)
		switch {
		case !inside:
			inside = bytes.HasPrefix(line, []byte("-----BEGIN PGP "))
			encoded = encoded[:0]
		case bytes.HasPrefix(line, []byte("-----END PGP ")):
			var err error
			data, err = base64.RawStdEncoding.AppendDecode(data, encoded)
			if err != nil {
				return nil, false
			}
			inside = false
		case len(encoded) == 0 && bytes.Contains(line, []byte(":")): // a header
		default:
			// Padding or the checksum follows "=". Section 6.1 forbids refusing a wrong checksum.
			line, _, _ = bytes.Cut(line, []byte("="))
			encoded = append(encoded, line...)
		}
	}
	return data, !inside
}

// eachPacket calls visit on packets without interpreting them, so nothing is
// ever decompressed. It returns visit's first error, or damaged.
func eachPacket(data []byte, damaged error, visit func(*packet.OpaquePacket) error) error {
	r := bytes.NewReader(data)
	packets := packet.NewOpaqueReader(r)
	for r.Len() > 0 {
		p, err := packets.Next()
		if err != nil {
			return damaged
		}
		if p.Tag == tagMarker || p.Tag == tagPadding || p.Tag == tagTrust {
			continue
		}
		if err := visit(p); err != nil {
			return err
		}
	}
	return nil
}

// parsePacket returns nil if p is damaged, unsupported or not a T.
func parsePacket[T *packet.PublicKey | *packet.Signature](p *packet.OpaquePacket) (parsed T) {
	succeeds(func() error {
		generic, err := p.Parse()
		parsed, _ = generic.(T)
		return err
	})
	return parsed
}

// succeeds runs library code on untrusted key material, and reports whether it returned nil.
// Curve arithmetic panics on some invalid points, so a panic counts as a failure.
func succeeds(f func() error) (ok bool) {
	defer func() { _ = recover() }()
	return f() == nil
}
