package rpki

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"routebook/schema/value"
)

// A saved table is the line savedMagic, a line with the Unix time of the data, a line of
// trust anchors between tabs, the entries in order, and the SHA-256 of all that.
// Format 1 lacks the line with the time, and the expiry at the end of each entry.
const (
	savedMagic   = "routebook ROAs 2\n"
	format1Magic = "routebook ROAs 1\n"

	payloadSize      = 23              // the start of an entry, which says what the ROA allows
	format1EntrySize = payloadSize + 1 // and the trust anchor
	entrySize        = format1EntrySize + 4
)

// Digest identifies a set of ROAs, whatever their order, trust anchors and expiry.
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
		hash.Write(e.appendTo(buf)[:payloadSize])
	}
	return Digest(hex.EncodeToString(hash.Sum(nil)))
}

// appendTo appends the entry in its saved form, which is entrySize bytes long.
func (e entry) appendTo(b []byte) []byte {
	b = binary.BigEndian.AppendUint64(b, e.hi)
	b = binary.BigEndian.AppendUint64(b, e.lo)
	b = binary.BigEndian.AppendUint32(b, uint32(e.asn))
	b = append(b, byte(e.family), e.bits, e.maxLength, e.anchor)
	return binary.BigEndian.AppendUint32(b, uint32(e.expires))
}

// decodeEntry reads what appendTo wrote, or an entry of format 1.
func decodeEntry(b []byte) entry {
	e := entry{
		hi:        binary.BigEndian.Uint64(b),
		lo:        binary.BigEndian.Uint64(b[8:]),
		asn:       value.ASN(binary.BigEndian.Uint32(b[16:])),
		family:    value.Family(b[20]),
		bits:      b[21],
		maxLength: b[22],
		anchor:    b[23],
		expires:   never,
	}
	if len(b) == entrySize {
		e.expires = expiry(binary.BigEndian.Uint32(b[format1EntrySize:]))
	}
	return e
}

// Save returns the table in a compact form for Restore.
func (t *Table) Save() []byte {
	head := savedMagic + strconv.FormatInt(t.generated.Unix(), 10) + "\n" + strings.Join(t.anchors, "\t") + "\n"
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
	body, size, generated := cutHeader(saved[:end])
	anchorLine, encoded, _ := bytes.Cut(body, []byte("\n"))
	if size == 0 || len(encoded)%size != 0 {
		return nil, damaged
	}

	anchors := strings.Split(string(anchorLine), "\t")
	entries := make([]entry, 0, len(encoded)/size)
	for b := range slices.Chunk(encoded, size) {
		entries = append(entries, decodeEntry(b))
	}
	return newTable(entries, anchors, generated), nil
}

// cutHeader reads what stands before the trust anchors. size is that of an entry, or 0 if the format is unknown.
func cutHeader(saved []byte) (rest []byte, size int, generated time.Time) {
	if rest, isFormat1 := bytes.CutPrefix(saved, []byte(format1Magic)); isFormat1 {
		return rest, format1EntrySize, time.Time{}
	}
	rest, hasMagic := bytes.CutPrefix(saved, []byte(savedMagic))
	timeLine, rest, _ := bytes.Cut(rest, []byte("\n"))
	seconds, err := strconv.ParseInt(string(timeLine), 10, 64)
	if !hasMagic || err != nil {
		return nil, 0, time.Time{}
	}
	return rest, entrySize, time.Unix(seconds, 0).UTC()
}
