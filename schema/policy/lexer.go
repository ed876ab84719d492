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
	kind, n := symbolToken, 0
	switch {
	case rest == "":
		kind = endToken
	case inPath && isAlnum(rest[0]):
		kind, n = wordToken, pathWordLength(rest)
	case inPath:
		_, n = utf8.DecodeRuneInString(rest)
	case isAlnum(rest[0]) || rest[0] == ':' || isSigned(rest):
		kind, n = wordToken, wordLength(rest)
	case rest[0] == '^':
		kind, n = rangeOpToken, rangeOpLength(rest)
	case len(rest) > 1 && rest[1] == '=' && strings.IndexByte(".=!+-*/", rest[0]) >= 0:
		n = 2
	default:
		_, n = utf8.DecodeRuneInString(rest)
	}
	return token{kind: kind, text: rest[:n], offset: offset}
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

func pathWordLength(s string) int {
	n := 1
	if len(s) > 2 && equalFold(s[:2], "as") && isDigit(s[2]) {
		for n = 3; n < len(s) && isDigit(s[n]); {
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
		if c := s[i]; c != lower[i] && (!isLetter(c) || c|0x20 != lower[i]) {
			return false
		}
	}
	return true
}

func isSigned(s string) bool { return len(s) > 1 && (s[0] == '-' || s[0] == '+') && isDigit(s[1]) }
func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isAlnum(c byte) bool    { return isLetter(c) || isDigit(c) }
func isNameByte(c byte) bool { return isAlnum(c) || c == '-' || c == '_' }
