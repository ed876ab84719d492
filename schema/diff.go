package schema

import (
	"fmt"
	"strings"

	udiff "github.com/aymanbagabas/go-udiff"
)

// maxDiffLines bounds the search for common lines. The library gives up after a fixed
// number of edits, but may walk the whole text for each of them.
const maxDiffLines = 200_000

// Diff returns a unified diff with one line of context and no file headers, or "" if
// the texts are equal. Very long or very different texts get one large hunk.
// It hides nothing: give it masked text.
func Diff(before, after string) string {
	if before == after {
		return ""
	}
	if strings.Count(before, "\n")+strings.Count(after, "\n") <= maxDiffLines {
		if diff, ok := unifiedDiff(before, after, udiff.Lines(before, after)); ok {
			return diff
		}
	}
	return oneHunk(before, after)
}

// unifiedDiff prints the edits if they do turn before into after.
func unifiedDiff(before, after string, edits []udiff.Edit) (string, bool) {
	if got, err := udiff.Apply(before, edits); err != nil || got != after {
		return "", false
	}
	diff, err := udiff.ToUnified("", "", before, edits, 1)
	return strings.TrimPrefix(diff, "--- \n+++ \n"), err == nil
}

// oneHunk replaces everything between the lines that the texts start and end with.
// It keeps no list of lines, which for millions of short ones would take a gigabyte.
func oneHunk(before, after string) string {
	start := 0
	for start < min(len(before), len(after)) && before[start] == after[start] {
		start++
	}
	start = strings.LastIndexByte(before[:start], '\n') + 1
	tail := 0
	for n := 1; n <= min(len(before), len(after))-start && before[len(before)-n] == after[len(after)-n]; n++ {
		if before[len(before)-n] == '\n' {
			tail = n - 1
		}
	}
	removed, added := before[start:len(before)-tail], after[start:len(after)-tail]
	from := strings.LastIndexByte(before[:max(start-1, 0)], '\n') + 1
	above, below := before[from:start], before[len(before)-tail:]
	if i := strings.IndexByte(below, '\n'); i >= 0 {
		below = below[:i+1]
	}
	skipped, context := countLines(before[:from]), countLines(above)+countLines(below)
	var b strings.Builder
	b.Grow(len(removed) + countLines(removed) + len(added) + countLines(added) + len(above) + len(below) + 128)
	fmt.Fprintf(&b, "@@ -%s +%s @@\n", hunkRange(skipped, context+countLines(removed)), hunkRange(skipped, context+countLines(added)))
	for i, part := range []string{above, removed, added, below} {
		for line := range strings.Lines(part) {
			b.WriteByte(" -+ "[i])
			b.WriteString(line)
			if !strings.HasSuffix(line, "\n") {
				b.WriteString("\n\\ No newline at end of file\n")
			}
		}
	}
	return b.String()
}

func countLines(text string) int {
	if text == "" {
		return 0
	}
	return 1 + strings.Count(text[:len(text)-1], "\n")
}

func hunkRange(skipped, lines int) string { return fmt.Sprintf("%d,%d", skipped+min(lines, 1), lines) }
