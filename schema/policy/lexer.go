package policy

import (
	"strings"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken     tokenKind = iota
	wordToken              // a keyword, name, number, address or prefix
	rangeOpToken           // "^" and what belongs to it
	symbolToken            // any other character, or an operator such as ".="
)

// token is a slice of the text, so reading one allocates nothing.
type token struct {
	kind   tokenKind
	text   string
	offset int
}

func (t token) end() int { return t.offset + len(t.text) }

// scan returns the first token at or after offset. Inside an AS path, "." and
// "^" are symbols and AS1-AS5 is three tokens.
func scan(text string, offset int, inPath bool) token {
	offset = skipBlanks(text, offset)
	rest := text[offset:]

	kind := symbolToken
	var length int
	switch {
	case rest == "":
		kind = endToken
	case inPath && isAlnum(rest[0]):
		kind = wordToken
		length = pathWordLength(rest)
	case inPath:
		_, length = utf8.DecodeRuneInString(rest)
	case isAlnum(rest[0]) || rest[0] == ':' || isSigned(rest):
		kind = wordToken
		length = wordLength(rest)
	case rest[0] == '^':
		kind = rangeOpToken
		length = rangeOpLength(rest)
	case startsWithOperator(rest):
		length = 2
	default:
		_, length = utf8.DecodeRuneInString(rest)
	}
	return token{kind: kind, text: rest[:length], offset: offset}
}

// startsWithOperator reports whether s starts with an operator of two characters, such as ".=".
func startsWithOperator(s string) bool {
	return len(s) > 1 && s[1] == '=' && strings.IndexByte(".=!+-*/", s[0]) >= 0
}

func skipBlanks(text string, i int) int {
	const noBreakSpace = "\u00a0"
	for i < len(text) {
		switch c := text[i]; {
		case c == ' ' || c == '\t' || c == '\n' || c == '\r':
			i++
		case strings.HasPrefix(text[i:], noBreakSpace):
			i += len(noBreakSpace)
		default:
			return i
		}
	}
	return i
}

func wordLength(s string) int {
	n := 1
	for n < len(s) && (isNameByte(s[n]) || s[n] == ':' || s[n] == '.' || s[n] == '/') {
		n++
	}
	return n
}

// pathWordLength is wordLength inside an AS path. There a dash after an AS number
// starts a range, and so ends the word.
func pathWordLength(s string) int {
	n := 1
	if len(s) > 2 && equalFold(s[:2], "as") && isDigit(s[2]) {
		n = len("AS0")
		for n < len(s) && isDigit(s[n]) {
			n++
		}
		if n < len(s) && s[n] == '-' {
			return n
		}
	}
	for n < len(s) && (isNameByte(s[n]) || s[n] == ':') {
		n++
	}
	return n
}

func rangeOpLength(s string) int {
	if strings.HasPrefix(s, "^+") {
		return 2
	}
	n := 1
	for n < len(s) && (isDigit(s[n]) || s[n] == '-') {
		n++
	}
	return n
}

// equalFold compares s with a word in lower case, folding ASCII letters only.
func equalFold(s, lower string) bool {
	if len(s) != len(lower) {
		return false
	}
	for i := range len(s) {
		if toLower(s[i]) != lower[i] {
			return false
		}
	}
	return true
}

func toLower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + ('a' - 'A')
	}
	return c
}

func isSigned(s string) bool { return len(s) > 1 && (s[0] == '-' || s[0] == '+') && isDigit(s[1]) }
func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= c && c <= 'f' || 'A' <= c && c <= 'F' }
func isLetter(c byte) bool   { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }
func isAlnum(c byte) bool    { return isLetter(c) || isDigit(c) }
func isNameByte(c byte) bool { return isAlnum(c) || c == '-' || c == '_' }
