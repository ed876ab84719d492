package schema

import (
	"slices"
	"strings"
	"testing"

	"routebook/schema/value"
)

func storedObject(t *testing.T, text string) *Object {
	t.Helper()
	o, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestParseKeepsStoredText(t *testing.T) {
	const text = "as-set:         AS-X # c\nremarks:          drawing\nremarks:\n" +
		"members:\n+\n\tAS1\na-name-beyond-the-column: x\n"
	o := storedObject(t, text)
	if o.String() != text || o.Class() != ASSet {
		t.Errorf("got a %s: %q", o.Class(), o)
	}
	want := []Attr{
		{"as-set", "AS-X # c", 1},
		{"remarks", "  drawing", 2},
		{"remarks", "", 3},
		{"members", "\n+\n\tAS1", 4},
		{"a-name-beyond-the-column", "x", 7},
	}
	if !slices.Equal(o.Attrs, want) {
		t.Errorf("attributes = %#v", o.Attrs)
	}
}

func TestParseRefusesOtherText(t *testing.T) {
	for text, want := range map[string]string{
		"": "empty", " a: b\n": "line 1", ": b\n": "line 1", "a: b\n c\nd\n": "line 3", "a: b\n\nc: d\n": "line 2",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %v, want %q", text, err, want)
		}
	}
}

func TestAttrValueAndItems(t *testing.T) {
	for _, c := range []struct{ raw, value, items string }{
		{"", "", ""},
		{" a  b\t", "a  b", "a|b"},
		{"a, # x, y\n+\n+ b,,c\n\t# z\n d", "a, b,,c d", "a|b|c|d"},
		{"+31 20\n +1", "+31 20 +1", "+31|20|+1"},
	} {
		a := Attr{Raw: c.raw}
		if items := strings.Join(a.Items(), "|"); a.Value() != c.value || items != c.items {
			t.Errorf("%q: value %q, items %q", c.raw, a.Value(), items)
		}
	}
}

func TestObjectAccessors(t *testing.T) {
	o := storedObject(t, "mntner: A\nmnt-by: b, A\nauth: md5-pw h # c\nmnt-lower: C\nmnt-by: B\nsource: test # x\n")
	if got := o.Names(AttrMntBy); !slices.Equal(got, []value.Name{"B", "A"}) {
		t.Errorf("Names = %q", got)
	}
	if got := o.Items(AttrMntLower, AttrMntBy); !slices.Equal(got, []string{"b", "A", "C", "B"}) {
		t.Errorf("Items = %q", got)
	}
	if got := o.Auths(); !slices.Equal(got, []value.Auth{{Scheme: value.MD5PW, Hash: "h"}}) {
		t.Errorf("Auths = %v", got)
	}
	if o.Source() != "TEST" || !o.Has(AttrAuth) || o.Has(AttrOrigin) || o.Value(AttrOrigin) != "" {
		t.Errorf("wrong source or presence in %q", o)
	}
}

func TestObjectSetChangesOnlyTheClone(t *testing.T) {
	original := storedObject(t, "mntner: A\nmnt-by: B\ndescr: x\nmnt-by: C\nsource: T\n")
	before := original.String()
	o := original.Clone()
	o.Set(AttrMntBy, "D", "E")
	o.Set(AttrCreated, "then")
	o.Remove(AttrSource)
	o.Set(AttrNotify, "n")
	const want = "mntner=A|mnt-by=D|mnt-by=E|descr=x|created=then|notify=n"
	if got := sketch([]Paragraph{{Object: o}}); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if original.String() != before {
		t.Errorf("the original became %q", original)
	}
}

func TestProblemDetail(t *testing.T) {
	a := Attr{Name: AttrOrigin, Line: 3}
	for p, want := range map[Problem]string{
		a.Problem(Error, "t", "c"):    "line 3: c",
		a.Problem(Error, "t", ""):     "(line 3)",
		a.Problem(Warning, "t", ""):   "",
		{Severity: Error, Cause: "c"}: "c",
	} {
		if got := p.Detail(); got != want || HasError([]Problem{{Severity: Info}, p}) != (p.Severity == Error) {
			t.Errorf("%+v: detail %q, want %q", p, got, want)
		}
	}
}

func TestParseReservesNothingForContinuationLines(t *testing.T) {
	o, err := Parse("remarks:        a\n" + strings.Repeat("+\n b\n\tc\n", 10_000))
	if err != nil {
		t.Fatal(err)
	}
	if cap(o.Attrs) > 2 {
		t.Errorf("there is room for %d attributes", cap(o.Attrs))
	}
}
