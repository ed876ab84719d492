package auth

import (
	"bytes"
	"slices"
)

// Limits on one text given to SplitClearsigned. Signatures beyond them are not read.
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
			s.add(outer)
		}
		return
	}

	cursor := lineCursor{rest: outer.Text, line: outer.Line}
	for !cursor.atEnd() {
		// The text before the next block has only the outer signatures.
		start := cursor
		cursor.skipToBlock()
		if text := cursor.since(start); len(bytes.Trim(text, lineBlanks)) > 0 {
			s.add(Section{Text: text, Line: start.line, Signatures: outer.Signatures, Err: outer.Err})
		}
		if cursor.atEnd() {
			return
		}

		if err := s.countBlock(depth); err != nil {
			s.add(Section{Text: cursor.rest, Line: cursor.line, Signatures: outer.Signatures, Err: err})
			return
		}
		inner := cursor.readBlock()
		inner.Signatures = slices.Clip(slices.Concat(outer.Signatures, inner.Signatures))
		if inner.Err == nil {
			inner.Err = outer.Err
		}
		s.split(inner, depth+1)
	}
}

func (s *clearsignSplitter) add(section Section) { s.sections = append(s.sections, section) }

// countBlock counts one more block at the given depth, or says which limit forbids reading it.
func (s *clearsignSplitter) countBlock(depth int) error {
	switch {
	case depth == maxSignedDepth:
		return pgpErrorf("The text is signed more than %d times over; the inner signatures were not read",
			maxSignedDepth)
	case s.blocks == MaxSignedBlocks:
		return pgpErrorf("The message has more than %d signed blocks; the later signatures were not read",
			MaxSignedBlocks)
	}
	s.blocks++
	return nil
}

// lineCursor is a place in a text, at the start of a line.
type lineCursor struct {
	rest []byte
	line int
}

func (c *lineCursor) atEnd() bool { return len(c.rest) == 0 }

// next returns the line without its LF, and moves past it. At the end it does not move.
func (c *lineCursor) next() (line []byte) {
	if !c.atEnd() {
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

// skipToBlock moves to the first line of the next clearsigned block, or to the end.
func (c *lineCursor) skipToBlock() {
	for !c.atEnd() {
		line := bytes.TrimPrefix(c.peek(), []byte(utf8BOM))
		if string(line) == beginMessage {
			return
		}
		c.next()
	}
}

// since returns the text between an earlier position and c.
func (c *lineCursor) since(start lineCursor) []byte {
	return slices.Clip(start.rest[:len(start.rest)-len(c.rest)])
}

// readBlock reads the clearsigned block that starts at c. The library's reader
// takes a block with a Charset header, or any damage, for unsigned text without
// saying so, and keeps no line numbers.
func (c *lineCursor) readBlock() Section {
	c.next() // the BEGIN line
	c.skipHeaders()
	headersEnded := len(c.peek()) == 0
	if headersEnded {
		c.next()
	}

	block := Section{Line: c.line}
	block.Text = c.readSignedText()
	armor, err := c.readSignature()
	switch {
	case !headersEnded:
		block.Err = errArmorHeader
	case err != nil:
		block.Err = err
	default:
		// The last line end belongs to the armour (RFC 9580 section 7.1).
		signed := bytes.TrimSuffix(block.Text, []byte("\n"))
		// ReplaceAll makes a copy, so a caller who edits Text does not change what is verified.
		signed = bytes.ReplaceAll(signed, []byte("\n"), []byte("\r\n"))
		block.Signatures, block.Err = ParseSignatures(signed, armor)
	}
	return block
}

// readSignedText reads up to the signature or the next block. It removes dash-escapes and trailing blanks.
func (c *lineCursor) readSignedText() []byte {
	var text []byte
	for !c.atEnd() {
		if line := c.peek(); string(line) == beginSignature || string(line) == beginMessage {
			break
		}
		line := bytes.TrimPrefix(c.next(), []byte("- ")) // RFC 9580 section 7.2
		text = append(text, bytes.TrimRight(line, lineBlanks)...)
		text = append(text, '\n')
	}
	return text
}

// readSignature moves past an armoured signature. If other text is mixed into
// it, c does not move and that text is read as unsigned.
func (c *lineCursor) readSignature() ([]byte, error) {
	if string(c.peek()) != beginSignature {
		return nil, errUnsigned
	}
	start := *c
	c.next()
	c.skipHeaders()
	for !c.atEnd() {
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

var knownArmorHeaders = []string{"Hash", "Charset", "Comment", "Version", "MessageID"}

// skipHeaders skips only known armour headers. Nothing signs them, and
// anything else could be an attribute that the sender meant us to read.
func (c *lineCursor) skipHeaders() {
	for {
		name, _, found := bytes.Cut(c.peek(), []byte(":"))
		if !found || !slices.Contains(knownArmorHeaders, string(name)) {
			return
		}
		c.next()
	}
}
