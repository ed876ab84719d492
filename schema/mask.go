package schema

import (
	"regexp"
	"strings"

	"routebook/schema/value"
)

const (
	maskedValue = value.MaskedHash + "  # Filtered for security"
	authLabel   = "auth:           "
)

var (
	// cryptToken matches the hashes of crypt(3). A salt can hold almost any character.
	cryptToken = regexp.MustCompile(`\$(?:1|2[abxy]?|apr1)\$(?:[^\s$]{0,16}\$)?[./\w$]+` +
		`|\$(?:[56y]|argon2id?)\$[./\w$=,+]{20,}`)
	// schemeToken matches a password scheme and what follows it, if that is long enough for a hash.
	schemeToken = regexp.MustCompile(`((?i:MD5|CRYPT)-(?i:PW)(?:[ \t:]|\n[ \t+])+)(\$[^\s#]{8,}|[./0-9A-Za-z]{13,})`)
	// plainWord matches a word of prose, which may follow a scheme's name in a remark.
	plainWord = regexp.MustCompile(`^[A-Za-z][a-z]*\.?$`)
)

// Mask returns an object's stored text without its secrets. Each auth attribute that
// does not name a PGP key keeps only its scheme, and hashes in other attributes are
// replaced too. The result is valid RPSL, and masking it again changes nothing.
// Text with nothing to mask is returned as it is, without allocating.
func Mask(text string) string { return maskTokens(maskAuths(text)) }

// TooLargeToPublish reports whether the object, with so many more bytes, would pass MaxObjectBytes
// as it is stored or as it is masked. A mirror would skip it.
func TooLargeToPublish(o *Object, more int) bool {
	const mostGrowth = 4 // masking makes no line this many times as long
	room := MaxObjectBytes - more
	size := o.size()
	if size*mostGrowth <= room {
		return false
	}
	return size > room || len(Mask(o.String())) > room
}

// maskAuths masks the value of each auth attribute that may hold a secret.
func maskAuths(text string) string {
	var b strings.Builder
	copied := 0 // how much of text b stands for
	for start := 0; start < len(text); {
		rest := text[start:]
		if !startsWithAuth(rest) {
			i := strings.IndexByte(rest, '\n')
			if i < 0 {
				break
			}
			start += i + 1
			continue
		}

		attr := rest[:endOfAttr(rest)]
		raw := attr[len("auth:"):]
		if !namesPGPKey(raw) && !isMaskedAuth(attr) {
			b.WriteString(text[copied:start])
			b.WriteString(authLabel + maskedAuth(raw))
			copied = start + len(attr)
		}
		start += len(attr) + 1
	}
	if copied == 0 {
		return text
	}
	b.WriteString(text[copied:])
	return b.String()
}

// startsWithAuth runs on every line of every answer, so it looks for the colon before it compares letters.
func startsWithAuth(s string) bool {
	return len(s) >= len("auth:") && s[4] == ':' && strings.EqualFold(s[:4], "auth")
}

// isMaskedAuth recognizes the commonest masked lines, which is how mirrors store them.
func isMaskedAuth(attr string) bool {
	return attr == authLabel+string(value.MD5PW)+" "+maskedValue ||
		attr == authLabel+string(value.BcryptPW)+" "+maskedValue ||
		attr == authLabel+string(value.CryptPW)+" "+maskedValue
}

// namesPGPKey reports whether an auth value is the name of a key-cert and nothing more.
func namesPGPKey(raw string) bool {
	const prefix = "PGPKEY-"
	found := false
	for line := range (Attr{Raw: raw}).Lines() {
		if line == "" {
			continue
		}
		hasPrefix := len(line) >= len(prefix) && strings.EqualFold(line[:len(prefix)], prefix)
		isOneName := nameLength(line) == len(line)
		if found || !hasPrefix || !isOneName {
			return false
		}
		found = true
	}
	return found
}

// nameLength counts the letters, digits, dashes and underscores that s starts with.
func nameLength(s string) int {
	i := 0
	for i < len(s) && nameBytes[s[i]] != 0 {
		i++
	}
	return i
}

// maskedAuth keeps the first word only if it is surely a scheme: it may be a bare hash or password.
func maskedAuth(raw string) string {
	word, _ := cutWord(Attr{Raw: raw}.Value())
	scheme := strings.ToUpper(word)
	if i := strings.Index(scheme, "-PW"); i > 0 {
		return scheme[:i+len("-PW")] + " " + maskedValue
	}
	kind := value.Scheme(scheme).Kind()
	namesKey := strings.HasPrefix(scheme, "X509-") || strings.HasPrefix(scheme, "PGPKEY-")
	if kind == value.InsecureScheme || kind == value.AccountScheme || namesKey {
		return scheme + " " + maskedValue
	}
	return maskedValue
}

// maskTokens runs the patterns only on the rare text that can match them.
func maskTokens(text string) string {
	if hasCryptMark(text) {
		text = cryptToken.ReplaceAllLiteralString(text, value.MaskedHash)
	}
	if hasSchemeMark(text, 'W') || hasSchemeMark(text, 'w') {
		text = schemeToken.ReplaceAllStringFunc(text, func(match string) string {
			parts := schemeToken.FindStringSubmatch(match)
			if plainWord.MatchString(parts[2]) {
				return match
			}
			return parts[1] + value.MaskedHash
		})
	}
	return text
}

// hasCryptMark looks for "$id$". AS-path expressions have dollar signs too.
func hasCryptMark(text string) bool {
	for {
		_, rest, ok := strings.Cut(text, "$")
		if !ok {
			return false
		}
		i := nameLength(rest)
		text = rest[i:]
		if i > 0 && strings.HasPrefix(text, "$") {
			return true
		}
	}
}

// hasSchemeMark reports whether text has a "-PW" that is not masked yet. It searches for
// the last letter, which is the rarest; w is that letter in upper or lower case.
func hasSchemeMark(text string, w byte) bool {
	for at := 0; ; at++ {
		i := strings.IndexByte(text[at:], w)
		if i < 0 {
			return false
		}
		at += i
		endsScheme := at >= 2 && text[at-2] == '-' && (text[at-1] == 'P' || text[at-1] == 'p')
		if endsScheme && !strings.HasPrefix(text[at+1:], " "+maskedValue) {
			return true
		}
	}
}
