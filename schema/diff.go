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
	head := commonHead(before, after)
	tail := commonTail(before[head:], after[head:])
	removed := before[head : len(before)-tail]
	added := after[head : len(after)-tail]

	// The context is one line above the change, and one below it.
	aboveStart := strings.LastIndexByte(before[:max(head-1, 0)], '\n') + 1
	above := before[aboveStart:head]
	below := before[len(before)-tail:]
	if i := strings.IndexByte(below, '\n'); i >= 0 {
		below = below[:i+1]
	}

	skipped := countLines(before[:aboveStart])
	context := countLines(above) + countLines(below)
	oldRange := hunkRange(skipped, context+countLines(removed))
	newRange := hunkRange(skipped, context+countLines(added))

	var b strings.Builder
	b.Grow(len(removed) + countLines(removed) + len(added) + countLines(added) + len(above) + len(below) + 128)
	fmt.Fprintf(&b, "@@ -%s +%s @@\n", oldRange, newRange)
	writeHunkLines(&b, ' ', above)
	writeHunkLines(&b, '-', removed)
	writeHunkLines(&b, '+', added)
	writeHunkLines(&b, ' ', below)
	return b.String()
}

// commonHead returns the length in bytes of the whole lines that both texts start with.
func commonHead(a, b string) int {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return strings.LastIndexByte(a[:n], '\n') + 1
}

// commonTail returns the length in bytes of the whole lines that both texts end with.
func commonTail(a, b string) int {
	tail := 0
	for n := 1; n <= min(len(a), len(b)) && a[len(a)-n] == b[len(b)-n]; n++ {
		if a[len(a)-n] == '\n' {
			tail = n - 1
		}
	}
	return tail
}

func writeHunkLines(b *strings.Builder, mark byte, text string) {
	for line := range strings.Lines(text) {
		b.WriteByte(mark)
		b.WriteString(line)
		if !strings.HasSuffix(line, "\n") {
			b.WriteString("\n\\ No newline at end of file\n")
		}
	}
}

func countLines(text string) int {
	if text == "" {
		return 0
	}
	return 1 + strings.Count(text[:len(text)-1], "\n")
}

// hunkRange returns "first,count". An empty range is numbered after the line before it.
func hunkRange(skipped, lines int) string {
	first := skipped
	if lines > 0 {
		first++
	}
	return fmt.Sprintf("%d,%d", first, lines)
}
