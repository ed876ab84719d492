package schema

import (
	"bytes"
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
	raw, marked := bytes.CutPrefix(raw, []byte(byteOrderMark))
	if enc := declaredEncoding(charset, raw); enc != nil && !marked {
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
		if enc, err = ianaindex.IANA.Encoding(charset); err != nil || enc == nil {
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
	var nuls [2]int
	for i, c := range head {
		if c == 0 {
			nuls[i%2]++
		}
	}
	mostlyAt := func(i int) bool { return nuls[i] >= 2 && nuls[i] > len(head)/4 && nuls[1-i] == 0 }
	var enc encoding.Encoding
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		enc = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		enc = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), mostlyAt(0):
		enc = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case mostlyAt(1):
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

// decodeLine reads a line that is not UTF-8 as Windows-1252, whose five unassigned
// bytes keep their Latin-1 meaning. Two editors may have written the line, so the UTF-8
// in it stays, unless it looks like chance, as the last two bytes of „Fuß“ do.
func decodeLine(line string) string {
	if utf8.ValidString(line) {
		return line
	}
	line = strings.TrimPrefix(line, byteOrderMark)
	mostly := mostlyUTF8(line)
	var b strings.Builder
	b.Grow(len(line) + len(line)/4)
	for line != "" {
		r, size := utf8.DecodeRuneInString(line)
		if _, western := charmap.Windows1252.EncodeRune(r); size == 1 || !western && !mostly {
			if r, size = charmap.Windows1252.DecodeByte(line[0]), 1; r == utf8.RuneError {
				r = rune(line[0])
			}
		}
		b.WriteRune(r)
		line = line[size:]
	}
	return b.String()
}

// mostlyUTF8 reports whether the line has more characters of several bytes than stray bytes.
func mostlyUTF8(line string) bool {
	lead := 0
	for _, r := range line {
		if r == utf8.RuneError {
			lead--
		} else if r >= utf8.RuneSelf {
			lead++
		}
	}
	return lead > 0
}

// noBreakSpaces come with text pasted from web pages and word processors.
const noBreakSpaces = "\u00A0\u202F\u2007"

// tidyLine drops byte-order marks and turns no-break spaces, stray line ends and
// control characters into spaces. It returns the first control character, or -1.
// With keepC1, U+0080 to U+009F stay: in old data they are halves of twice-encoded letters.
func tidyLine(line string, keepC1 bool) (tidy string, control rune) {
	control = -1
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t', r >= ' ' && r < 0x7f:
			return r
		case r == '\uFEFF':
			return -1
		case r == '\r', r == '\n', strings.ContainsRune(noBreakSpaces, r):
			return ' '
		case r <= 0x7f, r < 0xa0 && !keepC1:
			if control < 0 {
				control = r
			}
			return ' '
		}
		return r
	}, line), control
}

// isPlainLine reports whether the line is all printable ASCII, as nearly every line is.
func isPlainLine(s string) bool {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	for ; len(s) >= 8; s = s[8:] {
		w := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
			uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		// A byte below space borrows, and one above "~" carries, into its high bit.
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
