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
	in := &window{r: r}
	p := &parser{dec: json.NewDecoder(in), builder: newBuilder(expected), exceptions: exceptions}
	in.dec = p.dec
	p.dec.UseNumber() // an ignored number need not fit a float
	if err := p.file(); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("the file is empty or cut short: it ends after %d bytes", in.read)
	} else if err != nil {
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

// window keeps a decoder from reading far beyond what it has decoded.
type window struct {
	r    io.Reader
	dec  *json.Decoder
	read int64
}

func (w *window) Read(b []byte) (int, error) {
	if w.read-w.dec.InputOffset() > maxValueBytes {
		return 0, fmt.Errorf("a value is longer than %d bytes", maxValueBytes)
	}
	n, err := w.r.Read(b)
	w.read += int64(n)
	return n, err
}

type parser struct {
	dec        *json.Decoder
	builder    *builder
	exceptions *SLURM
	count      int // before filters
}

func (p *parser) file() error {
	if err := p.expect('{', "the file is not a JSON object"); err != nil {
		return err
	}
	for seen := false; p.dec.More(); {
		key, err := p.dec.Token()
		switch {
		case err != nil:
		case key != "roas":
			err = p.skip()
		case seen:
			err = errors.New(`"roas" appears twice`)
		default:
			seen, err = true, p.list()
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

func (p *parser) expect(want json.Delim, otherwise string) error {
	token, err := p.dec.Token()
	if err == nil && token != want {
		err = errors.New(otherwise)
	}
	return err
}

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

// skip passes over one value of any size.
func (p *parser) skip() error {
	for depth := 0; depth <= maxDepth; {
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

func (p *parser) list() error {
	if err := p.expect('[', `"roas" is not a list`); err != nil {
		return err
	}
	for p.dec.More() {
		if p.count++; p.count > maxROAs {
			return fmt.Errorf("the file has more than %d ROAs", maxROAs)
		}
		roa, err := p.roa()
		if err != nil {
			return fmt.Errorf("ROA number %d: %w", p.count, err)
		}
		if !p.exceptions.filters(roa) {
			p.builder.add(roa)
		}
	}
	return p.expect(']', `"roas" is not closed`)
}

func (p *parser) roa() (ROA, error) {
	var record struct {
		ASN       asNumber `json:"asn"`
		Prefix    string   `json:"prefix"`
		MaxLength *int     `json:"maxLength"`
		TA        string   `json:"ta"`
	}
	if err := p.dec.Decode(&record); err != nil {
		return ROA{}, plainly(err)
	}
	if record.MaxLength == nil {
		return ROA{}, errors.New(`"maxLength" is missing`)
	}
	return newROA(record.ASN, record.Prefix, record.MaxLength, record.TA)
}

// newROA checks the fields of a ROA. A nil maxLength is the prefix's own.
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
		return ROA{}, fmt.Errorf("the maximum length of %s must be from %d to %d, not %d", p, p.Bits(), p.Addr().BitLen(), roa.MaxLength)
	}
	return roa, nil
}

// plainly words a wrong type without the names of Go's.
func plainly(err error) error {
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

// asNumber reads "AS1", "1" and 1.
type asNumber struct {
	value.ASN
	given bool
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
