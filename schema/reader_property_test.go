package schema

import (
	"errors"
	"flag"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"pgregory.net/rapid"
)

// checkSeeded runs a property on the same cases each time, unless -rapid.seed picks others.
func checkSeeded(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		if err := flag.Set("rapid.seed", "2622"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

func drawStoredObject(t *rapid.T) *Object {
	words := rapid.StringMatching(`[A-Z0-9éü#%+:{]([ A-Z0-9éü#%+:,]{0,12}[0-9é}])?`)
	o := &Object{Attrs: []Attr{{
		Name: rapid.SampledFrom([]AttrName{"route", "mntner", "as-set", "member-of-as-set"}).Draw(t, "class"),
		Raw:  words.Draw(t, "key"),
	}}}
	for range rapid.IntRange(0, 6).Draw(t, "attributes") {
		names := rapid.SampledFrom([]AttrName{"descr", "remarks", "mnt-by", "x_1", "a-name-beyond-the-column"})
		a := Attr{Name: names.Draw(t, "name")}
		if rapid.Bool().Draw(t, "filled") {
			a.Raw = words.Draw(t, "value")
		}
		for range rapid.IntRange(0, 2).Draw(t, "continuations") {
			mark := rapid.SampledFrom([]string{" ", "\t", "+", "+  ", "     "}).Draw(t, "mark")
			a.Raw += "\n" + mark + words.Draw(t, "more")
		}
		o.Attrs = append(o.Attrs, a)
	}
	o.Attrs = append(o.Attrs, Attr{Name: AttrSource, Raw: "TEST"})
	return o
}

func sameAttrText(a, b *Object) bool {
	same := func(x, y Attr) bool { return x.Name == y.Name && x.Raw == y.Raw }
	return a != nil && b != nil && slices.EqualFunc(a.Attrs, b.Attrs, same)
}

func replacing(pattern, with string) func(string) string {
	re := regexp.MustCompile(pattern)
	return func(s string) string { return re.ReplaceAllString(s, with) }
}

var typingVariants = map[string]func(string) string{
	"clean":            func(s string) string { return s },
	"CRLF":             replacing(`\n`, "\r\n"),
	"CR":               replacing(`\n`, "\r"),
	"marks":            replacing(`^|\n\n`, "$0\uFEFF"),
	"UTF-16LE":         func(s string) string { return asUTF16("\uFEFF"+s, true) },
	"UTF-16BE, bare":   func(s string) string { return asUTF16(s, false) },
	"no-break spaces":  replacing(` `, "\u00a0"),
	"trailing blanks":  replacing(`\n`, " \t\n"),
	"tabs":             replacing(`(?m)^([a-z][\w-]*:) *`, "$1\t"),
	"no padding":       replacing(`(?m)^([a-z][\w-]*:) *`, "$1"),
	"blank then colon": replacing(`(?m)^([a-z][\w-]*): *`, "$1 : "),
	"comment lines":    replacing(`\n`, "\n# a\n% b\n"),
	"indented":         replacing(`(?m)^.`, "    $0"),
	"greeting":         func(s string) string { return "Dear robot,\n" + s + "Regards,\nA. Person\n" },
	"signature":        func(s string) string { return s + "-- \nA. Person\nrole: engineer\n" },
	"no final newline": strings.TrimSpace,
	"upper case": func(s string) string {
		return regexp.MustCompile(`(?m)^[\w-]+:`).ReplaceAllStringFunc(s, strings.ToUpper)
	},
	"Windows-1252": func(s string) string {
		encoded, _ := charmap.Windows1252.NewEncoder().String(s)
		return encoded
	},
}

func TestEachTypingVariantReadsAsClean(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.Custom(drawStoredObject), 1, 3).Draw(t, "objects")
		var texts []string
		for _, o := range want {
			texts = append(texts, o.String())
			if back, err := Parse(o.String()); err != nil || !sameAttrText(back, o) {
				t.Fatalf("Parse(%q) = %q, %v", o, back, err)
			}
		}
		for name, vary := range typingVariants {
			text := vary(strings.Join(texts, "\n"))
			for _, mode := range []Mode{Submission, Dump} {
				got := slices.DeleteFunc(ReadText(text, mode, 1), func(p Paragraph) bool { return p.Object == nil })
				readsAs := func(p Paragraph, o *Object) bool { return sameAttrText(p.Object, o) && p.Problems == nil }
				if !slices.EqualFunc(got, want, readsAs) {
					t.Fatalf("%s, mode %d: %q reads as %q", name, mode, text, sketch(got))
				}
			}
		}
	})
}

func TestPasswordOnAnyLineLeavesTheObjectAlone(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		o := drawStoredObject(t)
		lines := strings.SplitAfter(o.String(), "\n")
		label := rapid.SampledFrom([]string{"password:", " Password: ", "\tPASSWORD : "}).Draw(t, "label")
		lines = slices.Insert(lines, rapid.IntRange(0, len(lines)-1).Draw(t, "at"), label+"a #b\n")
		got := ReadText(strings.Join(lines, ""), Submission, 1)
		if want := sketch([]Paragraph{{Object: o}}) + "|password(a #b)"; sketch(got) != want {
			t.Fatalf("%q reads as %q", lines, sketch(got))
		}
	})
}

func FuzzReader(f *testing.F) {
	for _, c := range slices.Concat(bothModeCases, submissionCases, dumpCases) {
		f.Add(c.text)
	}
	unsafe := regexp.MustCompile(`[\x00-\x08\x0b-\x1f\x7f]|[ \t]\n|\n\n|(?im:^(password|override|api-key):)`)
	f.Fuzz(func(t *testing.T, text string) {
		for _, mode := range []Mode{Submission, Dump} {
			whole := ReadText(text, mode, 1)
			streamed, err := drainReader(NewReader(iotest.OneByteReader(strings.NewReader(text)), mode))
			if !errors.Is(err, io.EOF) || !reflect.DeepEqual(streamed, whole) {
				t.Fatalf("whole: %q; streamed: %q, %v", sketch(whole), sketch(streamed), err)
			}
			for _, p := range whole {
				if p.Line < 1 || !utf8.ValidString(p.Text) || p.Object != nil && p.Text != "" {
					t.Fatalf("malformed paragraph %+v", p)
				}
				if p.Object == nil {
					continue
				}
				stored := p.Object.String()
				if !utf8.ValidString(stored) || unsafe.MatchString(stored) {
					t.Fatalf("stored text %q is unsafe to serve", stored)
				}
				if back, err := Parse(stored); err != nil || !sameAttrText(back, p.Object) {
					t.Fatalf("Parse(%q) = %q, %v", stored, back, err)
				}
				if again := ReadText(stored, Dump, 1); len(again) != 1 || !sameAttrText(again[0].Object, p.Object) {
					t.Fatalf("a dump of %q reads as %q", stored, sketch(again))
				}
			}
		}
	})
}
