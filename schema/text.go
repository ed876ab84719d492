package schema

import (
	"strconv"
	"strings"
)

const (
	decimalDigits = "0123456789"
	upperLetters  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// shorten cuts a value to a length fit for a headline, and escapes what is not printable.
func shorten(s string) string {
	const maxLength = 100
	if len(s) > maxLength {
		s = strings.ToValidUTF8(s[:maxLength], "") + "..."
	}
	if strings.ContainsFunc(s, func(r rune) bool { return r != '\t' && !strconv.IsPrint(r) }) {
		quoted := strconv.Quote(s)
		return quoted[1 : len(quoted)-1]
	}
	return s
}

func joinAs[S ~string](items []S, separator string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = string(item)
	}
	return strings.Join(texts, separator)
}
