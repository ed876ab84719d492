package nrtm

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// dialect is whose wording an answer has.
type dialect int

const (
	irrd dialect = iota
	ripe
)

// end follows the last line of an answer.
func (d dialect) end() string {
	if d == ripe {
		return "\n\n"
	}
	return "\n\n\n"
}

// refusal is an error that is told to the client, in the words of either server.
type refusal struct{ irrd, ripe string }

func (r *refusal) Error() string { return r.irrd }

func (r *refusal) in(d dialect) string {
	if d == ripe {
		return "%ERROR:" + r.ripe + d.end()
	}
	return "%% ERROR: " + r.irrd + d.end()
}

const ripeSyntax = "405: syntax error"

var errInternal = &refusal{"An internal error occurred while processing this query.", "100: internal software error"}

// missing refuses serials from a to b, which the journal lacks.
func missing(a, b store.Serial, has bounds) *refusal {
	return &refusal{
		fmt.Sprintf("Serials %d - %d do not exist", a, b),
		fmt.Sprintf("401: invalid range: Not within %d-%d", has.oldest, has.Serial),
	}
}

// request is the argument of -g.
type request struct {
	source      string
	version     int
	first, last store.Serial
	open        bool // it ends in LAST
}

func parseRequest(text string) (r request, err error) {
	fields := strings.Split(strings.TrimSpace(text), ":")
	if len(fields) != 3 {
		return r, &refusal{"Invalid parameter: must contain three elements", ripeSyntax}
	}
	first, last, _ := strings.Cut(fields[2], "-")
	if r.open = last == "LAST"; r.open {
		last = first
	}
	a, errFirst := strconv.ParseUint(first, 10, 63)
	b, errLast := strconv.ParseUint(last, 10, 63)
	if errFirst != nil || errLast != nil {
		return r, &refusal{"Invalid serial range: " + echo(fields[2]), ripeSyntax}
	}
	if fields[1] != "1" && fields[1] != "3" {
		return r, &refusal{"Invalid NRTM version: " + echo(fields[1]), "406: NRTM version mismatch"}
	}
	r.source, r.version, r.first, r.last = value.Upper(fields[0]), int(fields[1][0]-'0'), store.Serial(a), store.Serial(b)
	return r, nil
}

// echo keeps a client's text short and on one line.
func echo(text string) string {
	const most = 100
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, text[:min(len(text), most)])
}

// check holds the range against the journal, in IRRd's order. Unlike IRRd it does
// not say "no updates" for an empty journal: a mirror that is behind would believe it.
func (r request) check(has bounds) error {
	switch {
	case r.last < r.first:
		return &refusal{fmt.Sprintf("Start of the serial range (%d) must be lower or equal to end of the serial range (%d)", r.first, r.last), ripeSyntax}
	case r.first < has.oldest:
		return missing(r.first, has.oldest, has)
	case r.open && r.first > has.Serial+1, !r.open && r.last > has.Serial:
		return missing(has.Serial, r.last, has)
	default:
		return nil
	}
}

// bounds is what a journal holds: oldest to Serial. If it is empty, oldest is Serial+1.
type bounds struct {
	store.Source
	oldest store.Serial
}

func boundsOf(v *store.View, source value.Source) (b bounds, err error) {
	if b.Source, err = v.Source(source); err == nil {
		b.oldest, err = v.OldestSerial(b.Source)
	}
	return b, err
}
