package auth

import (
	"bytes"
	"cmp"
	"slices"
)

// Limits on one text given to SplitClearsigned. What lies past them gains no signature.
const (
	maxSignedDepth  = 8   // times that a text may be signed over
	MaxSignedBlocks = 100 // clearsigned blocks, at all depths together
)

const (
	beginMessage   = "-----BEGIN PGP SIGNED MESSAGE-----"
	beginSignature = "-----BEGIN PGP SIGNATURE-----"
	endSignature   = "-----END PGP SIGNATURE-----"
)

const (
	errArmorHeader pgpError = "The PGP armour is damaged: it has an unknown header, or no empty line after its headers"
	errUnsigned    pgpError = "The PGP armour is damaged: no signature follows the text"
	errUnended     pgpError = "The PGP armour is damaged: the signature is cut short or has other text in it"
)

// Section is a stretch of text that the same signatures cover.
type Section struct {
	// Text is in the sender's charset. Outside armour it is the sender's bytes.
	// Inside, it has LF line ends, and no dash-escapes or trailing blanks, since
	// a signature does not cover those.
	Text []byte
	// Line is the line of the whole text on which Text starts, counting from 1.
	Line int
	// Signatures claim to cover Text, outermost first. None has been verified.
	// Sections of one block share the same pointers.
	Signatures []*Signature
	// Err is a sentence that says why armour around Text gave it no signature.
	// Sound layers within or around the damaged one still give theirs.
	Err error
}

// SplitClearsigned cuts raw into unsigned and clearsigned stretches (RFC 9580
// section 7), in order. Only armour, and the blank lines between blocks, are
// left out. The sections may point into raw.
func SplitClearsigned(raw []byte) []Section {
	var s clearsignSplitter
	s.split(Section{Text: raw, Line: 1}, 0)
	return s.sections
}

type clearsignSplitter struct {
	sections []Section
	blocks   int
}

// split appends the sections of outer.Text, which inherit its signatures and error.
func (s *clearsignSplitter) split(outer Section, depth int) {
	if !bytes.Contains(outer.Text, []byte(beginMessage)) {
		// Even an empty signed text is kept, so that its signatures are seen.
		if len(outer.Text) > 0 || depth > 0 {
			s.sections = append(s.sections, outer)
		}
		return
	}
	for c := (lineCursor{outer.Text, outer.Line}); len(c.rest) > 0; {
		start := c
		for len(c.rest) > 0 && string(bytes.TrimPrefix(c.peek(), []byte(utf8BOM))) != beginMessage {
			c.next()
		}
		if text := c.since(start); len(bytes.Trim(text, lineBlanks)) > 0 {
			s.sections = append(s.sections, Section{text, start.line, outer.Signatures, outer.Err})
		}
		if len(c.rest) == 0 {
			return
		}
		if err := s.admit(depth); err != nil {
			s.sections = append(s.sections, Section{c.rest, c.line, outer.Signatures, err})
			return
		}
		inner := c.readBlock()
		inner.Signatures = slices.Clip(slices.Concat(outer.Signatures, inner.Signatures))
		inner.Err = cmp.Or(inner.Err, outer.Err)
		s.split(inner, depth+1)
	}
}

func (s *clearsignSplitter) admit(depth int) error {
	switch {
	case depth == maxSignedDepth:
		return pgpErrorf("The text is signed more than %d times over; the inner signatures were not read", maxSignedDepth)
	case s.blocks == MaxSignedBlocks:
		return pgpErrorf("The message has more than %d signed blocks; the later signatures were not read", MaxSignedBlocks)
	}
	s.blocks++
	return nil
}

// lineCursor is a place in a text, at the start of a line.
type lineCursor struct {
	rest []byte
	line int
}

// next returns the line without its LF, and moves past it. At the end it stays put.
func (c *lineCursor) next() (line []byte) {
	if len(c.rest) > 0 {
		c.line++
	}
	line, c.rest, _ = bytes.Cut(c.rest, []byte("\n"))
	return line
}

// peek returns the line without its trailing blanks.
func (c *lineCursor) peek() []byte {
	line, _, _ := bytes.Cut(c.rest, []byte("\n"))
	return bytes.TrimRight(line, lineBlanks)
}

func (c *lineCursor) since(start lineCursor) []byte {
	return slices.Clip(start.rest[:len(start.rest)-len(c.rest)])
}

// readBlock reads the clearsigned block that starts at c. The library's reader
// takes a block with a Charset header, or any damage, for unsigned text without
// saying so, and keeps no line numbers.
func (c *lineCursor) readBlock() Section {
	var damage error
	c.next()
	c.skipHeaders()
	if len(c.peek()) == 0 {
		c.next()
	} else {
		damage = errArmorHeader
	}
	block := Section{Line: c.line}
	for len(c.rest) > 0 {
		if line := c.peek(); string(line) == beginSignature || string(line) == beginMessage {
			break
		}
		line := bytes.TrimPrefix(c.next(), []byte("- ")) // RFC 9580 section 7.2
		block.Text = append(append(block.Text, bytes.TrimRight(line, lineBlanks)...), '\n')
	}
	armor, err := c.readSignature()
	if block.Err = cmp.Or(damage, err); block.Err == nil {
		// The last line end belongs to the armour (section 7.1). The copy keeps a
		// caller who edits Text from changing what is verified.
		signed := bytes.ReplaceAll(bytes.TrimSuffix(block.Text, []byte("\n")), []byte("\n"), []byte("\r\n"))
		block.Signatures, block.Err = ParseSignatures(signed, armor)
	}
	return block
}

// readSignature moves past an armoured signature. If other text is mixed into
// it, c stays put and that text is read as unsigned.
func (c *lineCursor) readSignature() ([]byte, error) {
	if string(c.peek()) != beginSignature {
		return nil, errUnsigned
	}
	start := *c
	c.next()
	c.skipHeaders()
	for len(c.rest) > 0 {
		line := bytes.Trim(c.next(), lineBlanks)
		if string(line) == endSignature {
			return c.since(start), nil
		}
		if len(bytes.Trim(line, base64Chars+"=")) > 0 {
			break
		}
	}
	*c = start
	return nil, errUnended
}

// skipHeaders passes only known armour headers. Nothing signs them, and
// anything else could be an attribute that the sender meant us to read.
func (c *lineCursor) skipHeaders() {
	for {
		name, _, found := bytes.Cut(c.peek(), []byte(":"))
		if !found || !slices.Contains([]string{"Hash", "Charset", "Comment", "Version", "MessageID"}, string(name)) {
			return
		}
		c.next()
	}
}
