package auth

import (
	"bytes"
	"crypto"
	"crypto/sha256"
	"slices"
	"sync"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp/packet"
)

// maxSignatures is the most signatures that one signature block may hold.
const maxSignatures = 16

const (
	errDamagedSignature pgpError = "The PGP signature is damaged and cannot be read"
	errUnknownSignature pgpError = "The PGP signature is damaged, or has a version or algorithm that is not supported"
	errNoSignature      pgpError = "The PGP signature block holds no signature"
	errNoIssuer         pgpError = "The PGP signature does not say which key made it"
)

// Signature is one signature packet with the bytes that it covers. It proves
// nothing until Verify says so. It is safe for concurrent use.
type Signature struct {
	packet  *packet.Signature
	covered func() coveredText
}

// coveredText is exactly what the signer hashed. It is the same in every form of a
// message that verifies, so its digest identifies a replay.
type coveredText struct {
	data   []byte
	digest [sha256.Size]byte
}

// lazyCoveredText returns a function that builds and hashes the text on its first call.
func lazyCoveredText(build func() []byte) func() coveredText {
	return sync.OnceValue(func() coveredText {
		data := build()
		return coveredText{data: data, digest: sha256.Sum256(data)}
	})
}

// isArmored tells text from binary packets, which start with their high bit set (RFC 9580 section 4.2).
func isArmored(data []byte) bool {
	startsWithASCII := len(data) > 0 && data[0] < 0x80
	return startsWithASCII || bytes.HasPrefix(data, []byte(utf8BOM))
}

// ParseSignatures reads a detached signature, armoured or binary, of one or
// more packets. The results keep signed, which must not change afterwards. An
// error is a sentence for the acknowledgement.
func ParseSignatures(signed, signature []byte) ([]*Signature, error) {
	if isArmored(signature) {
		packets, ok := dearmor(signature)
		if !ok {
			return nil, errDamagedSignature
		}
		signature = packets
	}

	asBinary := lazyCoveredText(func() []byte { return signed })
	asText := lazyCoveredText(func() []byte { return withCRLF(signed) })
	var sigs []*Signature
	err := eachPacket(signature, errDamagedSignature, func(p *packet.OpaquePacket) error {
		if p.Tag != tagSignature {
			return errDamagedSignature
		}
		if len(sigs) == maxSignatures {
			return pgpErrorf("The PGP signature block holds more than %d signatures", maxSignatures)
		}
		sig := parseSignaturePacket(p)
		switch {
		case sig == nil:
			return errUnknownSignature
		case sig.IssuerKeyId == nil:
			return errNoIssuer
		case sig.SigType == packet.SigTypeText:
			sigs = append(sigs, &Signature{packet: sig, covered: asText})
		default:
			sigs = append(sigs, &Signature{packet: sig, covered: asBinary})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(sigs) == 0 {
		return nil, errNoSignature
	}
	return sigs, nil
}

// retiredDigests are never accepted (RFC 9580 section 9.5), by their OpenPGP numbers.
var retiredDigests = map[byte]crypto.Hash{1: crypto.MD5, 3: crypto.RIPEMD160}

// parseSignaturePacket also reads signatures with a retired digest, which the
// library will not, so that their refusal can name the key and the reason.
func parseSignaturePacket(p *packet.OpaquePacket) *packet.Signature {
	const (
		digestOffset = 3 // in a version 4 packet, RFC 9580 section 5.2.3
		sha256ID     = 8
	)
	var retired crypto.Hash
	if len(p.Contents) > digestOffset && p.Contents[0] == 4 {
		retired = retiredDigests[p.Contents[digestOffset]]
	}
	if retired != 0 {
		// Let the library parse the packet as SHA-256. The real digest is put back below.
		p.Contents[digestOffset] = sha256ID
	}
	sig := parsePacket[*packet.Signature](p)
	if sig != nil && retired != 0 {
		sig.Hash = retired
	}
	return sig
}

// withCRLF gives text the line ends that are signed (RFC 9580 section 5.2.1.2).
func withCRLF(text []byte) []byte {
	bare := bytes.Count(text, []byte("\n")) - bytes.Count(text, []byte("\r\n"))
	if bare == 0 {
		return text
	}
	out := make([]byte, 0, len(text)+bare)
	for line := range bytes.Lines(text) {
		if body, ended := bytes.CutSuffix(line, []byte("\n")); ended {
			out = append(out, bytes.TrimSuffix(body, []byte("\r"))...)
			out = append(out, "\r\n"...)
		} else {
			out = append(out, line...)
		}
	}
	return out
}

// Issuer returns the key or subkey that the signature claims to be from.
func (s *Signature) Issuer() KeyID { return KeyID(*s.packet.IssuerKeyId) }

// Created returns when the signer says that it was made, in UTC.
func (s *Signature) Created() time.Time { return s.packet.CreationTime.UTC() }

func (s *Signature) hasCriticalNotation() bool {
	return slices.ContainsFunc(s.packet.Notations, func(n *packet.Notation) bool { return n.IsCritical })
}
