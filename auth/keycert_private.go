package auth

import (
	"bytes"
	"encoding/base64"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/schema"
)

// ErrPrivateKey is ParseKey's error for an object that holds secret key material.
var ErrPrivateKey error = pgpError("The supplied object holds a private key, which was not stored: " +
	"treat that key as exposed, and send only the public part of a new one")

// privateLabel matches either end of the armour, and no advice about private keys in a remark.
var privateLabel = regexp.MustCompile(`(?i)(BEGIN|END)\s+PGP\s+(PRIVATE|SECRET)\s+KEY|(PRIVATE|SECRET) KEY( BLOCK)?--`)

// HoldsPrivateKey reports whether o, of any class, holds secret key material:
// by its armour's label in any attribute, or by its packets in certif, even if
// they are mislabelled or damaged. Such an object must not be echoed, logged or stored.
func HoldsPrivateKey(o *schema.Object) bool {
	for _, a := range o.Attrs {
		mayMatch := strings.Contains(a.Raw, "KEY") || strings.Contains(a.Raw, "--") // cheaper than the pattern
		if mayMatch && privateLabel.MatchString(a.Raw) {
			return true
		}
	}
	return slices.ContainsFunc(base64Runs(certifText(o)), holdsSecretPacket)
}

// base64Runs returns the base64 characters of each stretch between armour lines.
func base64Runs(text []byte) [][]byte {
	var runs [][]byte
	var run []byte
	for line := range bytes.Lines(text) {
		if bytes.Contains(line, []byte("--")) || bytes.Contains(line, []byte(":")) {
			if len(run) > 0 {
				runs = append(runs, run)
				run = nil
			}
			continue
		}
		line, _, _ = bytes.Cut(line, []byte("="))
		for _, c := range line {
			if strings.IndexByte(base64Chars, c) >= 0 {
				run = append(run, c)
			}
		}
	}
	if len(run) > 0 {
		runs = append(runs, run)
	}
	return runs
}

// holdsSecretPacket reports whether a run of base64 characters holds a secret key or subkey.
func holdsSecretPacket(encoded []byte) bool {
	var first, last *packet.OpaquePacket
	err := eachPacket(decodeFrom(encoded, 0), errDamagedKey, func(p *packet.OpaquePacket) error {
		if first == nil {
			first = p
		}
		last = p
		switch p.Tag {
		case tagSecretKey, tagSecretSubkey:
			if startsWithVersion(p) {
				return ErrPrivateKey
			}
		case tagPublicKey, tagPublicSubkey, tagUserID, tagUserAttribute, tagSignature:
			return nil
		}
		return errDamagedKey
	})
	if errors.Is(err, ErrPrivateKey) {
		return true
	}

	// Random bytes can pass for a packet that runs to the end, so both ends must be those of a public key.
	readWhole := err == nil && first != nil
	if readWhole && first.Tag == tagPublicKey && last.Tag == tagSignature && startsWithVersion(last) {
		return false
	}
	return scanForSecretPacket(encoded)
}

// scanForSecretPacket searches damaged base64. The damage hides where packets start, and may
// have shifted the groups of four characters, so it tries every byte in each of the four alignments.
func scanForSecretPacket(encoded []byte) bool {
	for skip := range 4 {
		data := decodeFrom(encoded, skip)
		for start := range data {
			if startsSecretPacket(data[start:]) {
				return true
			}
		}
	}
	return false
}

// decodeFrom decodes base64 characters after skipping some.
func decodeFrom(encoded []byte, skip int) []byte {
	// Only a last, odd character can cause an error, and the bytes before it are returned.
	data, _ := base64.RawStdEncoding.AppendDecode(nil, encoded[min(skip, len(encoded)):])
	return data
}

func startsWithVersion(p *packet.OpaquePacket) bool {
	return len(p.Contents) > 0 && p.Contents[0] >= 2 && p.Contents[0] <= 6
}

// startsSecretPacket recognises the start of a secret key or subkey (RFC 9580
// sections 4.2 and 5.5.2) closely enough that random bytes rarely pass.
func startsSecretPacket(data []byte) bool {
	// The packet header; then version, creation time and algorithm; then the start of the key material.
	const longestStart = 3 + 6 + 3
	if len(data) < longestStart {
		return false
	}

	headerSize := 2
	switch data[0] {
	case 0x94, 0x9C: // legacy format, one byte of length
	case 0x95, 0x9D: // legacy format, two bytes of length
		headerSize = 3
	case 0xC5, 0xC7: // current format, where a length from 192 takes two bytes
		if data[1] >= 192 {
			headerSize = 3
		}
	default:
		return false
	}

	body := data[headerSize:]
	version := body[0]
	algorithm := packet.PublicKeyAlgorithm(body[5])
	material := body[6:]
	if version == 5 || version == 6 { // the material's length comes first, in four bytes
		plausibleLength := material[0] == 0 && material[1] == 0 && material[2] < 16
		return plausibleLength && algorithm > 0 && algorithm < 40
	}
	if version != 4 {
		return false
	}
	switch algorithm {
	case packet.PubKeyAlgoRSA, packet.PubKeyAlgoDSA, packet.PubKeyAlgoElGamal: // a round number of bits comes first
		return material[0] >= 2 && material[0] <= 64 && material[1] == 0
	case packet.PubKeyAlgoECDH, packet.PubKeyAlgoECDSA, packet.PubKeyAlgoEdDSA: // a curve's OID comes first
		return material[0] <= 10 && (material[1] == 0x2A || material[1] == 0x2B)
	default:
		return false
	}
}
