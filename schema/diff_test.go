package schema

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestDiff(t *testing.T) {
	for _, c := range []struct{ before, after, want string }{
		{"a\n", "a\n", ""},
		{"", "a\n", "@@ -0,0 +1 @@\n+a\n"},
		{"a\nb\nc\nd\ne\n", "a\nb\nx\nd\ne\n", "@@ -2,3 +2,3 @@\n b\n-c\n+x\n d\n"},
		{"a\nb\nc\nd\ne\n", "x\na\nb\nc\nd\n", "@@ -1 +1,2 @@\n+x\n a\n@@ -4,2 +5 @@\n d\n-e\n"},
	} {
		if got := Diff(c.before, c.after); got != c.want {
			t.Errorf("Diff(%q, %q) = %q, want %q", c.before, c.after, got, c.want)
		}
	}
}

// applyDiff applies a diff strictly: its context and its line numbers must be right.
func applyDiff(before, diff string) (string, error) {
	old := slices.Collect(strings.Lines(before))
	at := 0 // the next line of old
	var out []string
	for line := range strings.Lines(diff) {
		if line[0] == '@' {
			var from, to int
			if _, err := fmt.Sscanf(line, "@@ -%d", &from); err != nil || max(from-1, 0) < at {
				return "", fmt.Errorf("bad header %q", line)
			}
			out = append(out, old[at:max(from-1, 0)]...)
			at = max(from-1, 0)
			_, err := fmt.Sscanf(line[strings.Index(line, "+"):], "+%d", &to)
			if err != nil || max(to-1, 0) != len(out) {
				return "", fmt.Errorf("header %q after %d lines", line, len(out))
			}
			continue
		}
		if line[0] != '+' {
			if at >= len(old) || old[at] != line[1:] {
				return "", fmt.Errorf("%q is not line %d", line, at+1)
			}
			at++
		}
		if line[0] != '-' {
			out = append(out, line[1:])
		}
	}
	return strings.Join(append(out, old[at:]...), ""), nil
}

func TestDiffApplies(t *testing.T) {
	lines := rapid.SliceOfN(rapid.SampledFrom([]string{"a\n", "b\n", "ab\n", "c\n", "+\n"}), 0, 300)
	checkSeeded(t, func(t *rapid.T) {
		before := strings.Repeat(strings.Join(lines.Draw(t, "before"), ""), rapid.IntRange(1, 20).Draw(t, "times"))
		after := strings.Repeat(strings.Join(lines.Draw(t, "after"), ""), rapid.IntRange(1, 20).Draw(t, "times"))

		for _, diff := range []string{Diff(before, after), oneHunk(before, after)} {
			if got, err := applyDiff(before, diff); err != nil || got != after {
				t.Fatalf("%q turns %q into %q, %v", diff, before, got, err)
			}
		}
	})
}

func numberedLines(prefix string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "%s%d\n", prefix, i)
	}
	return b.String()
}

func TestDiffOfHugeTextsIsOneHunk(t *testing.T) {
	same := numberedLines("s", maxDiffLines/2)
	got := Diff(same+"a\nm\nm\nm\nb\nend\nend\n", same+"x\nm\nm\nm\ny\nend\nend\n")
	if want := "@@ -100000,7 +100000,7 @@\n s99999\n-a\n-m\n-m\n-m\n-b\n+x\n+m\n+m\n+m\n+y\n end\n"; got != want {
		t.Errorf("Diff = %.200q, want %q", got, want)
	}
}

func BenchmarkDiffWhollyDifferent(b *testing.B) {
	before, after := numberedLines("members:        AS1", 80_000), numberedLines("members:        AS2", 80_000)
	for b.Loop() {
		Diff(before, after)
	}
}
