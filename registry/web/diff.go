package web

import "strings"

// Limits on what a page shows of one difference.
const (
	maxDiffLines = 120
	maxDiffBytes = 24 << 10
)

// diffLine is a line of a unified diff. Kind is its class in the style sheet.
type diffLine struct{ Kind, Text string }

// diffLines returns the first lines of a unified diff.
func diffLines(diff string) excerpt[diffLine] {
	var lines excerpt[diffLine]
	size := 0
	for line := range strings.Lines(diff) {
		lines.Total++
		if len(lines.Items) == maxDiffLines || size > maxDiffBytes {
			continue
		}
		text := clip(strings.TrimSuffix(line, "\n"))
		size += len(text)
		lines.Items = append(lines.Items, diffLine{Kind: diffKind(line), Text: text})
	}
	return lines
}

func diffKind(line string) string {
	switch line[0] {
	case '+':
		return "added"
	case '-':
		return "removed"
	case '@':
		return "hunk"
	default:
		return ""
	}
}
