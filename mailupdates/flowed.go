package mailupdates

import (
	"bytes"
	"regexp"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
)

// wrapColumn is the least width at which mail programs wrap.
const wrapColumn = 64

// unflow undoes the wrapping of a format=flowed text (RFC 3676). With delSp, the space
// that marks a soft line break is not part of the text.
func unflow(text *registry.Text, delSp bool) {
	out := make([]byte, 0, len(text.Body))
	rest := text.Body
	for range auth.MaxSignedBlocks {
		before, block, after := cutSignedBlock(rest)
		if block == nil {
			break
		}
		signed, stillWrapped := restoreSignedBlock(block, delSp)
		out = append(out, unfold(before, delSp, softInRPSL)...)
		out = append(out, signed...)
		rest = after

		// With DelSp, only a trailing space tells whether a word was broken, and no signature covers that space.
		if stillWrapped && !delSp {
			text.Unwrap = rejoin
		}
	}
	text.Body = append(out, unfold(rest, delSp, softInRPSL)...)
}

// cutSignedBlock finds the first clearsigned block. The markers of any block inside it
// are dash-escaped, so they do not match.
func cutSignedBlock(text []byte) (before, block, after []byte) {
	start := -1
	offset := 0
	for line := range bytes.Lines(text) {
		marker := bytes.TrimSpace(line)
		switch {
		case start < 0 && string(marker) == beginSigned:
			start = offset
		case start >= 0 && string(marker) == endSignature:
			end := offset + len(line)
			return text[:start], text[start:end], text[end:]
		}
		offset += len(line)
	}
	return text, nil, nil
}

// restoreSignedBlock returns a clearsigned block as it was when it was signed. It tries
// each way in which a mail program may have changed the block, until the signature fits.
func restoreSignedBlock(block []byte, delSp bool) (signed []byte, stillWrapped bool) {
	// The text was signed first, and wrapped afterwards.
	for _, isSoft := range []softBreakRule{softInRPSL, softByRFC} {
		if unfolded := unfold(block, delSp, isSoft); signatureFits(unfolded) {
			return unfolded, false
		}
	}

	// The text was wrapped first, then signed, and perhaps space-stuffed.
	if unstuffed := unfold(block, false, neverSoft); signatureFits(unstuffed) {
		return unstuffed, true
	}
	if signatureFits(block) {
		return block, true
	}

	// The signature fits none of them, so the block is read like unsigned text.
	return unfold(block, delSp, softInRPSL), false
}

func signatureFits(block []byte) bool {
	sections := auth.SplitClearsigned(block)
	if len(sections) == 0 || len(sections[0].Signatures) == 0 {
		return false
	}
	return sections[0].Signatures[0].Fits()
}

// softBreakRule is asked about a line that ends in a space. It reports whether the
// line break is soft, which means that next is the rest of the line.
type softBreakRule func(line, next []byte) bool

func neverSoft(_, _ []byte) bool { return false }

// softByRFC is RFC 3676 section 4.1 to the letter.
func softByRFC(_, _ []byte) bool { return true }

// softInRPSL allows for mail programs that leave the writer's own trailing spaces in
// place. Such a space must not join two attributes or two objects.
func softInRPSL(line, next []byte) bool {
	switch {
	case standsAlone(next) || line[0] == '>':
		return false
	case isContinuation(next) || looksLikeAttribute(next) || startsWithPassword(line):
		// The writer may have meant this break. It is soft only if a mail program had to wrap here.
		return overflows(line, next)
	default:
		return true
	}
}

// lineStart returns enough of a line to tell what kind of line it is.
func lineStart(line []byte) []byte { return line[:min(len(line), wrapColumn)] }

func startsWithPassword(line []byte) bool {
	return bytes.HasPrefix(bytes.ToLower(lineStart(line)), []byte("password"))
}

var attributeLabel = regexp.MustCompile(`^[A-Za-z][\w-]*:(\s|$)`)

// looksLikeAttribute reports whether a line starts like an attribute, which may be a misspelt one.
func looksLikeAttribute(line []byte) bool { return attributeLabel.Match(lineStart(line)) }

// standsAlone reports whether a line can never be the rest of a wrapped one.
func standsAlone(line []byte) bool {
	return blank(line) ||
		line[0] == '>' || // quoted text
		bytes.HasPrefix(line, []byte("-----")) || // PGP armour
		schema.StartsAttribute(string(lineStart(line)))
}

// isContinuation reports whether a line is an RPSL continuation line or comment. The line must not be empty.
func isContinuation(line []byte) bool { return bytes.IndexByte([]byte(" \t+#%"), line[0]) >= 0 }

// overflows reports whether the first word of next would not have fitted on line.
func overflows(line, next []byte) bool {
	word, _, _ := bytes.Cut(next, []byte(" "))
	if blank(word) || next[0] == '\t' {
		return false
	}
	return len(line)+len(word) > wrapColumn
}

// signatureSeparator ends in a space, but is never joined to another line (RFC 3676 section 4.3).
const signatureSeparator = "-- "

// unfold removes space-stuffing, and the line breaks that isSoft accepts.
func unfold(text []byte, delSp bool, isSoft softBreakRule) []byte {
	out := make([]byte, 0, len(text))
	var previous, previousEnd []byte
	for whole := range bytes.Lines(text) {
		line, end := cutLineEnd(whole)
		if rest, stuffed := bytes.CutPrefix(line, []byte(" ")); stuffed && needsStuffing(rest) {
			line = rest
		}

		mayJoin := bytes.HasSuffix(previous, []byte(" ")) &&
			string(previous) != signatureSeparator &&
			string(line) != signatureSeparator
		join := mayJoin && isSoft(previous, line)
		switch {
		case !join:
			out = append(out, previousEnd...)
		case delSp:
			out = out[:len(out)-1]
		}

		out = append(out, line...)
		previous, previousEnd = line, end
	}
	return append(out, previousEnd...)
}

// needsStuffing reports whether a mail program had a reason to put a space before this
// line (RFC 3676 section 4.4). If not, the space starts an RPSL continuation line that
// the program failed to stuff, and must stay.
func needsStuffing(line []byte) bool {
	return standsAlone(line) || isContinuation(line) || bytes.HasPrefix(line, []byte("From "))
}

// rejoin unwraps a text that was signed after it was wrapped. No signature covers the
// trailing spaces that marked the breaks, so it goes by the signed text alone, and
// joins only lines that would otherwise be errors.
func rejoin(text []byte) []byte {
	out := make([]byte, 0, len(text))
	var previous []byte
	for line := range bytes.Lines(text) {
		if !blank(previous) && isStrayText(line) && overflows(previous, line) {
			out[len(out)-1] = ' ' // in place of the line feed
		}
		out = append(out, line...)
		previous = line
	}
	return out
}

// isStrayText reports whether a line has no meaning of its own in an update.
func isStrayText(line []byte) bool {
	return !standsAlone(line) && !isContinuation(line) && !looksLikeAttribute(line)
}
