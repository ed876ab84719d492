package rpki

import (
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"testing"
	"testing/iotest"
)

// validatorFiles hold the same two ROAs, each in the shape of one validator's output.
var validatorFiles = map[string]string{
	"rpki-client": `{"metadata":{"buildtime":"2026-01-05T09:00:00Z","roas":2,"talfiles":["a.tal"],"big":1e999},
		"roas":[{"asn":64496,"prefix":"192.0.2.0/24","maxLength":25,"ta":"test","expires":1767700000},
		{"asn":0,"prefix":"2001:db8::/32","maxLength":32,"ta":"test","expires":1767700000}],
		"bgpsec_keys":[],"aspas":[{"customer_asid":64496,"providers":[64497]}]}` + "\n",
	"Routinator": `{"metadata":{"generated":1767600000},
		"roas":[{"asn":"AS0","prefix":"2001:DB8::/32","maxLength":32,"ta":"test"},
		{"asn":"AS64496","prefix":"192.0.2.0/24","maxLength":25,"ta":"test"}]}`,
	"Routinator's jsonext": `{"roas":[
		{"asn":"AS0","prefix":"2001:db8::/32","maxLength":32,"source":[{"type":"roa","validity":{}}]},
		{"asn":"AS64496","prefix":"192.0.2.0/24","maxLength":25,"source":[]}],"routerKeys":[]}`,
	"digits in quotes": `{"roas":[{"asn":"64496","prefix":"192.0.2.0/24","maxLength":25,"ta":null},
		{"asn":"0","prefix":"2001:db8::/32","maxLength":32}]}`,
}

func mustRead(t *testing.T, text string) *Table {
	t.Helper()
	table, err := Read(strings.NewReader(text), nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestValidatorsFormats(t *testing.T) {
	want := mustRead(t, roaFile([]ROA{
		{Prefix: netip.MustParsePrefix("192.0.2.0/24"), MaxLength: 25, ASN: 64496},
		{Prefix: netip.MustParsePrefix("2001:db8::/32"), MaxLength: 32},
	}))
	for name, text := range validatorFiles {
		if got := mustRead(t, text); got.Len() != 2 || got.Digest() != want.Digest() {
			t.Errorf("%s: read %d other ROAs", name, got.Len())
		}
		for end := range len(strings.TrimSpace(text)) {
			if _, err := Read(strings.NewReader(text[:end]), nil, 0); err == nil {
				t.Errorf("%s: its first %d bytes passed", name, end)
			}
		}
		// As when a gzip checksum is wrong, or a connection breaks after the last byte.
		broken := io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := Read(broken, nil, 0); err == nil {
			t.Errorf("%s: a failed read passed", name)
		}
	}
}

const goodROA = `{"asn":1,"prefix":"192.0.2.0/24","maxLength":24}`

// second returns a file of two ROAs: goodROA, and goodROA with one replacement.
func second(old, next string) string {
	return `{"roas":[` + goodROA + "," + strings.Replace(goodROA, old, next, 1) + `]}`
}

func TestBadROAFiles(t *testing.T) {
	long := strings.Repeat("x", 4*maxValueBytes)
	for text, want := range map[string]string{
		``:                                     "empty or cut short",
		`{}`:                                   "no ROAs",
		`{"roas":[]}`:                          "no ROAs",
		`{"roas":null}`:                        "not a list",
		`[` + goodROA + `]`:                    "not a JSON object",
		`<html>`:                               "invalid character",
		`{"roas":[` + goodROA + `]}{}`:         "more text",
		`{"roas":[` + goodROA + `],"roas":[]}`: "twice",
		`{"x":` + strings.Repeat("[", 100):     "nested",
		`{"x":"` + long + `"}`:                 "longer than",
		second(`}`, `,"ta":"`+long+`"}`):       "longer than",
		second(goodROA, `7`):                   "number 2: this is not a JSON object",
		second(goodROA, `null`):                "missing",
		second(`"asn":1,`, ``):                 `number 2: "asn" is missing`,
		second(`:1,`, `:null,`):                "not an AS number",
		second(`:1,`, `:-1,`):                  "not an AS number",
		second(`:1,`, `:"1.5",`):               "not an AS number",
		second(`:1,`, `:4294967296,`):          "not an AS number",
		second(`2.0/`, `2.1/`):                 "host bits",
		second(`/24`, ``):                      "not a prefix",
		second(`,"maxLength":24`, ``):          `"maxLength" is missing`,
		second(`:24`, `:23`):                   "from 24 to 32, not 23",
		second(`:24`, `:280`):                  "from 24 to 32, not 280",
		second(`:24`, `:true`):                 `"maxLength" cannot be the JSON bool`,
	} {
		if _, err := Read(strings.NewReader(text), nil, 0); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.100s: got %v, want %s", text, err, want)
		}
	}
}

func TestLargeIgnoredSection(t *testing.T) {
	text := `{"aspas":[` + strings.Repeat(`"`+strings.Repeat("x", 1000)+`",`, 4000) + `1],"roas":[` + goodROA + `]}`
	if got := mustRead(t, text).Len(); got != 1 {
		t.Errorf("got %d ROAs", got)
	}
}

func TestTrustAnchorsAreHarmlessText(t *testing.T) {
	awkward := `a\r\n\tb\u00e9` + strings.Repeat("c", 100)
	items := []string{`{"asn":0,"prefix":"192.0.2.0/24","maxLength":24,"ta":"` + awkward + `"}`}
	for i := range 300 {
		items = append(items, fmt.Sprintf(`{"asn":%d,"prefix":"10.0.0.0/8","maxLength":8,"ta":"ta%[1]d"}`, i+1))
	}
	table, err := Restore(mustRead(t, `{"roas":[`+strings.Join(items, ",")+`]}`).Save())
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(table.Validate(netip.MustParsePrefix("192.0.2.0/24"), 0).ROAs,
		table.Validate(netip.MustParsePrefix("10.0.0.0/8"), 7).ROAs,
		table.Validate(netip.MustParsePrefix("10.0.0.0/8"), 300).ROAs)
	want := "[192.0.2.0/24 AS0, max length 24 (a___b_" + strings.Repeat("c", 57) + ")] " +
		"[10.0.0.0/8 AS7, max length 8 (ta7)] [10.0.0.0/8 AS300, max length 8]"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func slurm(filters, assertions string) string {
	return `{"slurmVersion":1,"validationOutputFilters":{"prefixFilters":[` + filters + `],
		"bgpsecFilters":[{"SKI":"Zm9v"}]},
		"locallyAddedAssertions":{"prefixAssertions":[` + assertions + `],"bgpsecAssertions":[]}}`
}

func TestBadSLURMFiles(t *testing.T) {
	for text, want := range map[string]string{
		``:                             "empty or cut short",
		slurm("", "")[:40]:             "empty or cut short",
		slurm("", "") + "{}":           "more text",
		`{}`:                           "slurmVersion",
		`{"slurmVersion":3}`:           "slurmVersion",
		slurm(`{"comment":"all"}`, ""): `filter number 1: it needs`,
		slurm(`{"asn":1,"prefx":"10.0.0.0/8"}`, ""):                       `unknown field "prefx"`,
		slurm(`{"asn":1,"prefix":""}`, ""):                                "not a prefix",
		slurm(`{"asn":1,"prefix":null}`, ""):                              "not a prefix",
		slurm(`{"asn":null,"prefix":"10.0.0.0/8"}`, ""):                   "not an AS number",
		slurm(`{"prefix":"10.0.0.1/8"}`, ""):                              "host bits",
		slurm("", `{"prefix":"10.0.0.0/8"}`):                              `assertion number 1: "asn" is missing`,
		slurm("", `{"asn":1}`):                                            "not a prefix",
		slurm("", `{"asn":1,"prefix":"10.0.0.0/8","maxLength":9}`):        `unknown field "maxLength"`,
		slurm("", `{"asn":1,"prefix":"10.0.0.0/8","maxPrefixLength":33}`): "from 8 to 32",
	} {
		if _, err := ParseSLURM([]byte(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestAssertionsDoNotExcuseAnEmptyFile(t *testing.T) {
	exceptions, err := ParseSLURM([]byte(slurm("", `{"asn":1,"prefix":"10.0.0.0/8"}`)))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Read(strings.NewReader(`{"roas":[]}`), exceptions, 0); err == nil {
		t.Error("the file passed")
	}
}

// checkTable finds each ROA again, in a copy that was saved and restored.
func checkTable(t *testing.T, table *Table) {
	restored, err := Restore(table.Save())
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range table.entries {
		want := Valid
		if e.asn == 0 {
			want = Invalid
		}
		if got := restored.Validate(e.prefix(), e.asn); got.State != want || len(got.ROAs) == 0 {
			t.Fatalf("%s %s: got %+v", e.prefix(), e.asn, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range validatorFiles {
		f.Add(text)
	}
	f.Add(second("192.0.2.0/24", "::ffff:0.0.0.0/96"))
	f.Fuzz(func(t *testing.T, text string) {
		if table, err := Read(strings.NewReader(text), nil, 0); err == nil {
			if !json.Valid([]byte(text)) || table.Len() == 0 {
				t.Fatalf("%d ROAs were taken from a bad file", table.Len())
			}
			checkTable(t, table)
		}
	})
}

func FuzzParseSLURM(f *testing.F) {
	f.Add(slurm(
		`{"asn":64496},{"prefix":"2001:db8::/32","asn":0}`,
		`{"asn":1,"prefix":"10.0.0.0/8","maxPrefixLength":9}`,
	))
	f.Fuzz(func(t *testing.T, text string) {
		exceptions, err := ParseSLURM([]byte(text))
		if err != nil {
			return
		}
		table, err := Read(strings.NewReader(validatorFiles["Routinator"]), exceptions, 0)
		if err != nil || !json.Valid([]byte(text)) {
			t.Fatalf("a bad file passed, or spoilt a good one: %v", err)
		}
		checkTable(t, table)
		for _, a := range exceptions.assertions {
			if a.ASN != 0 && table.State(a.Prefix, a.ASN) != Valid {
				t.Fatalf("the assertion %s was lost", a)
			}
		}
	})
}
