package rpki

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"routebook/schema/value"
)

// A saved table is the line savedMagic, a line of trust anchors between tabs,
// the entries in order, and the SHA-256 of all that.
const (
	savedMagic = "routebook ROAs 1\n"
	entrySize  = 24 // its last byte is the trust anchor
)

// Digest identifies a set of ROAs, whatever their order and trust anchors.
type Digest string

// Digest is equal for two tables that hold the same ROAs. That of the nil Table is empty.
func (t *Table) Digest() Digest {
	if t == nil {
		return ""
	}
	return t.digest
}

func digestOf(entries []entry) Digest {
	hash := sha256.New()
	buf := make([]byte, 0, entrySize)
	for _, e := range entries {
		withoutAnchor := e.appendTo(buf)[:entrySize-1]
		hash.Write(withoutAnchor)
	}
	return Digest(hex.EncodeToString(hash.Sum(nil)))
}

// appendTo appends the entry in its saved form, which is entrySize bytes long.
func (e entry) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, e.hi)
	b = binary.BigEndian.AppendUint64(b, e.lo)
	b = binary.BigEndian.AppendUint32(b, uint32(e.asn))
	return append(b, byte(e.family), e.bits, e.maxLength, e.anchor)
}

// decodeEntry reads what appendTo wrote.
func decodeEntry(b []byte) entry {
	return entry{
		hi:        binary.BigEndian.Uint64(b),
		lo:        binary.BigEndian.Uint64(b[8:]),
		asn:       value.ASN(binary.BigEndian.Uint32(b[16:])),
		family:    value.Family(b[20]),
		bits:      b[21],
		maxLength: b[22],
		anchor:    b[23],
	}
}

// Save returns the table in a compact form for Restore.
func (t *Table) Save() []byte {
	head := savedMagic + strings.Join(t.anchors, "\t") + "\n"
	b := make([]byte, 0, len(head)+entrySize*len(t.entries)+sha256.Size)
	b = append(b, head...)
	for _, e := range t.entries {
		b = e.appendTo(b)
	}
	sum := sha256.Sum256(b)
	return append(b, sum[:]...)
}

// Restore returns the table that Save wrote, or an error if any byte has changed.
func Restore(saved []byte) (*Table, error) {
	damaged := errors.New("the saved ROAs are damaged")
	end := len(saved) - sha256.Size
	if end < 0 || sha256.Sum256(saved[:end]) != [sha256.Size]byte(saved[end:]) {
		return nil, damaged
	}
	body, hasMagic := bytes.CutPrefix(saved[:end], []byte(savedMagic))
	anchorLine, encoded, _ := bytes.Cut(body, []byte("\n"))
	if !hasMagic || len(encoded)%entrySize != 0 {
		return nil, damaged
	}

	anchors := strings.Split(string(anchorLine), "\t")
	entries := make([]entry, 0, len(encoded)/entrySize)
	for b := range slices.Chunk(encoded, entrySize) {
		entries = append(entries, decodeEntry(b))
	}
	return newTable(entries, anchors), nil
}
