package schema

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
)

// sketch writes paragraphs compactly: attributes and directives split by "|", prose
// in quotes, each problem as its severity and line, and " / " between paragraphs.
func sketch(paragraphs []Paragraph) string {
	var all []string
	for _, p := range paragraphs {
		var parts []string
		if p.Object != nil {
			for _, a := range p.Object.Attrs {
				parts = append(parts, string(a.Name)+"="+a.Raw)
			}
		}
		if p.Text != "" {
			parts = append(parts, `"`+strings.TrimSuffix(p.Text, "\n")+`"`)
		}
		for _, d := range p.Directives {
			parts = append(parts, fmt.Sprintf("%s(%s)", d.Kind, d.Value))
		}
		for _, problem := range p.Problems {
			parts = append(parts, fmt.Sprintf("%s@%d", problem.Severity, problem.Line))
		}
		all = append(all, strings.Join(parts, "|"))
	}
	return strings.Join(all, " / ")
}

func drainReader(r *Reader) ([]Paragraph, error) {
	var all []Paragraph
	for {
		p, err := r.Next()
		if err != nil {
			return all, err
		}
		all = append(all, p)
	}
}

type readCase struct{ name, text, want string }

// runReadCases reads each text whole and byte by byte.
func runReadCases(t *testing.T, mode Mode, cases []readCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			whole := ReadText(c.text, mode, 1)
			if got := sketch(whole); got != c.want {
				t.Errorf("read %q\n got %q\nwant %q", c.text, got, c.want)
			}
			streamed, err := drainReader(NewReader(iotest.OneByteReader(strings.NewReader(c.text)), mode))
			if !errors.Is(err, io.EOF) || !reflect.DeepEqual(streamed, whole) {
				t.Errorf("streamed: %q, %v", sketch(streamed), err)
			}
		})
	}
}

const (
	textA, sketchA = "mntner: A\nsource: T\n", "mntner=A|source=T"
	textB, sketchB = "as-set: B\nsource: T\n", "as-set=B|source=T"
)

var bothModeCases = []readCase{
	{"nothing", "\n \n# only\n% comments\n", ""},
	{"two objects", "\n\n" + textA + "\n\n" + textB, sketchA + " / " + sketchB},
	{"no final newline", "mntner: A\nsource: T", sketchA},
	{"case, tabs and blanks", "MNTNER:\tA \t\nSource :T\n", sketchA},
	{"continuations", "mntner: A # x\n  b # y \n\tc\n+ \n+d\n # z\n", "mntner=A # x\n  b # y\n\tc\n+\n+d\n # z"},
	{"value on the next line", "mntner:\n A\n", "mntner=\n A"},
	{"comment lines", "% a\nmntner: A\n# b\n c\n% d\nsource: T\n#EOF", "mntner=A\n c|source=T"},
	{
		"drawing", "mntner:           A\nremarks:          x\ndescr:   y\ndescr:\t\t\t\t\t\t\t\t\t\t\tz\n",
		"mntner=A|remarks=  x|descr=y|descr=z",
	},
	{"CRLF", "mntner: A\r\nsource: T\r\r\n\r\nas-set: B\r\nsource: T\r\n", sketchA + " / " + sketchB},
	{"CR only", "mntner: A\rsource: T\r\ras-set: B\rsource: T\r\n", sketchA + " / " + sketchB},
	{"stray CR", "mntner: A\rauth: NONE\nsource: T\n", "mntner=A auth: NONE|source=T|warning@1"},
	{"U+2028", "mntner: A\u2028auth: NONE\n", "mntner=A auth: NONE|warning@1"},
	{"byte-order marks", "\uFEFF" + textA + "\n\uFEFF" + textB, sketchA + " / " + sketchB},
	{"no-break spaces", "mntner:\u00a0A\u202fb\u2007\n\u00a0c\n", "mntner=A b\n c"},
	{"Windows-1252 by line", "person: Ren\xe9 \x80\naddress: Köln\n", "person=René €|address=Köln"},
	{"UTF-16 without a mark", "r\x00o\x00l\x00e\x00:\x00\xe9\x00\n\x00", "role=é"},
	{"blanks between objects", textA + " \n\t\n # c\n" + textB + " \n", sketchA + " / " + sketchB},
	{"blanks inside", "mntner: A\n \n\t\n b\n \nsource: T\n", "mntner=A\n+\n+\n b\n+|source=T"},
	{"blanks before a class, with no source yet", "mntner: A\n \n" + textB, "mntner=A / " + sketchB},
	{"blanks before an attribute below source", textA + " \nmnt-by: A\n", "mntner=A|source=T\n+|mnt-by=A"},
	{
		"indented objects", "  mntner: A\n   b\n  source: T\n  \n\tas-set: B\n\tsource: T\n",
		"mntner=A\n b|source=T / " + sketchB,
	},
	{"ragged indentation", "   mntner: A\n source: T\n", sketchA},
	{"only the first line indented", " mntner: A\ndescr: x\n y\n", "mntner=A|descr=x\n y"},
}

var submissionCases = []readCase{
	{"short names", "*mt: A\n*SO: T\n", sketchA},
	{"unknown short name", textA + "*zz: x\n", sketchA + "|error@3"},
	{"no key", "route: 192.0.2.0/24\n", "route=192.0.2.0/24"},
	{"bad line", "mntner: A\nhunter2\nsource: T\n", sketchA + "|error@2"},
	{"control characters", "mntner: A\x1b\ndescr: \u0085\n\x00\n", "mntner=A|descr=|error@1|error@2|error@3"},
	{"half a UTF-16 character", "\xff\xfer\x00o\x00l\x00e\x00:\x00x", "role=|error@1"},
	{"prose", "Hello: there\nplease add\n", "\"Hello: there\nplease add\""},
	{"misspelled class", "mntnr: A\nsource: T\n", "\"mntnr: A\nsource: T\"|error@1"},
	{"attribute above the class", "mnt-routes: X\n" + textA, "\"mnt-routes: X\nmntner: A\nsource: T\"|error@1"},
	{"greeting", "Hi,\nNote: urgent\n" + textA, "\"Hi,\nNote: urgent\" / " + sketchA},
	{"sign-off", textA + "Regards,\nPhone: 1\n", sketchA + " / \"Regards,\nPhone: 1\""},
	{"phone below a contact", "role: R\nsource: T\nBye\nphone: 1\n", "role=R|source=T|error@3 / \"Bye\nphone: 1\""},
	{"signature", textA + "-- \nRole: NOC\nCountry: NL\n", sketchA + " / \"--\nRole: NOC\nCountry: NL\""},
	{"prose after blanks", textA + " \nThanks\n", sketchA + ` / "Thanks"`},
	{"indented prose after blanks", textA + " \n  Thanks\n", sketchA + ` / "  Thanks"`},
	{"prose before source", "mntner: A\n \nThanks\n", "mntner=A\n+|error@3"},
	{"missing colon below source", textA + "mnt-by A\n", sketchA + "|error@3"},
	{"wrapped line below source", textA + "remarks: a\nb\n", sketchA + "|remarks=a|error@4"},
	{"object goes on below a bad line", textA + "oops\nmnt-lower: A\n", sketchA + "|error@3 / \"oops\nmnt-lower: A\""},
	{"object goes on below dashes", textA + "--\nmnt-by: A\n", sketchA + " / \"--\nmnt-by: A\"|error@3"},

	{
		"directives alone", "PASSWORD: a\nOverride: b\napi-key: c\ndry-run:\n",
		"password(a)|override(b)|api-key(c)|dry-run()",
	},
	{"dry-run without its colon", textA + "DRY-RUN\n", sketchA + "|dry-run()"},
	{"password verbatim", "password:\u00a0 a\u00a0b #c: \u00a0\r\n", "password(a\u00a0b #c:)"},
	{"password in Windows-1252", "password: s\xe9same\n", "password(sésame)"},
	{"password inside a value", "mntner: A\n password : s\n b\nsource: T\n", "mntner=A\n b|source=T|password(s)"},
	{"password in prose", "Hi\npassword: s\nBye\n", "\"Hi\nBye\"|password(s)"},
	{"password on the next line", "mntner: A\npassword:\n s\nsource: T\n", sketchA + "|password()|error@3"},
	{"folded password", textA + "password: a\n b\n", sketchA + "|password(a)|error@4"},
	{"password after a stray CR", "mntner: A\nremarks: x\rpassword: s\nsource: T\n", sketchA + "|error@2"},
	{
		"password as a word", "mntner: A\nremarks: not\n password protected\n",
		"mntner=A|remarks=not\n password protected",
	},
	{
		"delete before and after", "delete: x\n" + textA + "\n" + textB + "DELETE:\n",
		sketchA + "|delete(x) / " + sketchB + "|delete()",
	},
	{"folded delete", textA + "delete: a\n+ b\n", sketchA + "|delete(a b)"},
	{"delete below a greeting", "Hi\ndelete: x\n" + textA, `"Hi" / ` + sketchA + "|delete(x)"},
	{"delete above a sign-off", textA + "delete: x\nBye\n", sketchA + `|delete(x) / "Bye"`},
	{"delete before blanks", textA + "delete: x\n \n" + textB, sketchA + "|delete(x) / " + sketchB},
	{"delete after blanks", textA + " \ndelete: x\n" + textB, sketchA + " / " + sketchB + "|delete(x)"},
	{"delete between blanks", textA + " \ndelete: x\n \n" + textB, sketchA + " / delete(x) / " + sketchB},
	{"delete after blanks, at the end", textA + " \ndelete: x\n", sketchA + " / delete(x)"},
	{"delete without its colon", textA + "delete it\n", sketchA + "|error@3"},
	{"indented delete below source", textA + " delete: x\n", sketchA + "|delete(x)"},
	{
		"indented delete in a remark", "mntner: A\nremarks: to\n delete: x\n",
		"mntner=A|remarks=to\n delete: x|warning@3",
	},
	{
		"private key across paragraphs",
		"-----BEGIN PGP PRIVATE KEY BLOCK-----\n\nc2VjcmV0\n-----END PGP PRIVATE KEY BLOCK-----\nBye\n\n" + textA,
		`"[private key removed]" / "Bye" / ` + sketchA,
	},
}

var dumpCases = []readCase{
	{"unknown class", "poem: P\nverse: x\nsource: T\n \nirt: I\n", "poem=P|verse=x|source=T / irt=I"},
	{
		"tombstone", "*xxte: 192.0.2.0/24\nbad\norigin: AS1\n\n" + textA,
		`"*xxte:          192.0.2.0/24"|info@1 / ` + sketchA,
	},
	{"tombstone after blanks", textA + " \n*xxset: B\n", sketchA + ` / "*xxset:         B"|info@4`},
	{"bad line", "mntner: A\nbad\nsource: T\n\n" + textB, `"mntner:         A"|error@2 / ` + sketchB},
	{
		"bad line below source", textA + "bad\nmnt-lower: A\n",
		"\"mntner:         A\"|error@3 / \"bad\nmnt-lower: A\"|error@3",
	},
	{"wrapped prefix list", "route-set: R\nmp-members: ::/0,\n2001:db8::/32\n", `"route-set:      R"|error@3`},
	{"not RPSL", "<html>\n", `"<html>"|error@1`},
	{"end mark", textA + "\nEOF\n", sketchA + ` / "EOF"|info@4`},
	{"control characters", "mntner: A\x00b\x1b\n\f\ndescr: \u0092\n", "mntner=A b\n+|descr=\u0092|warning@1|warning@2"},
	{"no directives", textA + "delete: x\npassword: s\n", sketchA + "|delete=x|warning@4"},
}

func TestReadSubmission(t *testing.T) {
	runReadCases(t, Submission, bothModeCases)
	runReadCases(t, Submission, submissionCases)
}

func TestReadDump(t *testing.T) {
	runReadCases(t, Dump, bothModeCases)
	runReadCases(t, Dump, dumpCases)
}

func TestMistypedSecretsAreNeitherStoredNorEchoed(t *testing.T) {
	labels := []string{
		"password:", "password :", "passwd:", "Pasword:", "passwrod:", "pass:", "pwd =", "password=", "password;",
		"password\uff1a", "  passwd:", "+password:", "\u200bpassword:", "> password:", "# password:", " # password:",
		"password",
		"mnt-password:", "overide:", "apikey:", "api_key:", "\tOVERRIDE :", "password:\n", "passwd:\n", "passwd:\n ",
		"my password is",
	}
	frames := []string{
		"%s\n", "%s\n" + textA, "mntner: A\n%s\nsource: T\n", textA + "%s\n", textA + " \n%s\n", "Hi\n%s\n",
	}
	for _, label := range labels {
		for _, frame := range frames {
			text := fmt.Sprintf(frame, label+" hunter2")
			for _, p := range ReadText(text, Submission, 1) {
				if shown := fmt.Sprint(p.Object, p.Text, p.Problems); strings.Contains(shown, "hunter2") {
					t.Errorf("%q shows %q", text, shown)
				}
			}
		}
	}
}

func TestReadTextNumbersLines(t *testing.T) {
	got := ReadText("Hi\n\npassword: s\nmntner: A\n b\n# c\nsource: T\x07\n\ndry-run:\n", Submission, 10)
	if len(got) != 3 {
		t.Fatalf("got %q", sketch(got))
	}
	p := got[1]
	lines := []int{
		got[0].Line, p.Directives[0].Line, p.Line, p.Object.Attrs[0].Line, p.Object.Attrs[1].Line, got[2].Line,
	}
	if want := []int{10, 12, 13, 13, 16, 18}; !reflect.DeepEqual(lines, want) {
		t.Errorf("lines = %v, want %v", lines, want)
	}
	if got, want := p.Problems[0].Detail(), "line 16: remove the character U+0007"; got != want {
		t.Errorf("detail = %q, want %q", got, want)
	}
}

func TestReaderGoesOnAfterTooMuch(t *testing.T) {
	long := strings.Repeat("x", MaxObjectBytes+fullReadSize)
	for name, big := range map[string]string{
		"line":       "mntner: A\ndescr: " + long + "\nsource: T\n",
		"first line": "mntner: " + long + "\nsource: T\n",
		"object":     "mntner: A\n" + strings.Repeat("descr: "+long[:1000]+"\n", MaxObjectBytes/1000),
	} {
		for _, mode := range []Mode{Submission, Dump} {
			got := ReadText(big+"dry-run:\n\n"+textB, mode, 1)
			if len(got) != 2 || sketch(got[1:]) != sketchB || got[1].Line != strings.Count(big, "\n")+3 {
				t.Fatalf("%s, mode %d: the next object was not read as it stands", name, mode)
			}
			p := got[0]
			tooLarge := len(p.Problems) == 1 && p.Problems[0].Text == "The object is too large"
			if !tooLarge || (p.Object == nil) != (mode == Dump) {
				t.Errorf("%s, mode %d: problems = %v", name, mode, p.Problems)
			}
			if mode == Submission && (len(p.Directives) != 1 || p.Directives[0].Kind != DirectiveDryRun) {
				t.Errorf("%s: the dry-run was lost", name)
			}
		}
	}
}

func TestReaderCapsProblemsButKeepsAnError(t *testing.T) {
	p := ReadText("mntner: A\n"+strings.Repeat("descr: \x01\n", 1000)+"bad\n", Dump, 1)[0]
	if len(p.Problems) != maxReadProblems+1 || !HasError(p.Problems) {
		t.Errorf("%d problems, error: %v", len(p.Problems), HasError(p.Problems))
	}
}

func TestReaderNeverReturnsAnInterruptedObject(t *testing.T) {
	broken := errors.New("connection reset")
	for _, tail := range []string{"", "as-set: B\nsource: T", textB, textB + " \n", textB + "Bye\n"} {
		for _, text := range []string{textA + "\n" + tail, asUTF16(textA+"\n"+tail, true)} {
			r := NewReader(io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)), Dump)
			got, err := drainReader(r)
			if _, again := r.Next(); sketch(got) != sketchA || !errors.Is(err, broken) || !errors.Is(again, broken) {
				t.Errorf("%q: got %q, %v, then %v", text, sketch(got), err, again)
			}
		}
	}
}

const benchRoute = `route:          192.0.2.0/24
descr:          Example Networks
origin:         AS64496
mnt-by:         EXAMPLE-MNT
created:        2026-01-05T09:30:00Z
last-modified:  2026-01-05T09:30:00Z
source:         EXAMPLE
`

func BenchmarkReadDump(b *testing.B) {
	text := strings.Repeat(benchRoute+"\n", 10_000)
	r := NewReader(strings.NewReader(text), Dump)
	b.SetBytes(int64(len(benchRoute) + 1))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := r.Next(); err != nil {
			r = NewReader(strings.NewReader(text), Dump)
		}
	}
}

func BenchmarkReadText(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		ReadText(benchRoute, Submission, 1)
	}
}
