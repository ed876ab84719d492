package web

import (
	"regexp"
	"strings"
	"unicode"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// secrecy says whether a line may go back into a page, and if not, how the user gets it back.
type secrecy uint8

const (
	public       secrecy = iota
	passwordLine         // the form's password field can take its place
	overrideLine         // the form's override field can take its place
	hashLine             // a well-formed auth line with a hash, which the form keeps sealed
	secretLine           // any other secret, which the user must type again
)

// lineFacts is what the registry's own parsers make of a line.
type lineFacts struct {
	secrecy secrecy
	attr    schema.AttrName // the attribute that starts on this line, if any
	stored  bool            // the line is part of an object, and would be stored
	parsed  bool            // the line is neither PGP armour nor a blank between signed blocks
	signed  bool
}

var (
	labelledSecret   = regexp.MustCompile(`(?i)\b(password|passwd|override|api-key)["' \t]*[:=]`)
	opensAuth        = regexp.MustCompile(`(?i)^\W*(auth|\*at)\s*:|-PW\W*$`)
	privateKeyBegins = regexp.MustCompile(`(?i)--\s*BEGIN\s.*(PRIVATE|SECRET) KEY`)
	privateKeyEnds   = regexp.MustCompile(`(?i)--\s*END\s.*(PRIVATE|SECRET) KEY`)
	base64Line       = regexp.MustCompile(`^(- )*[A-Za-z0-9+/=]*\s*$`)
)

// classify finds the lines that hold secrets. schema.Redact alone will not do: it
// moves lines, and it would spoil a signature, or a remark that only looks like a secret.
func classify(lines []string) []lineFacts {
	facts := parseLines(lines)
	var scanner secretScanner
	for i, line := range lines {
		scanner.scan(line, &facts[i])
	}
	return facts
}

// secretScanner goes through the lines in order, to find the secrets
// that the parsers do not know as such. Its fields describe the lines so far.
type secretScanner struct {
	inPrivateKey bool
	// afterSecret says that a continuation line would continue a secret.
	afterSecret bool
	// afterBareLabel says that the last line named a secret but had no value. Redact takes the next line for it.
	afterBareLabel bool
}

// scan sets the secrecy of the next line, unless the parsers have done so.
func (s *secretScanner) scan(line string, facts *lineFacts) {
	if strings.TrimSpace(line) == "" {
		s.afterSecret = false
		return
	}
	if privateKeyBegins.MatchString(line) {
		s.inPrivateKey = true
	} else if !canContinueKey(facts.attr) {
		s.inPrivateKey = false
	}

	// Base64 can spell the name of a secret by chance.
	armour := !facts.parsed && base64Line.MatchString(line)
	// markObject has looked for hashes in a value, and the rest of it would be published as it is.
	published := facts.stored && facts.attr != schema.AttrAuth && !labelledSecret.MatchString(line)
	if facts.secrecy == public && !armour {
		facts.secrecy = s.secrecyOf(line, *facts, published)
	}

	if s.inPrivateKey && privateKeyEnds.MatchString(line) {
		s.inPrivateKey = false
	}
	if !isComment(line) {
		startsAuth := facts.attr == schema.AttrAuth || (!published && opensAuth.MatchString(line))
		s.afterSecret = facts.secrecy != public || startsAuth
		s.afterBareLabel = !armour && !published && redactsNextLine(line)
	}
}

func (s *secretScanner) secrecyOf(line string, facts lineFacts, published bool) secrecy {
	startsAttribute := facts.attr != ""
	isContinuation := !startsAttribute && strings.IndexAny(line, " \t+\u00a0") == 0
	switch {
	case s.inPrivateKey:
		return secretLine
	case s.afterSecret && isContinuation:
		return secretLine
	case s.afterBareLabel && !startsAttribute && facts.parsed:
		return secretLine
	case facts.attr == schema.AttrAuth && holdsWellFormedHash(line):
		return hashLine
	case !published && redactionRemovesText(line):
		return secretLine
	default:
		return public
	}
}

// canContinueKey reports whether a pasted key may go on in a line that starts the attribute, or starts none.
func canContinueKey(attr schema.AttrName) bool {
	return attr == "" || attr == schema.AttrCertif || attr == "remarks"
}

func isComment(line string) bool { return line[0] == '#' || line[0] == '%' }

// redactsNextLine reports whether Redact would take the line after this one for a secret.
func redactsNextLine(line string) bool {
	const nextLine = "\n-"
	return !strings.HasSuffix(schema.Redact(line+nextLine), nextLine)
}

// redactionRemovesText reports whether Redact takes anything out of the line.
// It does not count that masking adds a comment, and changes spacing and case.
func redactionRemovesText(line string) bool {
	redacted := schema.Redact(line)
	return redacted != line && !strings.HasPrefix(visibleText(redacted), visibleText(line))
}

func holdsWellFormedHash(line string) bool {
	_, text, _ := strings.Cut(line, ":")
	if len(strings.Fields(text)) < 2 || labelledSecret.MatchString(text) {
		return false
	}
	credential := value.LooseAuth(schema.Attr{Raw: text}.Value())
	return auth.Work(credential) > 0
}

// parseLines runs the text through the parsers that a submission meets.
func parseLines(lines []string) []lineFacts {
	// The spare entry is for the line end that a signed text gains at its end.
	facts := make([]lineFacts, len(lines)+1)
	for _, section := range auth.SplitClearsigned([]byte(strings.Join(lines, "\n"))) {
		text := schema.Decode(section.Text, "utf-8")
		lineCount := strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1
		for offset := range lineCount {
			i := min(section.Line-1+offset, len(lines))
			facts[i].parsed = true
			facts[i].signed = len(section.Signatures) > 0
		}

		for _, paragraph := range schema.ReadText(text, schema.Submission, section.Line) {
			for _, directive := range paragraph.Directives {
				markDirective(directive.Kind, &facts[directive.Line-1])
			}
			if paragraph.Object != nil {
				markObject(paragraph.Object, lines, facts)
			}
		}
	}
	return facts[:len(lines)]
}

// markDirective marks a line such as "password:". No field of the form can take the place of a signed line.
func markDirective(kind schema.DirectiveKind, facts *lineFacts) {
	switch {
	case kind == schema.DirectiveDelete || kind == schema.DirectiveDryRun:
		// These hold no secret.
	case kind == schema.DirectivePassword && !facts.signed:
		facts.secrecy = passwordLine
	case kind == schema.DirectiveOverride && !facts.signed:
		facts.secrecy = overrideLine
	default:
		facts.secrecy = secretLine
	}
}

// markObject notes which lines belong to the object. It marks as secret the
// attributes that may hold a private key, and any but auth that holds a hash.
func markObject(object *schema.Object, lines []string, facts []lineFacts) {
	holdsPrivateKey := auth.HoldsPrivateKey(object)
	for i, attr := range object.Attrs {
		text := attr.String()
		mayHoldKey := holdsPrivateKey && i > 0 && attr.Name != schema.AttrSource && attr.Name != schema.AttrMntBy
		holdsStrayHash := attr.Name != schema.AttrAuth && schema.Mask(text) != text

		end := len(lines)
		if i+1 < len(object.Attrs) {
			end = object.Attrs[i+1].Line - 1
		}
		markAttribute(attr, mayHoldKey || holdsStrayHash, lines[:end], facts)
	}
}

// markAttribute notes which lines the attribute's value came from. The parser leaves out comments
// and directives between those lines, so each line is compared with the next line of the value.
func markAttribute(attr schema.Attr, secret bool, lines []string, facts []lineFacts) {
	first := attr.Line - 1
	facts[first].attr = attr.Name

	valueLines := strings.Split(attr.Raw, "\n")
	for i := range valueLines {
		valueLines[i] = continuationText(valueLines[i])
	}
	for i := first; i < len(lines) && len(valueLines) > 0; i++ {
		stored := i == first || continuationText(lines[i]) == valueLines[0]
		if stored {
			valueLines = valueLines[1:]
		} else if strings.TrimSpace(lines[i]) == "" {
			break
		}
		facts[i].stored = stored
		if secret {
			facts[i].secrecy = secretLine
		}
	}
}

// continuationText is the visibleText of a line, without the "+" that may start it.
func continuationText(line string) string { return strings.TrimLeft(visibleText(line), "+") }

// visibleText returns the line in lower case, without spaces and unprintable characters.
func visibleText(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || !unicode.IsGraphic(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, line)
}
