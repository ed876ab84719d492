package rpki

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"routebook/schema/value"
)

const (
	// maxDepth bounds the nesting of an ignored value.
	maxDepth = 64
	// maxValueBytes bounds one ROA or one ignored string, which the decoder holds whole.
	maxValueBytes = 1 << 20
)

// Read reads the JSON that validators such as rpki-client and Routinator write,
// and applies the exceptions, which may be nil. It streams, and ignores whatever
// is not a ROA. One bad ROA fails the file, and so does a file without any: to
// go on without some could turn valid routes invalid.
//
// expected is a guess at the number of ROAs, or 0. A good one saves memory.
func Read(r io.Reader, exceptions *SLURM, expected int) (*Table, error) {
	input := &boundedReader{r: r}
	dec := json.NewDecoder(input)
	dec.UseNumber() // an ignored number need not fit a float
	input.dec = dec

	p := &parser{dec: dec, builder: newBuilder(expected), exceptions: exceptions}
	err := p.readFile()
	if isCutShort(err) {
		return nil, fmt.Errorf("the file is empty or cut short: it ends after %d bytes", input.bytesRead)
	}
	if err != nil {
		return nil, err
	}
	if p.count == 0 {
		return nil, errors.New(`the file has no ROAs in a list called "roas"`)
	}

	if exceptions != nil {
		for _, roa := range exceptions.assertions { // filters do not touch them, RFC 8416 section 3.2
			p.builder.add(roa)
		}
	}
	return p.builder.table(), nil
}

func isCutShort(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// boundedReader feeds a decoder, and fails once the decoder holds more than
// maxValueBytes that it has not decoded.
type boundedReader struct {
	r         io.Reader
	dec       *json.Decoder
	bytesRead int64
}

func (b *boundedReader) Read(buf []byte) (int, error) {
	if b.bytesRead-b.dec.InputOffset() > maxValueBytes {
		return 0, fmt.Errorf("a value is longer than %d bytes", maxValueBytes)
	}
	n, err := b.r.Read(buf)
	b.bytesRead += int64(n)
	return n, err
}

// parser reads a validator's file, one ROA at a time, into a builder.
type parser struct {
	dec        *json.Decoder
	builder    *builder
	exceptions *SLURM
	count      int // the ROAs read so far, with those that a filter dropped
}

func (p *parser) readFile() error {
	if err := p.expect('{', "the file is not a JSON object"); err != nil {
		return err
	}
	seenROAs := false
	for p.dec.More() {
		key, err := p.dec.Token()
		if err != nil {
			return err
		}
		switch {
		case key != "roas":
			err = p.skipValue()
		case seenROAs:
			err = errors.New(`"roas" appears twice`)
		default:
			seenROAs = true
			err = p.readROAs()
		}
		if err != nil {
			return err
		}
	}
	if err := p.expect('}', "the JSON object is not closed"); err != nil {
		return err
	}
	return expectEnd(p.dec)
}

// expect reads one token, and fails with the message if it is not the wanted one.
func (p *parser) expect(want json.Delim, message string) error {
	token, err := p.dec.Token()
	if err != nil {
		return err
	}
	if token != want {
		return errors.New(message)
	}
	return nil
}

// expectEnd fails unless the input ends cleanly here.
func expectEnd(dec *json.Decoder) error {
	_, err := dec.Token()
	if err == nil {
		return errors.New("more text follows the JSON object")
	}
	if err != io.EOF { //nolint:errorlint // a wrapped EOF is a download cut short
		return fmt.Errorf("after the JSON object: %w", err)
	}
	return nil
}

// skipValue passes over one value of any size.
func (p *parser) skipValue() error {
	depth := 0
	for depth <= maxDepth {
		token, err := p.dec.Token()
		if err != nil {
			return err
		}
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth == 0 {
			return nil
		}
	}
	return fmt.Errorf("the JSON is nested more than %d deep", maxDepth)
}

func (p *parser) readROAs() error {
	if err := p.expect('[', `"roas" is not a list`); err != nil {
		return err
	}
	for p.dec.More() {
		p.count++
		if p.count > maxROAs {
			return fmt.Errorf("the file has more than %d ROAs", maxROAs)
		}
		roa, err := p.readROA()
		if err != nil {
			return fmt.Errorf("ROA number %d: %w", p.count, err)
		}
		if !p.exceptions.drops(roa) {
			p.builder.add(roa)
		}
	}
	return p.expect(']', `"roas" is not closed`)
}

func (p *parser) readROA() (ROA, error) {
	var record struct {
		ASN       asNumber `json:"asn"`
		Prefix    string   `json:"prefix"`
		MaxLength *int     `json:"maxLength"`
		TA        string   `json:"ta"`
	}
	if err := p.dec.Decode(&record); err != nil {
		return ROA{}, rewordTypeError(err)
	}
	if record.MaxLength == nil {
		return ROA{}, errors.New(`"maxLength" is missing`)
	}
	return newROA(record.ASN, record.Prefix, record.MaxLength, record.TA)
}

// newROA checks the fields of a ROA. A nil maxLength means the length of the prefix.
func newROA(asn asNumber, prefix string, maxLength *int, ta string) (ROA, error) {
	if !asn.given {
		return ROA{}, errors.New(`"asn" is missing`)
	}
	p, err := value.ParsePrefix(prefix)
	if err != nil {
		return ROA{}, err
	}
	roa := ROA{Prefix: p, MaxLength: p.Bits(), ASN: asn.ASN, TA: ta}
	if maxLength != nil {
		roa.MaxLength = *maxLength
	}
	if roa.MaxLength < p.Bits() || roa.MaxLength > p.Addr().BitLen() {
		return ROA{}, fmt.Errorf("the maximum length of %s must be from %d to %d, not %d",
			p, p.Bits(), p.Addr().BitLen(), roa.MaxLength)
	}
	return roa, nil
}

// rewordTypeError rewords an error about a wrong JSON type, so that it names no Go
// type. It returns any other error as it is.
func rewordTypeError(err error) error {
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok:
		return err
	case wrong.Field == "":
		return errors.New("this is not a JSON object")
	default:
		return fmt.Errorf("%q cannot be the JSON %.40s", wrong.Field, wrong.Value)
	}
}

// asNumber is an AS number in JSON, written as "AS1", "1" or 1.
type asNumber struct {
	value.ASN
	given bool // false if the field was absent
}

func (a *asNumber) UnmarshalJSON(b []byte) error {
	text := strings.Trim(string(b), `"`)
	digits := text
	if value.LooksLikeASN(text) {
		digits = text[len("AS"):]
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	if err != nil {
		return fmt.Errorf("%s is not an AS number", value.Quote(text))
	}
	*a = asNumber{ASN: value.ASN(n), given: true}
	return nil
}
