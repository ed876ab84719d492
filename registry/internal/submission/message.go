package submission

import (
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// NoAPIKeys is the remark on a message that brings IRRd's API keys.
var NoAPIKeys = wording.Warning("API keys are not used here, and were ignored",
	"authenticate with a password or a PGP signature")

// Message is a Submission that has been read, and has had every check that needs no stored object.
type Message struct {
	From Sender
	// Source is the one that the footer of the acknowledgement names.
	Source   value.Source
	Keywords Keywords
	Entries  []*Entry
	// Revert is nil unless the message undoes an earlier one.
	Revert *Revert

	Passwords []auth.Password
	Overrides []auth.Password
	// Signatures has each signature once.
	Signatures []*auth.Signature
	// SignedDryRun has the signatures whose own text asks for a dry run.
	SignedDryRun map[*auth.Signature]bool

	// Prose is the text that was no object.
	Prose []string
	// Problems concern the message as a whole.
	Problems []schema.Problem
	// Refused says that no object may be applied.
	Refused bool
	// Incomplete says that some text that was meant as an object could not be read as one.
	Incomplete bool

	// These are counted against the limits while the message is read.
	attributes int
	listItems  int
	proseBytes int
}

// Read reads and checks a submission. Whatever is wrong with it is in the Message.
func Read(settings *config.Settings, sub Submission) *Message {
	m := &Message{
		From:         sub.From,
		Source:       footerSource(settings, sub),
		Keywords:     sub.Keywords,
		SignedDryRun: map[*auth.Signature]bool{},
		Problems:     slices.Clone(sub.Problems),
		Refused:      schema.HasError(sub.Problems),
	}
	if m.Keywords.Has(Help) {
		// The keyword is not signed. So the signatures are still spent, or somebody
		// could send the same text again without it.
		withoutHelp := Read(settings, Submission{Texts: sub.Texts})
		m.Signatures = withoutHelp.Signatures
		m.SignedDryRun = withoutHelp.SignedDryRun
		return m
	}

	for _, p := range sub.Passwords {
		m.addSecret(&m.Passwords, p)
	}
	m.addSecret(&m.Overrides, sub.Override)
	if sizeOf(sub) > MaxMessageBytes {
		m.Refuse("The message is too large", fmt.Sprintf("the limit is %d bytes", MaxMessageBytes))
		return m
	}

	for _, t := range sub.Texts {
		m.readText(t)
	}
	if m.overLimits() {
		m.Entries = nil
	}
	m.checkEntries(settings, sub.Source)
	if m.proseBytes > maxProseBytes {
		m.Prose = append(m.Prose, "(more text, not shown)\n")
	}
	return m
}

func footerSource(settings *config.Settings, sub Submission) value.Source {
	if sub.Source != "" {
		return sub.Source
	}
	if names := settings.AuthoritativeNames(); len(names) > 0 {
		return names[0]
	}
	return ""
}

func sizeOf(sub Submission) int {
	size := 0
	for _, t := range sub.Texts {
		size += len(t.Body)
	}
	return size
}

// Refuse keeps every object of the message from being applied. Only the first reason is reported.
func (m *Message) Refuse(text, cause string) {
	if !m.Refused {
		m.Problems = append(m.Problems, wording.Error(text, cause+"; nothing was changed"))
	}
	m.Refused = true
}

// note adds a problem of the whole message, once.
func (m *Message) note(p schema.Problem) {
	if len(m.Problems) < maxMessageProblems && !slices.Contains(m.Problems, p) {
		m.Problems = append(m.Problems, p)
	}
}

func (m *Message) overLimits() bool {
	return len(m.Entries) > MaxObjects || m.attributes > maxAttributes || m.listItems > maxListItems
}

func (m *Message) addSecret(list *[]auth.Password, p auth.Password) {
	if p == "" || slices.Contains(*list, p) {
		return
	}
	if len(*list) == MaxPasswords {
		m.Refuse("Too many passwords specified", fmt.Sprintf("a message may hold %d", MaxPasswords))
		return
	}
	*list = append(*list, p)
}

func (m *Message) addSignatures(signatures []*auth.Signature) {
	for _, s := range signatures {
		if slices.Contains(m.Signatures, s) {
			continue
		}
		if len(m.Signatures) == MaxSignatures {
			m.Refuse("Too many signatures", fmt.Sprintf("a message may hold %d", MaxSignatures))
			continue
		}
		m.Signatures = append(m.Signatures, s)
	}
}

func (m *Message) addEntry(e *Entry) {
	if m.overLimits() {
		return
	}
	m.Entries = append(m.Entries, e)
	if e.Submitted != nil {
		m.attributes += len(e.Submitted.Attrs)
		m.listItems += countListItems(e.Submitted)
	}
	switch {
	case m.listItems > maxListItems:
		m.Refuse(tooManyListItems.Text, tooManyListItems.Cause)
	case m.overLimits():
		m.Refuse("Too many objects", fmt.Sprintf(
			"a message may hold %d, with %d attributes in all, so send them in several", MaxObjects, maxAttributes))
	}
}

// readText reads the signed and the unsigned sections of one text.
func (m *Message) readText(t Text) {
	first := len(m.Entries)
	m.addSignatures(t.Signatures)
	for _, section := range auth.SplitClearsigned(t.Body) {
		m.addSignatures(section.Signatures)
		if section.Err != nil {
			m.note(wording.AtLine(section.Line, wording.Warning(section.Err.Error(), "")))
		}
		if t.Unwrap != nil && len(section.Signatures) > 0 {
			section.Text = t.Unwrap(section.Text)
		}
		// The signatures cover the sender's bytes, so the charset is converted only now.
		decoded := schema.Decode(section.Text, t.Charset)
		m.readSection(t, decoded, section.Line, slices.Concat(t.Signatures, section.Signatures))
	}

	found := len(m.Entries) - first
	if t.Single && found != 1 && !m.Refused {
		m.Entries = m.Entries[:first]
		m.addEntry(&Entry{Problems: []schema.Problem{notOneObject(found)}})
	}
}

func notOneObject(found int) schema.Problem {
	cause := "it is empty, or its first line does not name a known class"
	if found > 1 {
		cause = fmt.Sprintf("it holds %d objects, or an empty line inside one", found)
	}
	return wording.Error("The text is not one RPSL object", cause)
}

// readSection reads the paragraphs of a section, which starts at the line and is covered by the signatures.
func (m *Message) readSection(t Text, section string, line int, signatures []*auth.Signature) {
	reader := schema.NewReader(strings.NewReader(section), schema.Submission)
	reader.StartAt(line)
	var single *Entry // the object of a Single text, which gets the problems of all its paragraphs
	for !m.overLimits() {
		p, err := reader.Next()
		if err != nil { // the only error of reading a string is its end
			return
		}
		reasons := m.takeDirectives(p.Directives, signatures)
		if p.Object == nil {
			m.addProse(p, reasons, single)
			continue
		}
		e := newEntry(p, signatures)
		e.markDeletion(reasons, t.Delete)
		e.markSuspension(p.Directives)
		m.addEntry(e)
		if t.Single {
			single = e
		}
	}
}

// takeDirectives records the directives that concern the whole message, and returns the reasons of the delete lines.
func (m *Message) takeDirectives(directives []schema.Directive, signatures []*auth.Signature) (reasons []string) {
	for _, d := range directives {
		switch d.Kind {
		case schema.DirectivePassword:
			m.addSecret(&m.Passwords, auth.Password(d.Value))
		case schema.DirectiveOverride:
			m.addSecret(&m.Overrides, auth.Password(d.Value))
		case schema.DirectiveDelete:
			reasons = append(reasons, d.Value)
		case schema.DirectiveDryRun:
			m.Keywords = m.Keywords.With(DryRun)
			for _, s := range signatures {
				m.SignedDryRun[s] = true
			}
		case schema.DirectiveSuspension: // it concerns only its own paragraph
		case schema.DirectiveAPIKey:
			m.note(NoAPIKeys)
		}
	}
	return reasons
}

func strayDelete(line int) schema.Problem {
	return wording.AtLine(line, wording.Error("A delete line belongs to no object",
		"put it directly above or below the object, with no empty line between"))
}

// addProse keeps a paragraph that is no object for the acknowledgement. If it was
// meant as an object or a deletion, the sender must not be told that all went well.
func (m *Message) addProse(p schema.Paragraph, reasons []string, single *Entry) {
	if len(reasons) > 0 {
		p.Problems = append(p.Problems, strayDelete(p.Line))
	}
	p.Problems = append(p.Problems, straySuspensions(p.Directives)...)
	for _, problem := range p.Problems {
		if single != nil && len(single.Problems) < maxMessageProblems {
			single.Problems = append(single.Problems, problem)
			continue
		}
		m.note(problem)
		if problem.Severity == schema.Error {
			m.Incomplete = true
		}
	}
	m.proseBytes += len(p.Text)
	if p.Text != "" && m.proseBytes <= maxProseBytes {
		m.Prose = append(m.Prose, p.Text)
	}
}

// checkEntries checks each object by itself. If onlySource is set, objects of other sources are refused.
func (m *Message) checkEntries(settings *config.Settings, onlySource value.Source) {
	remarks := 0
	for _, e := range m.Entries {
		e.Reason = m.publicReason(e.Reason)
		e.check()
		if e.Submitted != nil {
			e.checkSource(settings, onlySource)
		}
		e.fewRemarks = remarks > wording.MaxRemarks
		if e.fewRemarks && len(e.Problems) > wording.FewRemarks {
			e.Problems = fewWorst(e.Problems)
			m.note(wording.TooManyRemarks)
		}
		remarks += len(e.Problems)
	}
}

func fewWorst(problems []schema.Problem) []schema.Problem {
	worstFirst := wording.Arrange(problems)
	return slices.Clone(worstFirst[:min(len(worstFirst), wording.FewRemarks)])
}
