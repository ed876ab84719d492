package schema

import (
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
	diff, _ := unifiedDiff(before, after, spanningEdits(before, after))
	return diff
}

// unifiedDiff prints the edits if they do turn before into after.
func unifiedDiff(before, after string, edits []udiff.Edit) (string, bool) {
	if got, err := udiff.Apply(before, edits); err != nil || got != after {
		return "", false
	}
	diff, err := udiff.ToUnified("", "", before, edits, 1)
	return strings.TrimPrefix(diff, "--- \n+++ \n"), err == nil
}

// spanningEdits replaces everything between the lines that the texts start and end with.
func spanningEdits(before, after string) []udiff.Edit {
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
	return []udiff.Edit{{Start: start, End: len(before) - tail, New: after[start : len(after)-tail]}}
}
