package schema

import (
	"regexp"
	"slices"
	"strings"

	"routebook/schema/value"
)

// The functions here recognize text that may hold a password, even a mistyped one,
// so that it is neither stored nor echoed.

// namesSecret reports whether the lower-case word is the name of a secret, or a misspelling of one.
func namesSecret(word string) bool {
	switch word {
	case "pass", "pw", "pwd", "passw", "passwd", "pswd", "psw", "passphrase", "passcode":
		return true
	}
	return strings.Contains(word, "password") || strings.Contains(word, "passwd") ||
		withinEdits(word, "password", 2) || withinEdits(word, "override", 2) ||
		withinEdits(word, "api-key", 2)
}

// withinEdits reports whether n insertions, deletions or replacements turn a into b.
func withinEdits(a, b string, n int) bool {
	if len(a) > len(b)+n || len(b) > len(a)+n {
		return false
	}
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if a == "" || b == "" {
		return true
	}
	if n == 0 {
		return false
	}
	return withinEdits(a[1:], b[1:], n-1) || // replace a letter
		withinEdits(a[1:], b, n-1) || // delete one
		withinEdits(a, b[1:], n-1) // insert one
}

// cutSecret reports whether the line opens with the name of a secret, and whether a
// colon or the like follows that name.
func cutSecret(line string) (secret string, found, labelled bool) {
	word, rest := cutWord(strings.TrimLeft(line, " \t+#\u200B"))
	if !namesSecret(word) {
		return "", false, false
	}
	label := labelEnd(rest)
	return skipBlanks(rest[label:]), true, label > 0
}

// labelEnd returns the length of the colon that s starts with, or 0. It also takes the signs
// that people type in place of a colon, and blanks or quotes before it.
func labelEnd(s string) int {
	rest := strings.TrimLeft(s, " \t\"'")
	for _, mark := range [...]string{":", "=", ";", "\uFF1A"} {
		if strings.HasPrefix(rest, mark) {
			return len(s) - len(rest) + len(mark)
		}
	}
	return 0
}

var (
	// secretMarks holds a part of each alternative in secretForm.
	secretMarks = []string{"PASSW", "OVERRIDE", "API-KEY", "-PW", "$"}

	// secretForm matches upper-case text.
	secretForm = regexp.MustCompile(`(?:^|\s)(?:PASSW\w*|OVERRIDE|API-KEY)\s*:` + // a directive
		`|\sPASSW(?:OR)?D\s` + // a password without its colon
		`|(?:MD5|CRYPT)-PW\s` + // an auth scheme
		`|\$\d[A-Z]?\$`) // the start of a hash
)

// holdsSecret finds a credential that has slipped into another attribute, as an indented
// auth line does. It looks for the marks first, because the pattern is slow on a filter of megabytes.
func holdsSecret(text string) bool {
	text = value.Upper(text)
	hasMark := slices.ContainsFunc(secretMarks, func(mark string) bool { return strings.Contains(text, mark) })
	return hasMark && secretForm.MatchString(text)
}
