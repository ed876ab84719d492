package wording

import (
	"fmt"
	"strings"

	"routebook/schema"
)

// TimeFormat is how a time in UTC is written in objects and messages.
const TimeFormat = "2006-01-02T15:04:05Z"

// MaxListed bounds the objects or faults that one problem lists.
const MaxListed = 20

const maxLineBytes = 300

// OneLine makes a user's text fit to stand in one line of an acknowledgement, a
// notification or a log: valid UTF-8, without secrets or line breaks, and short.
func OneLine(s string) string {
	// Cutting first bounds the work. The extra room lets Redact see a secret that straddles the limit.
	s = s[:min(len(s), 4*maxLineBytes)]
	s = strings.ToValidUTF8(s, "\uFFFD")
	s = schema.Redact(s)
	s = strings.Join(strings.Fields(s), " ")
	if len(s) > maxLineBytes {
		return strings.ToValidUTF8(s[:maxLineBytes], "") + "..."
	}
	return s
}

// Clip cuts a text of more than most bytes at the end of a line, and says that it did.
func Clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	kept := text[:strings.LastIndexByte(text[:most], '\n')+1]
	return fmt.Sprintf("%s(%d more bytes are not shown)\n", kept, len(text)-len(kept))
}

// Join is strings.Join for any kind of string.
func Join[T ~string](items []T, separator string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = string(item)
	}
	return strings.Join(words, separator)
}

// List writes one item on each line. In place of those past MaxListed it writes "and more".
func List(items []string) string {
	if len(items) > MaxListed {
		return strings.Join(items[:MaxListed], "\n") + "\nand more"
	}
	return strings.Join(items, "\n")
}
