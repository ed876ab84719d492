package schema

import (
	"regexp"
	"strings"

	"routebook/schema/value"
)

const (
	maskedValue = value.MaskedHash + "  # Filtered for security"
	// redacted stands in for a secret in echoed text.
	redacted = "[removed]"
)

var (
	// cryptToken matches the hashes of crypt(3). A salt can hold almost any character.
	cryptToken = regexp.MustCompile(`\$(?:1|2[abxy]?|apr1)\$(?:[^\s$]{0,16}\$)?[./\w$]+|\$(?:[56y]|argon2id?)\$[./\w$=,+]{20,}`)
	// schemeToken matches a password scheme and what follows it, if that is long enough for a hash.
	schemeToken = regexp.MustCompile(`((?i:MD5|CRYPT)-(?i:PW)(?:[ \t:]|\n[ \t+])+)(\$[^\s#]{8,}|[./0-9A-Za-z]{13,})`)
	plainWord   = regexp.MustCompile(`^[A-Za-z][a-z]*\.?$`)
)

// Mask returns an object's stored text without its secrets. Each auth attribute that
// does not name a PGP key keeps only its scheme, and hashes in other attributes are
// replaced too. The result is valid RPSL, and masking it again changes nothing.
// Text with nothing to mask is returned as it is, without allocating.
func Mask(text string) string { return maskTokens(maskAuths(text)) }

func maskAuths(text string) string {
	const label = "auth:"
	var b strings.Builder
	copied := 0
	for at := 0; at < len(text); at++ {
		if text[at]|0x20 == 'a' && len(text)-at >= len(label) && text[at+4] == ':' && strings.EqualFold(text[at:at+len(label)], label) {
			end := at + endOfAttr(text[at:])
			if raw := text[at+len(label) : end]; !namesPGPKey(raw) {
				b.WriteString(text[copied:at])
				b.WriteString("auth:           " + maskedAuth(raw))
				copied = end
			}
			at = end
			continue
		}
		i := strings.IndexByte(text[at:], '\n')
		if i < 0 {
			break
		}
		at += i
	}
	if copied == 0 {
		return text
	}
	b.WriteString(text[copied:])
	return b.String()
}

// namesPGPKey reports whether an auth value is the name of a key-cert and nothing more.
func namesPGPKey(raw string) bool {
	const prefix = "PGPKEY-"
	v := Attr{Raw: raw}.Value()
	if len(v) < len(prefix) || !strings.EqualFold(v[:len(prefix)], prefix) {
		return false
	}
	for i := range len(v) {
		if nameBytes[v[i]] == 0 {
			return false
		}
	}
	return true
}

// maskedAuth keeps the first word only if it is surely a scheme: it may be a bare hash or password.
func maskedAuth(raw string) string {
	word, _ := cutWord(Attr{Raw: raw}.Value())
	scheme := strings.ToUpper(word)
	if i := strings.Index(scheme, "-PW"); i > 0 {
		return scheme[:i+len("-PW")] + " " + maskedValue
	}
	switch {
	case scheme == string(value.MailFrom), scheme == string(value.NoAuth), scheme == "SSO", scheme == "IRRD-INTERNAL-AUTH",
		strings.HasPrefix(scheme, "X509-"), strings.HasPrefix(scheme, "PGPKEY-"):
		return scheme + " " + maskedValue
	default:
		return maskedValue
	}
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
		i := 0
		for i < len(rest) && nameBytes[rest[i]] != 0 {
			i++
		}
		if text = rest[i:]; i > 0 && strings.HasPrefix(text, "$") {
			return true
		}
	}
}

// hasSchemeMark looks for "-PW" by its last letter, which is the rarest.
func hasSchemeMark(text string, w byte) bool {
	for at := 0; ; at++ {
		i := strings.IndexByte(text[at:], w)
		if i < 0 {
			return false
		}
		if at += i; at >= 2 && text[at-1]|0x20 == 'p' && text[at-2] == '-' {
			return true
		}
	}
}

// Redact makes any text safe to echo: prose, a subject, or an object that failed. Besides
// what Mask hides it removes private keys, control characters, and the rest of a line after
// a word such as "password:", however that is quoted or misspelled. It errs toward removing.
func Redact(text string) string {
	var b strings.Builder
	b.Grow(len(text))
	inKey, dangling := false, false
	for line := range strings.Lines(text) {
		line, ended := strings.CutSuffix(line, "\n")
		if !isPlainLine(line) {
			line, _ = tidyLine(decodeLine(strings.TrimRight(line, "\r")), false)
		}
		name, _ := cutAttr(line, true)
		inObject := familiarNames[name] && name != AttrCertif
		wasInKey := inKey && !inObject
		inKey = inPrivateKey(line, wasInKey)
		switch {
		case wasInKey:
			continue
		case strings.Contains(line, privateKeyMark) && strings.Contains(line, "-----BEGIN"):
			line = line[:strings.Index(line, "-----BEGIN")] + "[private key removed]"
		case dangling && !inObject && line != "":
			line, dangling = " "+redacted, false
		default:
			line, dangling = redactLine(line)
		}
		b.WriteString(line)
		if ended {
			b.WriteByte('\n')
		}
	}
	return Mask(b.String())
}

const privateKeyMark = "PRIVATE KEY"

// inPrivateKey reports whether the line after this one is inside a PGP or PEM private key.
func inPrivateKey(line string, inside bool) bool {
	if !strings.Contains(line, privateKeyMark) {
		return inside
	}
	begin, end := strings.LastIndex(line, "-----BEGIN"), strings.LastIndex(line, "-----END")
	return begin > end || inside && end < 0
}

// redactLine cuts the line after the name of a secret. If nothing followed the name,
// it is dangling: the secret may be on the next line.
func redactLine(line string) (safe string, dangling bool) {
	first := true
	for rest := line; rest != ""; {
		word, after := cutWord(rest)
		if word == "" {
			rest = rest[1:]
			continue
		}
		label := labelEnd(after)
		head, tail := line[:len(line)-len(after)+label], after[label:]
		switch {
		case first && label > 0 && (word == "auth" || word == "at" && strings.HasSuffix(line[:len(line)-len(rest)], "*")):
			// Mask sees to a well-formed auth line, with its continuation lines.
			if !strings.EqualFold(head, "auth:") && !namesPGPKey(tail) {
				return head + " " + maskedAuth(tail), false
			}
		case namesSecret(word) && (label > 0 || first) || word == "password" || word == "passwd":
			if skipBlanks(tail) == "" {
				return line, label > 0
			}
			return head + " " + redacted, false
		}
		first, rest = false, after
	}
	return line, false
}
