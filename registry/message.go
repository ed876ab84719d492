package registry

import (
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// message is a Submission after everything that needs no stored object.
type message struct {
	from      Sender
	source    value.Source // for the footer of the acknowledgement
	keywords  Keywords
	entries   []*entry
	passwords []auth.Password
	overrides []auth.Password
	// signatures has each one once; rehearsed has those whose own text asks for a dry run.
	signatures []*auth.Signature
	rehearsed  map[*auth.Signature]bool

	attributes, listItems int

	prose     []string
	proseSize int
	problems  []schema.Problem
	// refused says that no object may be applied; incomplete, that some text meant as an object was not read as one.
	refused, incomplete bool
}

func failure(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Error, Text: text, Cause: cause}
}

func warning(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Warning, Text: text, Cause: cause}
}

func info(text, cause string) schema.Problem {
	return schema.Problem{Severity: schema.Info, Text: text, Cause: cause}
}

var tooManyRemarks = warning("Not all remarks on the later objects are shown", "the message has too many")

var tooManyListItems = failure("Too many members and references",
	fmt.Sprintf("a message may list %d, and a set's name counts as %d, so send the objects in several or divide a large set", maxListItems, setNameItems))

// maxMessageProblems keeps a message of junk from growing a longer answer.
const maxMessageProblems = 50

func (m *message) note(p schema.Problem) {
	if len(m.problems) < maxMessageProblems && !slices.Contains(m.problems, p) {
		m.problems = append(m.problems, p)
	}
}

func (m *message) refuse(text, cause string) {
	if !m.refused {
		m.problems = append(m.problems, failure(text, cause+"; nothing was changed"))
	}
	m.refused = true
}

func (r *Registry) read(sub Submission) *message {
	m := &message{
		from: sub.From, source: sub.Source, keywords: sub.Keywords, rehearsed: map[*auth.Signature]bool{},
		problems: slices.Clone(sub.Problems), refused: schema.HasError(sub.Problems),
	}
	if i := slices.IndexFunc(r.cfg.Sources, func(s Source) bool { return s.Authoritative }); m.source == "" && i >= 0 {
		m.source = r.cfg.Sources[i].Name
	}
	if m.keywords.Has(Help) {
		// HELP is not signed either, so it must not leave the signatures for another use.
		unread := r.read(Submission{Texts: sub.Texts})
		m.signatures, m.rehearsed = unread.signatures, unread.rehearsed
		return m
	}
	for _, p := range sub.Passwords {
		m.addSecret(&m.passwords, p)
	}
	m.addSecret(&m.overrides, sub.Override)
	if sizeOf(sub) > MaxMessageBytes {
		m.refuse("The message is too large", fmt.Sprintf("the limit is %d bytes", MaxMessageBytes))
		return m
	}
	for _, t := range sub.Texts {
		m.readText(t)
	}
	if m.overfull() {
		m.entries = nil
	}
	remarks := 0
	for _, e := range m.entries {
		if e.check(); e.submitted != nil {
			r.checkSource(e, sub.Source)
		}
		if remarks > maxRemarks && len(e.problems) > fewRemarks {
			e.problems = arrange(e.problems)
			e.problems = slices.Clone(e.problems[:min(len(e.problems), fewRemarks)])
			m.note(tooManyRemarks)
		}
		remarks += len(e.problems)
	}
	if m.proseSize > maxProse {
		m.prose = append(m.prose, "(more text, not shown)\n")
	}
	return m
}

func sizeOf(sub Submission) (size int) {
	for _, t := range sub.Texts {
		size += len(t.Body)
	}
	return size
}

func (m *message) addSecret(list *[]auth.Password, p auth.Password) {
	switch {
	case p == "" || slices.Contains(*list, p):
	case len(*list) == MaxPasswords:
		m.refuse("Too many passwords specified", fmt.Sprintf("a message may hold %d", MaxPasswords))
	default:
		*list = append(*list, p)
	}
}

func (m *message) readText(t Text) {
	first := len(m.entries)
	m.addSignatures(t.Signatures)
	for _, s := range auth.SplitClearsigned(t.Body) {
		m.addSignatures(s.Signatures)
		if s.Err != nil {
			m.note(schema.Problem{Severity: schema.Warning, Line: s.Line, Text: s.Err.Error()})
		}
		if t.Unwrap != nil && len(s.Signatures) > 0 {
			s.Text = t.Unwrap(s.Text)
		}
		// The signatures were taken over the sender's bytes; only now is the charset converted.
		m.readSection(t, schema.Decode(s.Text, t.Charset), s.Line, slices.Concat(t.Signatures, s.Signatures))
	}
	if t.Single && len(m.entries) != first+1 && !m.refused {
		cause := "it is empty, or its first line does not name a known class"
		if found := len(m.entries) - first; found > 1 {
			cause = fmt.Sprintf("it holds %d objects, or an empty line inside one", found)
		}
		m.entries = m.entries[:first]
		m.addEntry(&entry{problems: []schema.Problem{failure("The text is not one RPSL object", cause)}})
	}
}

func (m *message) addSignatures(signatures []*auth.Signature) {
	for _, s := range signatures {
		switch {
		case slices.Contains(m.signatures, s):
		case len(m.signatures) == maxSignatures:
			m.refuse("Too many signatures", fmt.Sprintf("a message may hold %d", maxSignatures))
		default:
			m.signatures = append(m.signatures, s)
		}
	}
}

func (m *message) overfull() bool {
	return len(m.entries) > MaxObjects || m.attributes > maxAttributes || m.listItems > maxListItems
}

func (m *message) addEntry(e *entry) {
	if m.overfull() {
		return
	}
	if m.entries = append(m.entries, e); e.submitted != nil {
		m.attributes += len(e.submitted.Attrs)
		m.listItems += countListItems(e.submitted)
	}
	if m.listItems > maxListItems {
		m.refuse(tooManyListItems.Text, tooManyListItems.Cause)
	} else if m.overfull() {
		m.refuse("Too many objects", fmt.Sprintf("a message may hold %d, with %d attributes in all, so send them in several", MaxObjects, maxAttributes))
	}
}

func (m *message) readSection(t Text, text string, line int, signatures []*auth.Signature) {
	reader := schema.NewReader(strings.NewReader(text), schema.Submission)
	reader.StartAt(line)
	var single *entry // the object of a Single text, which answers for all of it
	for !m.overfull() {
		p, err := reader.Next()
		if err != nil { // a string can only end
			return
		}
		reasons := m.takeDirectives(p.Directives, signatures)
		if p.Object == nil {
			m.addProse(p, reasons, single)
			continue
		}
		e := &entry{line: p.Line, submitted: p.Object, truncated: p.Truncated, problems: p.Problems, signatures: signatures, partial: t.Delete != ""}
		if t.Delete != "" {
			// The request's method is not signed, and would turn a signed change into a deletion.
			if len(signatures) > 0 && len(reasons) == 0 {
				e.problems = append(e.problems, failure("The signed text does not ask for a deletion", `sign the object together with a line "delete: <reason>"`))
			}
			reasons = []string{t.Delete}
		}
		if e.deleting = len(reasons) > 0; len(reasons) > 1 {
			e.problems = append(e.problems, failure(severalReasons, ""))
		} else if e.deleting {
			e.reason = oneLine(reasons[0])
		}
		if m.addEntry(e); t.Single {
			single = e
		}
	}
}

// takeDirectives notes those that concern the whole message, and returns the reasons for deletion.
func (m *message) takeDirectives(directives []schema.Directive, signatures []*auth.Signature) (reasons []string) {
	for _, d := range directives {
		switch d.Kind {
		case schema.DirectivePassword:
			m.addSecret(&m.passwords, auth.Password(d.Value))
		case schema.DirectiveOverride:
			m.addSecret(&m.overrides, auth.Password(d.Value))
		case schema.DirectiveDelete:
			reasons = append(reasons, d.Value)
		case schema.DirectiveDryRun:
			m.keywords = m.keywords.With(DryRun)
			for _, s := range signatures {
				m.rehearsed[s] = true
			}
		case schema.DirectiveAPIKey:
			m.note(NoAPIKeys)
		}
	}
	return reasons
}

const severalReasons = "Multiple reasons specified for DELETE operation"

func strayDelete(line int) schema.Problem {
	return schema.Problem{
		Severity: schema.Error, Line: line, Text: "A delete line belongs to no object",
		Cause: "put it directly above or below the object, with no empty line between",
	}
}

// addProse keeps text that is no object for the acknowledgement. If it was meant
// as one, or as a deletion, the sender must not be told that all went well.
func (m *message) addProse(p schema.Paragraph, reasons []string, single *entry) {
	if len(reasons) > 0 {
		p.Problems = append(p.Problems, strayDelete(p.Line))
	}
	for _, problem := range p.Problems {
		if single != nil && len(single.problems) < maxMessageProblems {
			single.problems = append(single.problems, problem)
		} else {
			m.incomplete = m.incomplete || problem.Severity == schema.Error
			m.note(problem)
		}
	}
	if m.proseSize += len(p.Text); p.Text != "" && m.proseSize <= maxProse {
		m.prose = append(m.prose, p.Text)
	}
}

// oneLine makes a user's text fit to stand in one line of an acknowledgement, notification or log.
func oneLine(s string) string {
	const most = 300
	s = strings.Join(strings.Fields(schema.Redact(strings.ToValidUTF8(s[:min(len(s), 4*most)], "\uFFFD"))), " ")
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "..."
	}
	return s
}
