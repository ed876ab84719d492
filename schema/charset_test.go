package schema

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func asUTF16(s string, littleEndian bool) string {
	var b []byte
	for _, u := range utf16.Encode([]rune(s)) {
		if littleEndian {
			u = u<<8 | u>>8
		}
		b = append(b, byte(u>>8), byte(u))
	}
	return string(b)
}

var decodeCases = []struct{ raw, charset, want string }{
	{"", "", ""},
	{"René", "", "René"},
	{"Ren\xe9 \x80\nKöln", "", "René €\nKöln"},
	{"Ren\xe9, Köln", "", "René, Köln"},
	{"Ren\xe9, Москва", "", "René, Москва"},
	{"\x84Fu\xdf\x93", "", "„Fuß“"},
	{"Ren\xe9", "UTF-8", "René"},
	{"Ren\xe9", "x-unheard-of", "René"},
	{"Ren\xe9", "utf-7", "René"},
	{"Ren\xe9", "iso-2022-kr", "René"},
	{"René", "us-ascii", "René"},
	{"René", "ISO-8859-1", "René"},
	{"René", "latin_1", "René"},
	{"René", "iso-8859-15", "René"},
	{"\xa4", "iso-8859-15", "€"},
	{"\x81\x9d", "windows-1252", "\u0081\u009d"},
	{"\xe1\xe2", ` "ISO-8859-7" `, "αβ"},
	{"\xe1\xff", "iso-8859-7", "áÿ"},
	{"\xcd\xc9\xd2", "koi8-r", "мир"},
	{"\x82", "IBM437", "é"},
	{"\x1b$BF|K\\\x1b(B", "iso-2022-jp", "日本"},
	{"\uFEFFRené", "koi8-r", "René"},
	{"route: x", "utf-16", "route: x"},
	{asUTF16("\uFEFF日本😀", true), "utf-8", "日本😀"},
	{asUTF16("\uFEFF日本", false), "", "日本"},
	{asUTF16("route: é", true), "", "route: é"},
	{asUTF16("route: é", false), "utf-16", "route: é"},
	{asUTF16("日本語\n", false), "utf-16be", "日本語\n"},
	{"\xff\xfea\x00\x00\xd8", "", "a\x1a"},
	{"\xff\xfe\x00\x00a\x00\x00\x00", "", "a"},
	{"\x00\x00\xfe\xff\x00\x00\x00a", "", "a"},
	{"a\x00b", "", "a\x00b"},
}

func TestDecode(t *testing.T) {
	for _, c := range decodeCases {
		if got := Decode([]byte(c.raw), c.charset); got != c.want {
			t.Errorf("Decode(%q, %q) = %q, want %q", c.raw, c.charset, got, c.want)
		}
	}
}

func TestIsPlainLineSeesEachByteAnywhere(t *testing.T) {
	for c := range 256 {
		for _, filler := range []string{" ", "~"} {
			for at := range 11 {
				line := []byte(strings.Repeat(filler, 11))
				line[at] = byte(c)
				if got := isPlainLine(string(line)); got != (c >= ' ' && c <= '~') {
					t.Fatalf("isPlainLine(%q) = %v", line, got)
				}
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range decodeCases {
		f.Add([]byte(c.raw), c.charset)
	}
	f.Fuzz(func(t *testing.T, raw []byte, charset string) {
		got := Decode(raw, charset)
		if !utf8.ValidString(got) || strings.Count(got, "\uFFFD") > bytes.Count(raw, []byte("\uFFFD")) {
			t.Errorf("Decode(%q, %q) = %q", raw, charset, got)
		}
	})
}
