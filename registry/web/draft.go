package web

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"routebook/schema"
)

// The marks that stand in the form for what was taken out of it. No text that
// holds one reaches the registry, so nothing is ever submitted in part.
const (
	withheldMark = "[withheld: type it again]"
	passwordMark = "password: " + withheldMark
	overrideMark = "override: " + withheldMark
	sealedMark   = "[hash kept out of sight: "

	sealLife = time.Hour
)

// draft is the text of the form as it may go back into a page: line for line
// what was sent, but for the secrets.
type draft struct {
	lines []string
	// hashes has the auth line that each marked line stands for.
	hashes map[string]string
	// Retype lists the lines that must be typed again; Signed says that a signature covers one of them.
	Retype             []int
	Signed             bool
	Password, Override bool // such a line was taken out
}

func newDraft(lines []string) draft {
	d := draft{lines: make([]string, len(lines)), hashes: map[string]string{}}
	for i, f := range classify(lines) {
		line, label := lines[i], ""
		if name, _, _ := strings.Cut(line, ":"); f.attr != "" && strings.EqualFold(strings.TrimSpace(name), string(f.attr)) {
			label = fmt.Sprintf("%-15s ", name+":")
		}
		switch {
		case f.secrecy == passwordLine:
			line, d.Password = passwordMark, true
		case f.secrecy == overrideLine:
			line, d.Override = overrideMark, true
		case f.secrecy == hashLine:
			// The name is random, so that a mark from another page never takes this hash.
			line = label + sealedMark + rand.Text()[:8] + "]"
			d.hashes[line] = lines[i]
		case f.secrecy == secretLine || isMarked(line):
			line, d.Signed = label+withheldMark, d.Signed || f.signed
			d.Retype = append(d.Retype, i+1)
		}
		d.lines[i] = line
	}
	return d
}

func isMarked(line string) bool {
	return strings.Contains(line, withheldMark) || strings.Contains(line, sealedMark)
}

func mustBeRetyped(line string) bool {
	return strings.HasSuffix(line, withheldMark) && line != passwordMark && line != overrideMark
}

// Text returns the contents of the form's text area.
func (d draft) Text() string { return strings.Join(d.lines, "\n") }

// Hashes counts the hashes that travel sealed.
func (d draft) Hashes() int { return len(d.hashes) }

// RetypeList names the first lines to be typed again.
func (d draft) RetypeList() excerpt[int] { return excerptOf(d.Retype, 12) }

// complete returns the text to submit, or an error for each line that is still a mark.
func complete(lines []string, hasPassword, hasOverride bool) (text string, missing []schema.Problem) {
	var b strings.Builder
	for i, line := range lines {
		if i > 0 {
			b.WriteByte('\n')
		}
		cause := "type the line again, or remove it"
		switch mark := strings.TrimSpace(line); {
		case mark == passwordMark && hasPassword, mark == overrideMark && hasOverride:
			line = "#" // the field has taken its place, and the lines keep their numbers
		case mark == passwordMark:
			cause = "type the password here or in the password field, or remove the line"
		case mark == overrideMark:
			cause = "type the override here or in its field, or remove the line"
		}
		if b.WriteString(line); isMarked(line) {
			missing = append(missing, schema.Problem{Severity: schema.Error, Line: i + 1, Text: "This line was withheld from the page", Cause: cause})
		}
	}
	return b.String(), missing
}

// sealer encrypts the hashes of a draft, so that a maintainer, signed or not, can
// be checked and then submitted. Its key lasts as long as the process.
type sealer struct{ aead cipher.AEAD }

type sealed struct {
	Expires time.Time
	Hashes  map[string]string
}

func newSealer() sealer {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err)
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		panic(err)
	}
	return sealer{aead}
}

func (s sealer) close(d draft, now time.Time) (string, error) {
	if len(d.hashes) == 0 {
		return "", nil
	}
	plain, err := json.Marshal(sealed{Expires: now.Add(sealLife), Hashes: d.hashes})
	return base64.RawURLEncoding.EncodeToString(s.aead.Seal(nil, nil, plain, nil)), err
}

// restore puts each hash back once. Marks whose seal is damaged or old stay, and complete reports them.
func (s sealer) restore(lines []string, seal string, now time.Time) {
	var kept sealed
	box, err := base64.RawURLEncoding.DecodeString(seal)
	if err == nil {
		box, err = s.aead.Open(nil, nil, box, nil)
	}
	if err != nil || json.Unmarshal(box, &kept) != nil || now.After(kept.Expires) {
		return
	}
	for i, line := range lines {
		if original, ok := kept.Hashes[line]; ok {
			lines[i] = original
			delete(kept.Hashes, line)
		}
	}
}
