package fromirrd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// topic is the heading that a note stands under.
type topic string

// The topics.
const (
	mustAct      topic = "Act on these before you start the server:"
	differs      topic = "These work differently here:"
	noEquivalent topic = "These have no equivalent:"
	unknown      topic = "These are no settings of IRRd 4, and were not converted:"
	fault        topic = "" // stops the conversion
)

// note is what the operator is told about one setting. It never repeats a secret.
type note struct {
	topic topic
	path  string
	line  int
	text  string
}

// log gathers the notes on one file.
type log struct {
	file  string
	notes []note
}

func (s *setting) note(t topic, format string, args ...any) {
	s.read = !s.isSection // a note on a section says nothing of its keys
	n := note{topic: t, path: s.path, line: s.line, text: fmt.Sprintf(format, args...)}
	if strings.ContainsFunc(n.path, func(r rune) bool { return !unicode.IsPrint(r) }) {
		n.path = strconv.Quote(n.path)
	}
	if !slices.Contains(s.log.notes, n) {
		s.log.notes = append(s.log.notes, n)
	}
}

func (s *setting) fail(format string, args ...any) { s.note(fault, format, args...) }

// noteIfGiven is note for a setting that matters only if the file has it.
func (s *setting) noteIfGiven(t topic, text string) {
	if s.node != nil {
		s.note(t, "%s", text)
	}
}

// noteUnread gives a note to each setting, here or further down, that no step of the conversion has read.
func (s *setting) noteUnread() {
	why, isKnown := whyNoEquivalent(s.path)
	switch {
	case s.read:
	case isKnown:
		s.note(noEquivalent, "%s", why)
	case s.isSection || hasOnlyUnconverted(s.path):
		for _, entry := range s.entries() {
			entry.noteUnread()
		}
	default:
		s.note(unknown, "")
	}
}

// about returns the notes of a topic, in the order of the file.
func (l *log) about(t topic) []note {
	notes := slices.DeleteFunc(slices.Clone(l.notes), func(n note) bool { return n.topic != t })
	slices.SortStableFunc(notes, func(a, b note) int { return cmp.Compare(a.line, b.line) })
	return notes
}

// err joins the faults.
func (l *log) err() error {
	var errs []error
	for _, n := range l.about(fault) {
		place := l.file
		if n.line > 0 {
			place += ":" + strconv.Itoa(n.line)
		}
		errs = append(errs, fmt.Errorf("%s: %s: %s", place, cmp.Or(n.path, "irrd"), n.text))
	}
	return errors.Join(errs...)
}

func (l *log) report() string {
	var b strings.Builder
	for _, t := range []topic{mustAct, differs, noEquivalent, unknown} {
		notes := l.about(t)
		if len(notes) == 0 {
			continue
		}
		fmt.Fprintln(&b, t)
		for _, n := range notes {
			fmt.Fprintf(&b, "  %s\n", n)
		}
		fmt.Fprintln(&b)
	}
	b.WriteString("Only the file was read. IRRd's variables, such as IRRD_SERVER_WHOIS_PORT, would have beaten it.\n")
	return b.String()
}

func (n note) String() string {
	place := "not set"
	if n.line > 0 {
		place = "line " + strconv.Itoa(n.line)
	}
	return strings.TrimSuffix(fmt.Sprintf("%s (%s): %s", n.path, place, n.text), ": ")
}
