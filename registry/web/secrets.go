package web

import (
	"regexp"
	"strings"
	"unicode"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// secrecy says why a line may not go back into a page.
type secrecy uint8

const (
	public       secrecy = iota
	passwordLine         // a field of the form can take its place
	overrideLine         // likewise
	hashLine             // a sound auth line, which can travel sealed
	secretLine           // anything else: only typing it again restores it
)

// lineFacts is what the registry's own readers make of a line.
type lineFacts struct {
	secrecy secrecy
	attr    schema.AttrName // the attribute that starts here
	stored  bool            // it is part of an object, and would be published
	read    bool            // it is neither armour nor a blank between signed blocks
	signed  bool
}

var (
	labelledSecret = regexp.MustCompile(`(?i)\b(password|passwd|override|api-key)["' \t]*[:=]`)
	opensAuth      = regexp.MustCompile(`(?i)^\W*(auth|\*at)\s*:|-PW\W*$`)
	keyBegins      = regexp.MustCompile(`(?i)--\s*BEGIN\s.*(PRIVATE|SECRET) KEY`)
	keyEnds        = regexp.MustCompile(`(?i)--\s*END\s.*(PRIVATE|SECRET) KEY`)
	base64Line     = regexp.MustCompile(`^(- )*[A-Za-z0-9+/=]*\s*$`)
)

// classify finds the lines that hold secrets. schema.Redact alone will not do: it
// moves lines, and it would spoil a signature or a remark that only looks suspect.
func classify(lines []string) []lineFacts {
	facts := readLines(lines)
	inKey, runsOn, dangling := false, false, false
	for i, line := range lines {
		f := &facts[i]
		if strings.TrimSpace(line) == "" {
			runsOn = false
			continue
		}
		inKey = keyBegins.MatchString(line) || inKey && (f.attr == "" || f.attr == schema.AttrCertif || f.attr == "remarks")
		continues := f.attr == "" && strings.IndexAny(line, " \t+\u00a0") == 0
		armour := !f.read && base64Line.MatchString(line)
		// markObject has looked for hashes in a value, and the rest of it would be published as it is.
		published := f.stored && f.attr != schema.AttrAuth && !labelledSecret.MatchString(line)
		switch {
		case f.secrecy != public || armour:
		case inKey, runsOn && continues, dangling && f.attr == "" && f.read:
			f.secrecy = secretLine
		case f.attr == schema.AttrAuth && holdsSoundHash(line):
			f.secrecy = hashLine
		case !published && loses(line, schema.Redact(line)):
			f.secrecy = secretLine
		}
		inKey = inKey && !keyEnds.MatchString(line)
		if !isComment(line) {
			runsOn = f.secrecy != public || f.attr == schema.AttrAuth || !published && opensAuth.MatchString(line)
			// After a label with no value, Redact takes the next line for the secret.
			dangling = !armour && !published && !strings.HasSuffix(schema.Redact(line+"\n-"), "\n-")
		}
	}
	return facts
}

func isComment(line string) bool { return line[0] == '#' || line[0] == '%' }

// readLines runs the text through the readers that a submission meets.
func readLines(lines []string) []lineFacts {
	facts := make([]lineFacts, len(lines)+1) // a signed text gains a last line end
	for _, section := range auth.SplitClearsigned([]byte(strings.Join(lines, "\n"))) {
		text := schema.Decode(section.Text, "utf-8")
		for i := range strings.Count(strings.TrimSuffix(text, "\n"), "\n") + 1 {
			f := &facts[min(section.Line-1+i, len(lines))]
			f.read, f.signed = true, len(section.Signatures) > 0
		}
		for _, p := range schema.ReadText(text, schema.Submission, section.Line) {
			for _, d := range p.Directives {
				f := &facts[d.Line-1]
				switch kind := d.Kind; {
				case kind == schema.DirectiveDelete || kind == schema.DirectiveDryRun:
				case kind == schema.DirectivePassword && !f.signed:
					f.secrecy = passwordLine
				case kind == schema.DirectiveOverride && !f.signed:
					f.secrecy = overrideLine
				default:
					f.secrecy = secretLine
				}
			}
			if p.Object != nil {
				markObject(p.Object, lines, facts)
			}
		}
	}
	return facts[:len(lines)]
}

func markObject(o *schema.Object, lines []string, facts []lineFacts) {
	private := auth.HoldsPrivateKey(o)
	bare := func(line string) string { return strings.TrimLeft(visible(line), "+") }
	for i, a := range o.Attrs {
		facts[a.Line-1].attr = a.Name
		secret := private && i > 0 && a.Name != schema.AttrSource && a.Name != schema.AttrMntBy
		if text := a.String(); a.Name != schema.AttrAuth && schema.Mask(text) != text {
			secret = true
		}
		end := len(lines)
		if i+1 < len(o.Attrs) {
			end = o.Attrs[i+1].Line - 1
		}
		// The reader leaves out comments and directives between the lines of a value.
		rest := strings.Split(a.Raw, "\n")
		for j := range rest {
			rest[j] = bare(rest[j])
		}
		for at := a.Line - 1; at < end && len(rest) > 0; at++ {
			stored := at == a.Line-1 || bare(lines[at]) == rest[0]
			if stored {
				rest = rest[1:]
			} else if strings.TrimSpace(lines[at]) == "" {
				break
			}
			if facts[at].stored = stored; secret {
				facts[at].secrecy = secretLine
			}
		}
	}
}

func holdsSoundHash(line string) bool {
	_, text, _ := strings.Cut(line, ":")
	return len(strings.Fields(text)) >= 2 && auth.Work(value.LooseAuth(schema.Attr{Raw: text}.Value())) > 0 && !labelledSecret.MatchString(text)
}

// loses reports whether making a line safe took something away. Masking adds a comment, and changes spacing and case.
func loses(line, safe string) bool {
	return line != safe && !strings.HasPrefix(visible(safe), visible(line))
}

func visible(line string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || !unicode.IsGraphic(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, line)
}
