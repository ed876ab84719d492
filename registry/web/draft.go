package web

import (
	"crypto/rand"
	"fmt"
	"strings"

	"routebook/schema"
)

// These marks stand in the form for the secrets that were taken out of it. No text
// that holds a mark reaches the registry, so nothing is ever submitted in part.
const (
	withheldMark = "[withheld: type it again]"
	passwordMark = "password: " + withheldMark
	overrideMark = "override: " + withheldMark
	sealedMark   = "[hash kept out of sight: "
)

// draft is the text of the form as it may go back into a page. It
// has the lines that were sent, with a mark in place of each secret one.
type draft struct {
	lines []string
	// hashes maps each line with a sealedMark to the auth line that it stands for.
	hashes map[string]string

	// Retype lists the numbers of the lines that must be typed again.
	Retype []int
	// Signed says that a signature covers one of those lines.
	Signed bool
	// Password and Override say that such a credential was sent, and must be given again.
	Password, Override bool
}

func newDraft(lines []string) draft {
	d := draft{lines: make([]string, len(lines)), hashes: map[string]string{}}
	for i, facts := range classify(lines) {
		line := lines[i]
		switch {
		case facts.secrecy == passwordLine:
			d.lines[i] = passwordMark
			d.Password = true
		case facts.secrecy == overrideLine:
			d.lines[i] = overrideMark
			d.Override = true
		case facts.secrecy == hashLine:
			// The mark has a random part, so that a mark from another page never takes this hash.
			d.lines[i] = attributeLabel(line, facts.attr) + sealedMark + rand.Text()[:8] + "]"
			d.hashes[d.lines[i]] = line
		case facts.secrecy == secretLine || isMarked(line):
			d.lines[i] = attributeLabel(line, facts.attr) + withheldMark
			d.Retype = append(d.Retype, i+1)
			d.Signed = d.Signed || facts.signed
		default:
			d.lines[i] = line
		}
	}
	return d
}

// attributeLabel returns the padded "name:" with which the line starts, or "" unless that is the attribute's name.
func attributeLabel(line string, attr schema.AttrName) string {
	name, _, _ := strings.Cut(line, ":")
	if attr == "" || !strings.EqualFold(strings.TrimSpace(name), string(attr)) {
		return ""
	}
	return fmt.Sprintf("%-15s ", name+":")
}

func isMarked(line string) bool {
	return strings.Contains(line, withheldMark) || strings.Contains(line, sealedMark)
}

func mustBeRetyped(line string) bool {
	return strings.HasSuffix(line, withheldMark) && line != passwordMark && line != overrideMark
}

// Text returns the contents of the form's text area.
func (d draft) Text() string { return strings.Join(d.lines, "\n") }

// Hashes counts the hashes that the form holds in its sealed field.
func (d draft) Hashes() int { return len(d.hashes) }

// RetypeList names the first lines to be typed again.
func (d draft) RetypeList() excerpt[int] { return excerptOf(d.Retype, 12) }

// textToSubmit joins the lines, and returns an error for each that is still
// a mark. The form's own fields can stand in for a password or an override line.
func textToSubmit(lines []string, hasPassword, hasOverride bool) (text string, missing []schema.Problem) {
	kept := make([]string, len(lines))
	for i, line := range lines {
		mark := strings.TrimSpace(line)
		givenInField := (mark == passwordMark && hasPassword) || (mark == overrideMark && hasOverride)
		if givenInField {
			kept[i] = "#" // a comment, so that the later lines keep their numbers
			continue
		}
		kept[i] = line
		if isMarked(line) {
			missing = append(missing, withheldProblem(i+1, mark))
		}
	}
	return strings.Join(kept, "\n"), missing
}

func withheldProblem(lineNumber int, mark string) schema.Problem {
	problem := schema.Problem{Severity: schema.Error, Line: lineNumber, Text: "This line was withheld from the page"}
	switch mark {
	case passwordMark:
		problem.Cause = "type the password here or in the password field, or remove the line"
	case overrideMark:
		problem.Cause = "type the override here or in its field, or remove the line"
	default:
		problem.Cause = "type the line again, or remove it"
	}
	return problem
}
