package registry_test

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema"
)

func TestLintRefusesTheDeleteLinesThatASubmissionWould(t *testing.T) {
	t.Parallel()
	const set = "as-set: AS-X\nmnt-by: AS-MNT\nsource: TEST\n"
	for text, want := range map[string]string{
		set + "delete: gone\n":                "",
		set + "\ndelete: gone\n":              "A delete line belongs to no object",
		set + "delete: gone\ndelete: again\n": "Multiple reasons specified for DELETE operation",
	} {
		got := ""
		err := registry.Lint(strings.NewReader(text), func(p schema.Problem) { got += p.Text })
		if err != nil || got != want {
			t.Errorf("%q gives %q and %v, want %q", text, got, err, want)
		}
	}
}

func TestLintCountsMembersAndReferencesTogether(t *testing.T) {
	t.Parallel()
	text := "as-set: AS-X\nmembers: " + strings.Repeat("AS-Y,", 124_999) + "AS-Y\nmnt-by: AS-MNT\nsource: TEST\n"
	got := ""
	err := registry.Lint(strings.NewReader(text), func(p schema.Problem) { got += p.Text })
	if err != nil || got != "Too many members and references" {
		t.Errorf("got %q and %v", got, err)
	}
}
