package schema

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = "\uFEFF"
	// wideSample is how many bytes it takes to tell UTF-16 from other text.
	wideSample = 16
)

// Decode converts text in the named charset to UTF-8. The name may be empty,
// unknown or wrong: a byte-order mark overrules it, and so does text that cannot
// be in that charset or is plainly UTF-8. Such text is read line by line, as UTF-8
// or else as Windows-1252. No byte is lost to "?" or U+FFFD.
func Decode(raw []byte, charset string) string {
	if wide := wideDecoder(raw); wide != nil {
		if text, _, err := transform.Bytes(wide, raw); err == nil {
			return strings.TrimPrefix(string(text), byteOrderMark)
		}
	}
	raw, hasMark := bytes.CutPrefix(raw, []byte(byteOrderMark))
	if enc := declaredEncoding(charset, raw); enc != nil && !hasMark {
		if text, err := enc.NewDecoder().Bytes(raw); err == nil && !bytes.ContainsRune(text, utf8.RuneError) {
			return string(text)
		}
	}
	if utf8.Valid(raw) {
		return string(raw)
	}
	var b strings.Builder
	for line := range strings.Lines(string(raw)) {
		b.WriteString(decodeLine(line))
	}
	return b.String()
}

// declaredEncoding returns nil where guessing does as well as the label, or better.
func declaredEncoding(charset string, raw []byte) encoding.Encoding {
	charset = strings.Trim(charset, " \t\"'")
	enc, err := htmlindex.Get(charset)
	if err != nil {
		enc, err = ianaindex.IANA.Encoding(charset)
		if err != nil || enc == nil {
			return nil
		}
	}
	name, _ := htmlindex.Name(enc)
	switch {
	// Mail programs put these labels on anything. ASCII and Latin-1 are aliases of the second.
	case name == "utf-8", name == "windows-1252", enc == charmap.ISO8859_1:
		return nil
	case name == "iso-8859-15" && utf8.Valid(raw):
		return nil
	case strings.HasPrefix(name, "utf-16") && bytes.IndexByte(raw, 0) < 0:
		return nil
	}
	return enc
}

// wideDecoder recognizes UTF-16 and UTF-32 by a byte-order mark, and UTF-16 also by
// the NUL in every other byte of ASCII text. It returns nil for other text.
func wideDecoder(head []byte) transform.Transformer {
	head = head[:min(len(head), wideSample)]
	var evenNULs, oddNULs int
	for i, c := range head {
		if c == 0 && i%2 == 0 {
			evenNULs++
		} else if c == 0 {
			oddNULs++
		}
	}
	enoughNULs := max(2, len(head)/4+1)
	looksBigEndian := evenNULs >= enoughNULs && oddNULs == 0
	looksLittleEndian := oddNULs >= enoughNULs && evenNULs == 0

	var enc encoding.Encoding
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		enc = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		enc = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), looksBigEndian:
		enc = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case looksLittleEndian:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		return nil
	}
	// Half a character becomes the control character SUB, so that the Reader names its line.
	return transform.Chain(enc.NewDecoder(), runes.Map(func(r rune) rune {
		if r == utf8.RuneError {
			return '\x1a'
		}
		return r
	}))
}

// decodeLine reads a line that is not valid UTF-8 as Windows-1252.
//
// Two editors may have written the line, so the UTF-8 characters in it are kept. But two
// bytes of Windows-1252 can form UTF-8 by chance, as those at the end of „Fuß“ do. So a
// character is kept only if Windows-1252 has it too, or if the line is mostly UTF-8.
func decodeLine(line string) string {
	if utf8.ValidString(line) {
		return line
	}
	line = strings.TrimPrefix(line, byteOrderMark)
	trustUTF8 := mostlyUTF8(line)

	var b strings.Builder
	b.Grow(len(line) + len(line)/4)
	for line != "" {
		r, size := utf8.DecodeRuneInString(line)
		_, inWindows1252 := charmap.Windows1252.EncodeRune(r)
		keep := size > 1 && (inWindows1252 || trustUTF8)
		if !keep {
			r = decodeWindows1252(line[0])
			size = 1
		}
		b.WriteRune(r)
		line = line[size:]
	}
	return b.String()
}

// decodeWindows1252 gives the five unassigned bytes their Latin-1 meaning.
func decodeWindows1252(c byte) rune {
	r := charmap.Windows1252.DecodeByte(c)
	if r == utf8.RuneError {
		return rune(c)
	}
	return r
}

// mostlyUTF8 reports whether the line has more characters of several bytes than stray bytes.
func mostlyUTF8(line string) bool {
	var multiByte, stray int
	for _, r := range line {
		if r == utf8.RuneError {
			stray++
		} else if r >= utf8.RuneSelf {
			multiByte++
		}
	}
	return multiByte > stray
}

// noBreakSpaces come with text pasted from web pages and word processors.
const noBreakSpaces = "\u00A0\u202F\u2007"

// nextLine is the control character NEL.
const nextLine = '\u0085'

func isC1(r rune) bool { return r >= 0x80 && r < 0xa0 }

// firstC1 returns U+0085 if the line has it, or else its first character from U+0080 to U+009F, or else noControl.
func firstC1(line string) rune {
	if strings.ContainsRune(line, nextLine) {
		return nextLine
	}
	for _, r := range line {
		if isC1(r) {
			return r
		}
	}
	return noControl
}

// innerLineBreaks end no line for us, but do for other software, such as Python's splitlines.
// If we published one, such a reader would see an attribute that we have not checked.
const innerLineBreaks = "\r\u0085\u2028\u2029"

// firstInnerLineBreak returns the first of the innerLineBreaks that has text after it, or noControl.
func firstInnerLineBreak(line string) rune {
	line = strings.TrimRight(line, " \t"+innerLineBreaks)
	i := strings.IndexAny(line, innerLineBreaks)
	if i < 0 {
		return noControl
	}
	r, _ := utf8.DecodeRuneInString(line[i:])
	return r
}

// restoreLetters undoes the second encoding of each twice-encoded letter that holds U+0085.
// "Å" is C3 85 in UTF-8, so it became "Ã" and U+0085. A space in place of that would lose the letter.
func restoreLetters(line string) string {
	if !strings.ContainsRune(line, nextLine) {
		return line
	}
	var b strings.Builder
	for line != "" {
		r, size := twiceEncodedLetter(line)
		if !strings.ContainsRune(line[:size], nextLine) {
			r, size = utf8.DecodeRuneInString(line)
		}
		b.WriteRune(r)
		line = line[size:]
	}
	return b.String()
}

// twiceEncodedLetter reads the first characters of s as the bytes of one printable character
// of UTF-8. It returns that character and how much of s it took, which is 0 if there is none.
func twiceEncodedLetter(s string) (letter rune, size int) {
	encoded := make([]byte, 0, utf8.UTFMax)
	for _, r := range s {
		if r < utf8.RuneSelf || r > 0xff {
			break
		}
		encoded = append(encoded, byte(r))
		size += utf8.RuneLen(r)
		if utf8.FullRune(encoded) {
			break
		}
	}
	letter, _ = utf8.DecodeRune(encoded)
	if letter == utf8.RuneError || !strconv.IsPrint(letter) {
		return 0, 0
	}
	return letter, size
}

// noControl says that a line has no control character.
const noControl rune = -1

// tidyLine drops byte-order marks and turns no-break spaces, stray line ends and
// control characters into spaces. It returns the first control character, or noControl.
// With keepC1, U+0080 to U+009F stay: in old data they are halves of twice-encoded letters.
// U+0085 never stays, because it is one of the innerLineBreaks.
func tidyLine(line string, keepC1 bool) (tidy string, control rune) {
	control = noControl
	tidy = strings.Map(func(r rune) rune {
		switch {
		case r == '\t', r >= ' ' && r < 0x7f:
			return r
		case r == '\uFEFF':
			return -1 // drop it
		case r == '\r', r == '\n', r == '\u2028', r == '\u2029', r == nextLine && keepC1:
			return ' '
		case strings.ContainsRune(noBreakSpaces, r):
			return ' '
		case r <= 0x7f, r < 0xa0 && !keepC1:
			if control == noControl {
				control = r
			}
			return ' '
		}
		return r
	}, line)
	return tidy, control
}

// isPlainLine reports whether the line is all printable ASCII, as nearly every line is.
// For speed it tests eight bytes at a time.
func isPlainLine(s string) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for ; len(s) >= 8; s = s[8:] {
		w := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		// Subtracting a space sets the high bit of a byte below " ". Adding one sets that
		// of DEL. A byte beyond ASCII has it set already.
		if ((w-' '*ones)|(w+ones)|w)&highBits != 0 {
			return false
		}
	}
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}
