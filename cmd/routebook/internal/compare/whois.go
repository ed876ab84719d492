package compare

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"routebook/schema/value"
)

const (
	// answerTimeout bounds one answer of either server. IRRd needs minutes for the largest sets.
	answerTimeout  = 10 * time.Minute
	dialTimeout    = 30 * time.Second
	maxAnswerBytes = 1 << 30
)

// showHidden makes object queries show what the server hides. It has no effect on filter queries.
var showHidden = []string{"!fno-rpki-filter", "!fno-scope-filter", "!fno-route-preference-filter"}

// whoisClient speaks IRRd's protocol to the other server. It connects when it is first asked.
type whoisClient struct {
	address string

	conn      net.Conn // nil while there is no connection
	reader    *bufio.Reader
	stopWatch func() bool
}

func (w *whoisClient) ask(ctx context.Context, line string) (answer, error) {
	answers, err := w.askAll(ctx, []string{line})
	if err != nil {
		return answer{}, err
	}
	return answers[0], nil
}

// askAll sends the queries together, and returns an answer for each.
func (w *whoisClient) askAll(ctx context.Context, lines []string) ([]answer, error) {
	var answers []answer
	for len(answers) < len(lines) {
		wasConnected := w.conn != nil
		more, err := w.askUntilFailure(ctx, lines[len(answers):])
		answers = append(answers, more...)
		if err == nil {
			continue
		}
		w.close()
		// A server may close a connection that was idle. One that has just been made must bring an answer.
		if ctx.Err() != nil || !wasConnected && len(more) == 0 {
			return nil, fmt.Errorf("%s, asked %s: %w", w.address, lines[len(answers)], errors.Join(ctx.Err(), err))
		}
	}
	return answers, nil
}

// askUntilFailure stops after an error message, and closes the connection, because some servers do so themselves.
func (w *whoisClient) askUntilFailure(ctx context.Context, lines []string) ([]answer, error) {
	if err := w.connect(ctx); err != nil {
		return nil, err
	}
	if err := w.send(lines...); err != nil {
		return nil, err
	}
	var answers []answer
	for range lines {
		a, err := w.read()
		if err != nil {
			return answers, err
		}
		answers = append(answers, a)
		if a.failure != "" {
			w.close()
			break
		}
	}
	return answers, nil
}

func (w *whoisClient) connect(ctx context.Context) error {
	if w.conn != nil {
		return nil
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	conn, err := dialer.DialContext(ctx, "tcp", w.address)
	if err != nil {
		return err
	}
	w.conn = conn
	w.reader = bufio.NewReader(conn)
	w.stopWatch = context.AfterFunc(ctx, func() { _ = conn.Close() })

	if err := w.send("!!"); err != nil {
		return err
	}
	for _, line := range showHidden {
		if err := w.send(line); err != nil {
			return err
		}
		// An older server refuses the switches that it does not know. That only makes the causes less exact.
		if _, err := w.read(); err != nil {
			return err
		}
	}
	return nil
}

func (w *whoisClient) close() {
	if w.conn != nil {
		w.stopWatch()
		_ = w.conn.Close() // nothing is waiting to be written
		w.conn = nil
	}
}

func (w *whoisClient) send(lines ...string) error {
	if err := w.conn.SetDeadline(time.Now().Add(answerTimeout)); err != nil {
		return err
	}
	_, err := io.WriteString(w.conn, strings.Join(lines, "\n")+"\n")
	return err
}

// read reads one answer: "A<length>" with its data and "C", or a bare "C" or "D", or "F <message>".
func (w *whoisClient) read() (answer, error) {
	if err := w.conn.SetDeadline(time.Now().Add(answerTimeout)); err != nil {
		return answer{}, err
	}
	line, err := w.readLine()
	switch {
	case err != nil:
		return answer{}, err
	case line == "C" || line == "D":
		return answer{}, nil
	case line == "F":
		return answer{failure: "(no reason was given)"}, nil
	case strings.HasPrefix(line, "F "):
		return answer{failure: line[len("F "):]}, nil
	}

	digits, hasData := strings.CutPrefix(line, "A")
	length, err := strconv.ParseInt(digits, 10, 64)
	if !hasData || err != nil || length < 0 || length > maxAnswerBytes {
		return answer{}, fmt.Errorf("this is not an answer of IRRd's protocol: %s", value.Quote(line))
	}
	var data strings.Builder
	if _, err := io.CopyN(&data, w.reader, length); err != nil {
		return answer{}, fmt.Errorf("the answer was cut off: %w", err)
	}
	if end, err := w.readLine(); err != nil || end != "C" {
		return answer{}, errors.New("the answer does not end where its length says")
	}
	return answer{data: data.String()}, nil
}

// readLine fails on a line that is longer than the reader's buffer.
func (w *whoisClient) readLine() (string, error) {
	line, err := w.reader.ReadSlice('\n')
	if errors.Is(err, io.EOF) {
		return "", errors.New("the server closed the connection")
	}
	return strings.TrimRight(string(line), "\r\n"), err
}
