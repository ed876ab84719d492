package nrtm

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// dialect is the server whose wording an answer follows: IRRd or the RIPE Database.
type dialect int

const (
	irrd dialect = iota
	ripe
)

// end returns the newlines that close an answer.
func (d dialect) end() string {
	if d == ripe {
		return "\n\n"
	}
	return "\n\n\n"
}

// refusal is an error that is told to the client, in the words of either server.
type refusal struct{ irrd, ripe string }

func (r *refusal) Error() string { return r.irrd }

// answer returns the refusal as it is sent.
func (r *refusal) answer(d dialect) string {
	if d == ripe {
		return "%ERROR:" + r.ripe + d.end()
	}
	return "%% ERROR: " + r.irrd + d.end()
}

const ripeSyntax = "405: syntax error"

var errInternal = &refusal{"An internal error occurred while processing this query.", "100: internal software error"}

// missingSerials refuses serials from a to b, which the journal lacks.
func missingSerials(a, b store.Serial, journal journalBounds) *refusal {
	return &refusal{
		fmt.Sprintf("Serials %d - %d do not exist", a, b),
		fmt.Sprintf("401: invalid range: Not within %d-%d", journal.oldest, journal.Serial),
	}
}

// request is the argument of -g.
type request struct {
	source      string
	version     int
	first, last store.Serial
	openEnded   bool // it ends in LAST
}

// parseRequest reads SOURCE:VERSION:FIRST-LAST.
func parseRequest(text string) (request, error) {
	fields := strings.Split(strings.TrimSpace(text), ":")
	if len(fields) != 3 {
		return request{}, &refusal{"Invalid parameter: must contain three elements", ripeSyntax}
	}
	source, version, serials := fields[0], fields[1], fields[2]

	firstText, lastText, _ := strings.Cut(serials, "-")
	openEnded := lastText == "LAST"
	if openEnded {
		lastText = firstText
	}
	first, errFirst := strconv.ParseUint(firstText, 10, 63)
	last, errLast := strconv.ParseUint(lastText, 10, 63)
	if errFirst != nil || errLast != nil {
		return request{}, &refusal{"Invalid serial range: " + printable(serials), ripeSyntax}
	}

	r := request{
		source:    value.Upper(source),
		first:     store.Serial(first),
		last:      store.Serial(last),
		openEnded: openEnded,
	}
	switch version {
	case "1":
		r.version = 1
	case "3":
		r.version = 3
	default:
		return request{}, &refusal{"Invalid NRTM version: " + printable(version), "406: NRTM version mismatch"}
	}
	return r, nil
}

// printable keeps a client's text short and on one line.
func printable(text string) string {
	const maxBytes = 100
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, text[:min(len(text), maxBytes)])
}

// check compares the range with the journal, in the order of IRRd's checks. Unlike IRRd it does
// not say "no updates" for an empty journal: a mirror that is behind would believe it.
func (r request) check(journal journalBounds) error {
	switch {
	case r.last < r.first:
		const format = "Start of the serial range (%d) must be lower or equal to end of the serial range (%d)"
		return &refusal{fmt.Sprintf(format, r.first, r.last), ripeSyntax}
	case r.first < journal.oldest:
		return missingSerials(r.first, journal.oldest, journal)
	case r.openEnded && r.first > journal.Serial+1, !r.openEnded && r.last > journal.Serial:
		return missingSerials(journal.Serial, r.last, journal)
	default:
		return nil
	}
}

// journalBounds is what a journal holds: oldest to Serial. If it is empty, oldest is Serial+1.
type journalBounds struct {
	store.Source
	oldest store.Serial
	loaded bool // see store.View.HasLoaded
}

func boundsOf(v *store.View, source value.Source) (b journalBounds, err error) {
	b.Source, err = v.Source(source)
	if err != nil {
		return b, err
	}
	b.oldest, err = v.OldestSerial(b.Source)
	if err != nil {
		return b, err
	}
	b.loaded, err = v.HasLoaded(source)
	return b, err
}
