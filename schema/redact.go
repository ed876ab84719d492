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
