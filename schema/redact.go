package schema

import "strings"

// redacted stands in for a secret in echoed text.
const redacted = "[removed]"

// Redact makes any text safe to echo: prose, a subject, or an object that failed. Besides
// what Mask hides it removes private keys, control characters, and the rest of a line after
// a word such as "password:", however that is quoted or misspelled. It errs toward removing.
func Redact(text string) string {
	var b strings.Builder
	b.Grow(len(text))
	inKey := false         // the line is inside a private key
	secretFollows := false // an earlier line ended in "password:" or the like
	for line := range strings.Lines(text) {
		line, hasNewline := strings.CutSuffix(line, "\n")
		if !isPlainLine(line) {
			line, _ = tidyLine(decodeLine(strings.TrimRight(line, "\r")), false)
		}

		// A key that lacks its last line ends at the next attribute other than certif.
		name, _ := cutAttr(line, true)
		inObject := familiarNames[name] && name != AttrCertif
		wasInKey := inKey && !inObject
		inKey = inPrivateKey(line, wasInKey)

		switch {
		case wasInKey:
			continue
		case strings.Contains(line, privateKeyMark) && strings.Contains(line, "-----BEGIN"):
			line = line[:strings.Index(line, "-----BEGIN")] + "[private key removed]"
		case secretFollows && !inObject && line != "":
			line = " " + redacted
			secretFollows = false
		default:
			line, secretFollows = redactLine(line)
		}
		b.WriteString(line)
		if hasNewline {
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
	begin := strings.LastIndex(line, "-----BEGIN")
	end := strings.LastIndex(line, "-----END")
	return begin > end || (inside && end < 0)
}

// redactLine cuts the line after the name of a secret. If only a colon follows the name,
// it reports that the secret may be on the next line.
func redactLine(line string) (safe string, secretFollows bool) {
	isFirstWord := true
	for rest := line; rest != ""; {
		word, after := cutWord(rest)
		if word == "" {
			rest = rest[1:]
			continue
		}
		colonLength := labelEnd(after)
		hasColon := colonLength > 0
		beforeWord := line[:len(line)-len(rest)]
		head := line[:len(line)-len(after)+colonLength]
		tail := after[colonLength:]

		isAuth := word == "auth" || (word == "at" && strings.HasSuffix(beforeWord, "*")) // "*at" is short for auth
		isPassword := word == "password" || word == "passwd"
		switch {
		case isAuth && isFirstWord && hasColon:
			// A well-formed auth line is left to Mask, which also handles its continuation lines.
			if !strings.EqualFold(head, "auth:") && !namesPGPKey(tail) {
				return head + " " + maskedAuth(tail), false
			}
		case isPassword, namesSecret(word) && (hasColon || isFirstWord):
			if skipBlanks(tail) == "" {
				return line, hasColon
			}
			return head + " " + redacted, false
		}
		isFirstWord = false
		rest = after
	}
	return line, false
}
