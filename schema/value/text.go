package value

import (
	"strconv"
	"strings"
)

// Upper turns ASCII letters, and no others, to upper case. Unicode's rules would let
// "ſ" pass for "S". Upper allocates only if it has a letter to change.
func Upper(s string) string {
	i := 0
	for i < len(s) && !isLower(s[i]) {
		i++
	}
	if i == len(s) {
		return s
	}
	upper := []byte(s)
	for ; i < len(upper); i++ {
		if isLower(upper[i]) {
			upper[i] -= 'a' - 'A'
		}
	}
	return string(upper)
}

// Quote returns s in quotes for a message, escaped and cut to a readable length.
func Quote(s string) string {
	const maxLength = 120
	if len(s) > maxLength {
		return strconv.Quote(strings.ToValidUTF8(s[:maxLength], "")) + "..."
	}
	return strconv.Quote(s)
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}

func isDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLower(c byte) bool  { return 'a' <= c && c <= 'z' }
func isLetter(c byte) bool { return isLower(c) || 'A' <= c && c <= 'Z' }

// Printable escapes line breaks and control characters, so that echoed text stays on
// its line and cannot control a terminal.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strconv.IsPrint(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// SplitList splits a comma-separated list, and drops blanks and empty items.
func SplitList(s string) []string {
	items := make([]string, 0, strings.Count(s, ",")+1)
	for item := range strings.SplitSeq(s, ",") {
		item = strings.TrimSpace(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}
