package mirror

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

const (
	// idleTimeout is how long an upstream may take to accept, or send nothing.
	idleTimeout = time.Minute
	// maxGreetingLines is how many lines may come before the answer proper.
	maxGreetingLines = 1000
)

var errCutShort = errors.New("the answer was cut short")

// brokenAnswer is a failure that may lie in the serials that were asked for, so that
// a newer dump may get past it. A failure to connect or to be admitted is not one.
type brokenAnswer struct{ error }

func (b brokenAnswer) Unwrap() error { return b.error }

// noAnswer is a connection that ended before its first line. A proxy
// does that while the upstream is down, and so does an upstream that crashes on the request.
type noAnswer struct{ error }

func (n noAnswer) Unwrap() error { return n.error }

// verdict is what the start of an answer says about the first serial that was asked for.
type verdict int

const (
	changesFollow verdict = iota // the answer goes on with the changes from that serial
	upToDate                     // the upstream has nothing newer
	noJournal                    // the upstream's journal is empty, so it cannot tell
	fellBehind                   // the upstream's journal no longer has the serial
	wentBack                     // the upstream's newest serial is lower than ours
	tooMany                      // the upstream wants a shorter range
)

// answer is the upstream's reply to one NRTMv3 request. ask reads it as far as the
// verdict, and next reads the operations after that.
type answer struct {
	verdict    verdict
	statusLine string // the line that the verdict comes from, quoted
	last       int64  // with changesFollow: where the answer leads; with wentBack: the upstream's newest
	maxRange   int64  // with tooMany: how many serials one request may ask for

	source    value.Source
	conn      net.Conn
	stopWatch func() bool // stops the end of the context from closing conn
	lines     *bufio.Reader
	line      []byte
	unread    bool  // readLine is to return line once more
	serial    int64 // of the last operation
}

// idleReader fails when the upstream falls silent, or at the deadline.
type idleReader struct {
	conn     net.Conn
	deadline time.Time
}

func (r idleReader) Read(p []byte) (int, error) {
	wait := min(idleTimeout, time.Until(r.deadline))
	if err := r.conn.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return 0, err
	}
	return r.conn.Read(p)
}

// ask requests the changes from first to last, which is a serial or LAST. A refusal that is
// about the journal becomes a verdict, and any other an error. The caller closes the answer.
func (m *Mirror) ask(ctx context.Context, first int64, last string) (*answer, error) {
	dialer := net.Dialer{Timeout: min(idleTimeout, m.cfg.Timeout)}
	conn, err := dialer.DialContext(ctx, "tcp", m.cfg.NRTM3)
	if err != nil {
		return nil, err
	}
	a := &answer{
		source:    m.cfg.Source,
		conn:      conn,
		stopWatch: context.AfterFunc(ctx, func() { _ = conn.Close() }),
		lines:     bufio.NewReaderSize(idleReader{conn, time.Now().Add(m.cfg.Timeout)}, 64<<10),
	}
	// There is no need to wait for a greeting: a server that sends one reads the request afterwards.
	_, err = fmt.Fprintf(conn, "-g %s:3:%d-%s\n", m.cfg.Source, first, last)
	if err == nil {
		err = a.readHead(first)
	}
	if err != nil {
		a.close()
		if a.statusLine == "" {
			err = noAnswer{err}
		}
		if !notAdmitted.MatchString(a.statusLine) {
			err = brokenAnswer{err}
		}
		return nil, fmt.Errorf("%s: %w", m.cfg.NRTM3, err)
	}
	return a, nil
}

func (a *answer) close() {
	a.stopWatch()
	_ = a.conn.Close() // nothing is left to send
}

// readLine returns a line without its line ending. Of a line longer than any object it returns only the start.
func (a *answer) readLine() ([]byte, error) {
	if a.unread {
		a.unread = false
		return a.line, nil
	}
	a.line = a.line[:0]
	for {
		part, err := a.lines.ReadSlice('\n')
		if len(a.line) <= schema.MaxObjectBytes {
			a.line = append(a.line, part...)
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case errors.Is(err, io.EOF):
			// Only the line that closes an answer may lack its newline.
			if !a.isEnd(a.line) && !errorLine.Match(a.line) {
				return nil, errCutShort
			}
		case err != nil:
			return nil, fmt.Errorf("%w: %w", errCutShort, err)
		}
		a.line = bytes.TrimRight(a.line, "\r\n")
		return a.line, nil
	}
}

// These patterns match the wording of old and new versions of IRRd, and of the RIPE Database.
var (
	startLine     = regexp.MustCompile(`(?i)^% ?START +Version: *[123] +(\S+) +(\d{1,15}) *- *(\d{1,15})\b`)
	endLine       = regexp.MustCompile(`(?i)^% ?END +(\S+)\s*$`)
	operationLine = regexp.MustCompile(`^(ADD|DEL)(?:[ \t]+(\d{1,15}))?[ \t]*$`)
	errorLine     = regexp.MustCompile(`(?i)^(%+ ?ERROR\b|ERROR:\d)`)
	warningLine   = regexp.MustCompile(`(?i)^% ?Warning.*there are no (newer )?updates available`)
	notWithin     = regexp.MustCompile(`(?i)not within (\d{1,15}) *- *(\d{1,15})\b`)
	noSuchSerials = regexp.MustCompile(`(?i)serials \(?(\d{1,15}) *- *(\d{1,15})\)? (?:do not|don't) exist`)
	notAdmitted   = regexp.MustCompile(`(?i)ERROR.*(denied|not authori[sz]ed|connections|unknown source)`)
	tooOld        = regexp.MustCompile(`(?i)serials older than`)
	rangeLimit    = regexp.MustCompile(`(?i)exceeds maximum range of (\d{1,15})\b`)
)

// number reads digits that a pattern above has matched, so it cannot fail.
func number(digits string) int64 {
	n, _ := parseSerial(digits)
	return n
}

func quote(line string) string { return fmt.Sprintf("%.200q", schema.Redact(line)) }

func (a *answer) isEnd(line []byte) bool {
	found := endLine.FindSubmatch(line)
	return found != nil && strings.EqualFold(string(found[1]), string(a.source))
}

// readHead skips any greeting, and sets the verdict from the first line that answers the request.
func (a *answer) readHead(first int64) error {
	for range maxGreetingLines {
		raw, err := a.readLine()
		if err != nil && a.statusLine != "" {
			return fmt.Errorf("%w, after %s", err, a.statusLine)
		} else if err != nil {
			return err
		}
		line := strings.TrimSpace(string(raw))
		if line == "" {
			continue
		}
		a.statusLine = quote(line)
		if found := startLine.FindStringSubmatch(line); found != nil {
			return a.readStart(first, found[1], number(found[2]), number(found[3]))
		}
		if found := warningLine.FindStringSubmatch(line); found != nil {
			a.verdict = upToDate
			if found[1] == "" { // "no updates", rather than "no newer updates"
				a.verdict = noJournal
			}
			return nil
		}
		if errorLine.MatchString(line) {
			return a.readRefusal(first, line)
		}
		if line[0] != '%' && line[0] != '#' {
			return fmt.Errorf("the answer has %s in place of %%START", a.statusLine)
		}
	}
	return fmt.Errorf("the answer has no %%START in its first %d lines", maxGreetingLines)
}

// readStart sets the verdict from the source and the range in a %START line.
func (a *answer) readStart(first int64, source string, from, to int64) error {
	a.serial = from - 1
	a.last = to
	switch {
	case !strings.EqualFold(source, string(a.source)):
		return fmt.Errorf("the answer is for another source: %s", a.statusLine)
	case to < first-1:
		a.verdict = wentBack
	case from > first:
		a.verdict = fellBehind // servers echo the first serial even when a gap follows it
	}
	return nil
}

// readRefusal sets the verdict from an error line, or fails if the line says nothing about the journal.
func (a *answer) readRefusal(first int64, line string) error {
	newest := int64(-1) // the upstream's newest serial, if the line gives it
	if found := notWithin.FindStringSubmatch(line); found != nil {
		oldest := number(found[1])
		newest = number(found[2])
		if oldest <= first && first <= newest {
			return fmt.Errorf("the upstream answered %s to %d", a.statusLine, first)
		}
	} else if found := noSuchSerials.FindStringSubmatch(line); found != nil {
		// IRRd names the serials between its journal and the request.
		if from := number(found[1]); from < first && number(found[2]) == first {
			newest = from
		}
	} else if found := rangeLimit.FindStringSubmatch(line); found != nil && number(found[1]) > 0 {
		a.verdict = tooMany
		a.maxRange = number(found[1])
		return nil
	} else if !tooOld.MatchString(line) {
		return fmt.Errorf("the upstream answered %s", a.statusLine)
	}

	switch {
	case newest < 0 || newest >= first:
		a.verdict = fellBehind
	case newest == first-1:
		a.verdict = upToDate // RIPE says so with error 401
	default:
		a.verdict = wentBack
		a.last = newest
	}
	return nil
}

// operation is one ADD or DEL. Its fields are exported for the spool's encoder.
type operation struct {
	Serial  int64
	Deleted bool
	Text    string
}

// next returns the next operation. It does so only after it has seen the line that follows the object,
// which proves that the object is whole. It returns io.EOF after %END, and never for an answer that only stops.
func (a *answer) next() (operation, error) {
	var (
		op         operation
		started    bool // the ADD or DEL line has been read
		text       []byte
		afterBlank = true // the previous line was empty, or there was none
	)
	for {
		line, err := a.readLine()
		if err != nil {
			return operation{}, err
		}
		var head [][]byte // the match, if this is an ADD or DEL line
		if afterBlank && len(line) >= 3 && (line[0] == 'A' || line[0] == 'D') {
			head = operationLine.FindSubmatch(line)
		}
		blank := len(bytes.TrimSpace(line)) == 0
		comment := len(line) > 0 && (line[0] == '%' || line[0] == '#')
		end := comment && a.isEnd(line)

		switch {
		case started && (end || head != nil):
			a.unread = true // the line belongs to the next call
			op.Text = string(text)
			return op, nil
		case end:
			return operation{}, io.EOF
		case head != nil:
			op, err = a.beginOperation(head)
			if err != nil {
				return operation{}, err
			}
			started = true
		case comment && (errorLine.Match(line) || startLine.Match(line)):
			return operation{}, fmt.Errorf("the answer broke off with %s", quote(string(line)))
		case comment, blank && len(text) == 0:
			continue
		case !started:
			return operation{}, fmt.Errorf("the answer has %s in place of ADD or DEL", quote(string(line)))
		case afterBlank && len(text) > 0 && looksLikeOperation(line):
			return operation{}, fmt.Errorf("the operation %s cannot be read", quote(string(line)))
		default:
			afterBlank = blank
			// There is no need to keep more: an object this long is skipped as too large.
			if len(text) <= 2*schema.MaxObjectBytes {
				text = append(text, line...)
				text = append(text, '\n')
			}
		}
	}
}

func looksLikeOperation(line []byte) bool {
	return bytes.HasPrefix(line, []byte("ADD ")) || bytes.HasPrefix(line, []byte("DEL "))
}

// beginOperation reads a match of operationLine, and checks that the serials rise.
func (a *answer) beginOperation(head [][]byte) (operation, error) {
	op := operation{Serial: a.serial + 1, Deleted: string(head[1]) == "DEL"} // version 1 has no numbers
	if len(head[2]) > 0 {
		op.Serial = number(string(head[2]))
	}
	if op.Serial <= a.serial {
		return op, fmt.Errorf("the serial %d comes after %d", op.Serial, a.serial)
	}
	a.serial = op.Serial
	return op, nil
}
