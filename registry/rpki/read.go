package rpki

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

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
// go on without some could turn valid routes invalid. ROAs that have expired
// are in the table too: see Table.Unexpired.
//
// expected is a guess at the number of ROAs, or 0. A good one saves memory.
func Read(r io.Reader, exceptions *SLURM, expected int) (*Table, error) {
	buffered := bufio.NewReader(r)
	if err := refuseCSV(buffered); err != nil {
		return nil, err
	}
	input := &boundedReader{r: buffered}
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
			p.builder.add(roa, never)
		}
	}
	return p.builder.table(p.generated), nil
}

// csvStart matches the start of the CSV files that validators write, with a header or without.
var csvStart = regexp.MustCompile(`^\x{FEFF}?"?(?i:ASN|URI|AS\d+)"?,`)

// refuseCSV looks at the start of a file, and takes nothing from it.
func refuseCSV(r *bufio.Reader) error {
	start, err := r.Peek(len(`BOM"AS4294967295",`))
	if csvStart.Match(start) {
		return errors.New("this is CSV, and the validator's JSON output is needed: " +
			"run rpki-client with -j, or ask Routinator for /json")
	}
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a download cut short
		return fmt.Errorf("after %d bytes: %w", len(start), err)
	}
	return nil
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
	generated  time.Time
}

func (p *parser) readFile() error {
	if err := p.expect('{', "the file is not a JSON object"); err != nil {
		return err
	}
	seenROAs := false
	for p.dec.More() {
		key, err := readKey(p.dec)
		if err != nil {
			return err
		}
		switch {
		case key == "metadata":
			err = p.readMetadata()
		case foldKey(key) != "ROAS":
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
	first, err := p.dec.Token()
	if err != nil {
		return err
	}
	return p.skipFrom(first)
}

// skipFrom passes over the rest of a value whose first token has been read.
func (p *parser) skipFrom(token json.Token) (err error) {
	depth := 0
	for {
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if depth == 0 {
			return nil
		}
		if depth > maxDepth {
			return fmt.Errorf("the JSON is nested more than %d deep", maxDepth)
		}
		token, err = p.dec.Token()
		if err != nil {
			return err
		}
	}
}

// readMetadata finds the time of the data: rpki-client's "buildtime", or Routinator's
// "generated". No standard describes this part, so any other shape is passed over.
func (p *parser) readMetadata() error {
	first, err := p.dec.Token()
	if err != nil {
		return err
	}
	if first != json.Delim('{') {
		return p.skipFrom(first)
	}
	for p.dec.More() {
		key, err := readKey(p.dec)
		if err != nil {
			return err
		}
		token, err := p.dec.Token()
		if err != nil {
			return err
		}
		if at, isTime := timeIn(token); isTime && (key == "buildtime" || key == "generated") {
			p.generated = at
		}
		if err := p.skipFrom(token); err != nil {
			return err
		}
	}
	return p.expect('}', `"metadata" is not closed`)
}

// timeIn reads a time that is written as RFC 3339 says, or in Unix seconds.
func timeIn(token json.Token) (time.Time, bool) {
	switch token := token.(type) {
	case string:
		at, err := time.Parse(time.RFC3339, token)
		return at.UTC(), err == nil
	case json.Number:
		seconds, err := token.Int64()
		return time.Unix(seconds, 0).UTC(), err == nil
	default:
		return time.Time{}, false
	}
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
		roa, expires, err := p.readROA()
		if err != nil {
			return fmt.Errorf("ROA number %d: %w", p.count, err)
		}
		if !p.exceptions.drops(roa) {
			p.builder.add(roa, expires)
		}
	}
	return p.expect(']', `"roas" is not closed`)
}

func (p *parser) readROA() (ROA, expiry, error) {
	var record struct {
		ASN       asNumber      `json:"asn"`
		Prefix    field[string] `json:"prefix"`
		MaxLength field[int64]  `json:"maxLength"`
		TA        field[string] `json:"ta"`
		Expires   field[int64]  `json:"expires"`
	}
	if err := p.dec.Decode(&record); err != nil {
		return ROA{}, 0, rewordTypeError(err)
	}
	if !record.MaxLength.given {
		return ROA{}, 0, errors.New(`"maxLength" is missing`)
	}
	expires := never
	if record.Expires.given {
		expires = expiryAt(record.Expires.value)
	}
	roa, err := newROA(record.ASN, record.Prefix.value, &record.MaxLength.value, record.TA.value)
	return roa, expires, err
}

// newROA checks the fields of a ROA. A nil maxLength means the length of the prefix.
func newROA(asn asNumber, prefix string, maxLength *int64, ta string) (ROA, error) {
	if !asn.given {
		return ROA{}, errors.New(`"asn" is missing`)
	}
	p, err := value.ParsePrefix(prefix)
	if err != nil {
		return ROA{}, err
	}
	length := int64(p.Bits())
	if maxLength != nil {
		length = *maxLength
	}
	if length < int64(p.Bits()) || length > int64(p.Addr().BitLen()) {
		return ROA{}, fmt.Errorf("the maximum length of %s must be from %d to %d, not %d",
			p, p.Bits(), p.Addr().BitLen(), length)
	}
	return ROA{Prefix: p, MaxLength: int(length), ASN: asn.ASN, TA: ta}, nil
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
