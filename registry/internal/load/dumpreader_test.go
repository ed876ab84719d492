package load

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func readToEnd(t *testing.T, dump string) (cutShort bool) {
	reader := NewDumpReader(iotest.HalfReader(strings.NewReader(dump)), "OTHER")
	for {
		_, err := reader.Next()
		switch {
		case errors.Is(err, ErrCutShort):
			return true
		case errors.Is(err, io.EOF):
			return false
		case err != nil:
			t.Fatal(err)
		}
	}
}

const wholeRoute = "route: 192.0.2.0/24\ndescr: One\n  and two\norigin: AS64500\nsource: OTHER\n"

func TestDumpCutAtEveryByte(t *testing.T) {
	for length := 1; length <= len(wholeRoute); length++ {
		dump := wholeRoute + "\n" + wholeRoute[:length]
		want := length < len(wholeRoute)-1
		utf16 := "\xff\xfe" + strings.Join(strings.Split(dump, ""), "\x00") + "\x00"
		for _, text := range []string{dump, strings.ReplaceAll(dump, "\n", "\r\n"), utf16} {
			if got := readToEnd(t, text); got != want {
				t.Errorf("%q: cut short is %v, want %v", text, got, want)
			}
		}
	}
}

func TestDumpEndings(t *testing.T) {
	for ending, want := range map[string]bool{
		"":                  false,
		"  ":                false,
		"remarks: last\n":   false, // as the RIPE Database ends an object
		"remarks: la":       true,
		"remarks: last\n  ": true,
		"\n# The end":       false,
		"\nEOF":             false,
		"\nThe end\n":       false,

		"\nas-set: AS-BAD\n\n":                        false,
		"\nas-set: AS-BAD\n# EOF\n":                   false,
		"\nas-set: AS-BAD\n\n# A comment\n":           false,
		"\nas-set: AS-CUT\n# A comment\n":             true,
		"\nas-set: AS-BAD\nbad line\nsource: OTHER\n": false,
		"\nas-set: AS-CUT\nbad line\n":                true,
		"\nas-set: AS-BAD\nsource: ELSE":              false,
	} {
		if got := readToEnd(t, wholeRoute+ending); got != want {
			t.Errorf("%q: cut short is %v, want %v", ending, got, want)
		}
	}
}
