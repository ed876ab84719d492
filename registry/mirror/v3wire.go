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
	// silence is how long an upstream may take to accept, or send nothing.
	silence = time.Minute
	// maxGreeting is how many lines may come before the answer proper.
	maxGreeting = 1000
)

var errCutShort = errors.New("the answer was cut short")

// verdict is what the head of an answer says of the first serial that was asked for.
type verdict int

const (
	changesFollow verdict = iota
	upToDate
	noJournal  // the upstream cannot tell
	fellBehind // the journal no longer has it
	wentBack   // the upstream has not even reached the one before
	tooMany    // the upstream wants a shorter range
)

// answer is one NRTMv3 exchange, read as far as its head.
type answer struct {
	verdict verdict
	said    string // the line that the verdict comes from, quoted
	last    int64  // with changesFollow: the serial that the whole answer leads to
	most    int64  // with tooMany

	source value.Source
	conn   net.Conn
	stop   func() bool
	lines  *bufio.Reader
	line   []byte
	held   bool  // line has been read, but not used
	serial int64 // of the last operation
}

// idleReader fails when the upstream falls silent, or at the deadline.
type idleReader struct {
	conn     net.Conn
	deadline time.Time
}

func (r idleReader) Read(p []byte) (int, error) {
	if err := r.conn.SetReadDeadline(time.Now().Add(min(silence, time.Until(r.deadline)))); err != nil {
		return 0, err
	}
	return r.conn.Read(p)
}

// ask requests the changes from first to last, which is a serial or LAST. An error
// answer that says nothing of the journal is an error. The caller closes the answer.
func (m *Mirror) ask(ctx context.Context, first int64, last string) (*answer, error) {
	conn, err := (&net.Dialer{Timeout: min(silence, m.cfg.Timeout)}).DialContext(ctx, "tcp", m.cfg.NRTM3)
	if err != nil {
		return nil, err
	}
	a := &answer{
		source: m.cfg.Source, conn: conn, stop: context.AfterFunc(ctx, func() { _ = conn.Close() }),
		lines: bufio.NewReaderSize(idleReader{conn, time.Now().Add(m.cfg.Timeout)}, 64<<10),
	}
	// A server that greets reads this afterwards, so there is no need to wait for it.
	if _, err = fmt.Fprintf(conn, "-g %s:3:%d-%s\n", m.cfg.Source, first, last); err == nil {
		err = a.readHead(first)
	}
	if err != nil {
		a.close()
		return nil, fmt.Errorf("%s: %w", m.cfg.NRTM3, err)
	}
	return a, nil
}

func (a *answer) close() {
	a.stop()
	_ = a.conn.Close() // nothing is left to send
}

// readLine returns a line without its end, and only the start of one that no object could hold.
func (a *answer) readLine() ([]byte, error) {
	if a.held {
		a.held = false
		return a.line, nil
	}
	for a.line = a.line[:0]; ; {
		part, err := a.lines.ReadSlice('\n')
		if len(a.line) <= schema.MaxObjectBytes {
			a.line = append(a.line, part...)
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
		case err == nil, errors.Is(err, io.EOF) && (a.isEnd(a.line) || errorLine.Match(a.line)):
			a.line = bytes.TrimRight(a.line, "\r\n")
			return a.line, nil
		case errors.Is(err, io.EOF):
			return nil, errCutShort
		default:
			return nil, fmt.Errorf("%w: %w", errCutShort, err)
		}
	}
}

// The lines of IRRd, old and new, and of the RIPE database.
var (
	startLine     = regexp.MustCompile(`(?i)^% ?START +Version: *[123] +(\S+) +(\d{1,15}) *- *(\d{1,15})\b`)
	endLine       = regexp.MustCompile(`(?i)^% ?END +(\S+)\s*$`)
	operationLine = regexp.MustCompile(`^(ADD|DEL)(?:[ \t]+(\d{1,15}))?[ \t]*$`)
	errorLine     = regexp.MustCompile(`(?i)^(%+ ?ERROR\b|ERROR:\d)`)
	warningLine   = regexp.MustCompile(`(?i)^% ?Warning.*there are no (newer )?updates available`)
	notWithin     = regexp.MustCompile(`(?i)not within (\d{1,15}) *- *(\d{1,15})\b`)
	noSuchSerials = regexp.MustCompile(`(?i)serials \(?(\d{1,15}) *- *(\d{1,15})\)? (?:do not|don't) exist`)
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

func (a *answer) readHead(first int64) error {
	for range maxGreeting {
		raw, err := a.readLine()
		if err != nil && a.said != "" {
			return fmt.Errorf("%w, after %s", err, a.said)
		} else if err != nil {
			return err
		}
		line := strings.TrimSpace(string(raw))
		if line == "" {
			continue
		}
		a.said = quote(line)
		if found := startLine.FindStringSubmatch(line); found != nil {
			return a.started(first, found[1], number(found[2]), number(found[3]))
		}
		if found := warningLine.FindStringSubmatch(line); found != nil {
			if a.verdict = upToDate; found[1] == "" {
				a.verdict = noJournal
			}
			return nil
		}
		if errorLine.MatchString(line) {
			return a.refused(first, line)
		}
		if line[0] != '%' && line[0] != '#' {
			return fmt.Errorf("the answer has %s in place of %%START", a.said)
		}
	}
	return fmt.Errorf("the answer has no %%START in its first %d lines", maxGreeting)
}

func (a *answer) started(first int64, source string, from, to int64) error {
	switch a.serial, a.last = from-1, to; {
	case !strings.EqualFold(source, string(a.source)):
		return fmt.Errorf("the answer is for another source: %s", a.said)
	case to < first-1:
		a.verdict = wentBack
	case from > first:
		a.verdict = fellBehind // servers echo the first serial even when a gap follows it
	}
	return nil
}

func (a *answer) refused(first int64, line string) error {
	newest := int64(-1)
	if found := notWithin.FindStringSubmatch(line); found != nil {
		if newest = number(found[2]); newest >= first && number(found[1]) <= first {
			return fmt.Errorf("the upstream answered %s to %d", a.said, first)
		}
	} else if found := noSuchSerials.FindStringSubmatch(line); found != nil {
		// IRRd names the serials between its journal and the request.
		if from := number(found[1]); from < first && number(found[2]) == first {
			newest = from
		}
	} else if found := rangeLimit.FindStringSubmatch(line); found != nil && number(found[1]) > 0 {
		a.verdict, a.most = tooMany, number(found[1])
		return nil
	} else if !tooOld.MatchString(line) {
		return fmt.Errorf("the upstream answered %s", a.said)
	}
	switch {
	case newest < 0 || newest >= first:
		a.verdict = fellBehind
	case newest == first-1:
		a.verdict = upToDate // RIPE says so with error 401
	default:
		a.verdict = wentBack
	}
	return nil
}

// operation is one ADD or DEL.
type operation struct {
	serial  int64
	deleted bool
	text    string
}

// next returns an operation once the line after its object has been seen, so the object
// is whole. It returns io.EOF after %END, and never for an answer that only stops.
func (a *answer) next() (operation, error) {
	var (
		op    operation
		open  bool
		text  []byte
		apart = true // the line before was empty, or there was none
	)
	for {
		line, err := a.readLine()
		if err != nil {
			return operation{}, err
		}
		var head [][]byte
		if apart && len(line) >= 3 && (line[0] == 'A' || line[0] == 'D') {
			head = operationLine.FindSubmatch(line)
		}
		comment := len(line) > 0 && (line[0] == '%' || line[0] == '#')
		switch end := comment && a.isEnd(line); {
		case open && (end || head != nil):
			a.held, op.text = true, string(text)
			return op, nil
		case end:
			return operation{}, io.EOF
		case head != nil:
			if op, err = a.begin(head); err != nil {
				return operation{}, err
			}
			open = true
		case comment && (errorLine.Match(line) || startLine.Match(line)):
			return operation{}, fmt.Errorf("the answer broke off with %s", quote(string(line)))
		case comment:
		case len(bytes.TrimSpace(line)) == 0 && len(text) == 0:
		case !open:
			return operation{}, fmt.Errorf("the answer has %s in place of ADD or DEL", quote(string(line)))
		case apart && len(text) > 0 && looksLikeOperation(line):
			return operation{}, fmt.Errorf("the operation %s cannot be read", quote(string(line)))
		default:
			if apart = len(bytes.TrimSpace(line)) == 0; len(text) <= 2*schema.MaxObjectBytes { // what is longer is skipped as too large
				text = append(append(text, line...), '\n')
			}
		}
	}
}

func looksLikeOperation(line []byte) bool {
	return bytes.HasPrefix(line, []byte("ADD ")) || bytes.HasPrefix(line, []byte("DEL "))
}

func (a *answer) begin(head [][]byte) (operation, error) {
	op := operation{serial: a.serial + 1, deleted: string(head[1]) == "DEL"} // version 1 has no numbers
	if len(head[2]) > 0 {
		op.serial = number(string(head[2]))
	}
	if op.serial <= a.serial {
		return op, fmt.Errorf("the serial %d comes after %d", op.serial, a.serial)
	}
	a.serial = op.serial
	return op, nil
}
