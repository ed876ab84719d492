package nrtm4

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"routebook/schema"
	"routebook/schema/value"
)

const (
	// separator starts each record, RFC 7464 section 2.2.
	separator = 0x1E
	// maxRecordBytes holds the largest object, with its line breaks and tabs escaped.
	maxRecordBytes = 3 * schema.MaxObjectBytes
)

// Action is what a record of a delta does. A snapshot's records have none.
type Action string

// The actions.
const (
	AddModify Action = "add_modify"
	Delete    Action = "delete"
)

// Record is an object of a snapshot, or a change of a delta.
type Record struct {
	Action Action `json:"action,omitempty"`
	Object string `json:"object,omitempty"`
	// Class and Key name what is deleted. They may be in any case and spelling.
	Class string `json:"object_class,omitempty"`
	Key   string `json:"primary_key,omitempty"`
}

// Writer writes a snapshot or a delta, one record to a line. It does not buffer.
type Writer struct {
	w       io.Writer
	encoder *json.Encoder
}

var recordStart = []byte{separator}

// NewWriter writes the header.
func NewWriter(w io.Writer, h Header) (*Writer, error) {
	s := &Writer{w: w, encoder: json.NewEncoder(w)}
	s.encoder.SetEscapeHTML(false)
	if _, err := w.Write(recordStart); err != nil {
		return nil, err
	}
	return s, s.encoder.Encode(h)
}

// Write writes a record.
func (s *Writer) Write(r Record) error {
	if _, err := s.w.Write(recordStart); err != nil {
		return err
	}
	return s.encoder.Encode(r)
}

// Reader reads a snapshot or a delta, after any unpacking. It holds one record at a time.
type Reader struct {
	r       *bufio.Reader
	kind    FileType
	record  []byte
	records int // the header included
}

// NewReader reads the header, which must be the one wanted.
func NewReader(r io.Reader, want Header) (*Reader, error) {
	s := &Reader{r: bufio.NewReaderSize(r, 64<<10), kind: want.Type}
	first, err := s.r.ReadByte()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if first != separator {
		return nil, errors.New("the file is not a JSON text sequence")
	}

	text, err := s.nextText()
	if isEnd(err) {
		return nil, errors.New("the file has no header")
	}
	if err != nil {
		return nil, err
	}
	var got Header
	if err := json.Unmarshal(text, &got); err != nil {
		return nil, fmt.Errorf("the header: %w", err)
	}

	got.Source = value.Source(value.Upper(string(got.Source)))
	want.Source = value.Source(value.Upper(string(want.Source)))
	if got != want {
		return nil, fmt.Errorf("the header says %s, but the notification says %s", got.describe(), want.describe())
	}
	return s, nil
}

func (h Header) describe() string {
	return fmt.Sprintf("NRTMv%d %s %d of %s in session %s",
		h.Protocol, value.Quote(string(h.Type)), h.Version, value.Quote(string(h.Source)), h.Session)
}

// Next returns the next record, or a bare io.EOF after the last. The record has
// the fields that its file and action need, and a delta has at least one.
func (s *Reader) Next() (Record, error) {
	text, err := s.nextText()
	onlyHeader := s.records == 1
	if isEnd(err) && s.kind == TypeDelta && onlyHeader {
		return Record{}, errors.New("the delta has no change")
	}
	if err != nil {
		return Record{}, err
	}

	var r Record
	err = json.Unmarshal(text, &r)
	if err == nil {
		err = r.validate(s.kind)
	}
	if err != nil {
		return Record{}, fmt.Errorf("record %d: %w", s.records, err)
	}
	return r, nil
}

// validate checks that the record has the fields that its file and its action need.
func (r Record) validate(kind FileType) error {
	if kind == TypeDelta && r.Action == Delete {
		if r.Class == "" || r.Key == "" {
			return errors.New("a delete needs object_class and primary_key")
		}
		return nil
	}
	if kind == TypeDelta && r.Action != AddModify {
		return fmt.Errorf("the action %s is unknown", value.Quote(string(r.Action)))
	}
	if r.Object == "" {
		return errors.New("it has no object")
	}
	return nil
}

// nextText returns the JSON of the next record. It skips empty records, RFC 7464 section 2.1.
func (s *Reader) nextText() ([]byte, error) {
	s.record = s.record[:0]
	for {
		part, err := s.r.ReadSlice(separator)
		s.record = append(s.record, part...)
		if len(s.record) > maxRecordBytes {
			return nil, fmt.Errorf("record %d is longer than %d bytes", s.records+1, maxRecordBytes)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue // the record goes on
		}
		if err != nil && !isEnd(err) {
			return nil, err
		}

		text := bytes.TrimSpace(bytes.TrimSuffix(s.record, recordStart))
		if len(text) > 0 {
			s.records++
			return text, nil
		}
		if err != nil {
			return nil, err
		}
		s.record = s.record[:0]
	}
}

// isEnd reports whether the file has ended where it should.
func isEnd(err error) bool {
	return err == io.EOF //nolint:errorlint // a wrapped EOF is a file cut short
}
