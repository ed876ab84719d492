package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/sets"
	"routebook/schema/value"
)

const (
	// setWorkers and readWorkers bound the answers being worked out; others wait for queueWait.
	setWorkers  = 2
	readWorkers = 8
	queueWait   = 30 * time.Second
	// Answers above smallAnswer share maxOutgoing bytes until their clients have read them.
	smallAnswer = 128 << 10
	maxOutgoing = 128 << 20
	sendWait    = time.Minute
)

// answer is a whole response, so that a failure never leaves half of one.
type answer struct {
	status      int
	contentType string
	body        []byte
}

// fault is an error that the client is told about.
type fault struct {
	status int
	Code   string `json:"code"`
	Text   string `json:"error"`
	// Sets are those to blame for a set that is too complex.
	Sets []sets.Ref `json:"sets,omitempty"`
	// History is that of a deleted object.
	History []versionJSON `json:"history,omitempty"`
}

func (f *fault) Error() string { return f.Text }

func invalid(format string, args ...any) *fault {
	return &fault{status: http.StatusBadRequest, Code: "invalid", Text: fmt.Sprintf(format, args...)}
}

func notFound(format string, args ...any) *fault {
	return &fault{status: http.StatusNotFound, Code: "not-found", Text: fmt.Sprintf(format, args...)}
}

var errBusy = &fault{status: http.StatusServiceUnavailable, Code: "busy", Text: "The server is busy with other large answers. Try again in a moment."}

// serve works an answer out on one of the workers, and frees that before it waits for the client.
func (s *site) serve(workers *semaphore.Weighted, produce func(*http.Request) (answer, error)) http.HandlerFunc {
	work := func(r *http.Request) (a answer, held int64, err error) {
		ctx, cancel := context.WithTimeout(r.Context(), queueWait)
		defer cancel()
		if workers.Acquire(ctx, 1) != nil {
			return a, 0, errBusy
		}
		defer workers.Release(1)
		if a, err = produce(r); err != nil || len(a.body) <= smallAnswer {
			return a, 0, err
		}
		if held = min(int64(cap(a.body)), maxOutgoing); !s.outgoing.TryAcquire(held) {
			return answer{}, 0, errBusy
		}
		return a, held, nil
	}
	return func(w http.ResponseWriter, r *http.Request) {
		a, held, err := work(r)
		defer s.outgoing.Release(held)
		if err != nil {
			a = s.failure(r, err)
		}
		s.send(w, a)
	}
}

func (s *site) send(w http.ResponseWriter, a answer) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(sendWait)) // else the server's own holds
	w.Header().Set("Content-Type", a.contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(a.body)))
	if a.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "10")
	}
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body) // the client is gone
}

// failure renders a fault. Any other error goes to the log alone.
func (s *site) failure(r *http.Request, err error) answer {
	f, told := errors.AsType[*fault](err)
	if !told {
		if r.Context().Err() == nil {
			s.reg.Log().Error("a request failed", "path", r.URL.Path, "error", err)
		}
		f = &fault{status: http.StatusInternalServerError, Code: "internal", Text: "The server could not answer. The cause is in its log."}
	}
	var a answer
	if wantsJSON(r) {
		a, err = jsonAnswer(f)
	} else {
		a, err = render("error", errorView{Title: http.StatusText(f.status), Status: f.status, Fault: f})
	}
	if err != nil {
		a = answer{contentType: plainText, body: []byte(f.Text + "\n")}
	}
	a.status = f.status
	return a
}

type errorView struct {
	Title  string
	Status int
	Fault  *fault
}

const plainText = "text/plain; charset=utf-8"

func jsonAnswer[T any](v T) (answer, error) {
	body, err := json.Marshal(v)
	return answer{status: http.StatusOK, contentType: "application/json", body: append(body, '\n')}, err
}

// params is the query of a request.
type params url.Values

// readParams refuses what it cannot read, and on a JSON route any parameter but
// the known ones: a misspelt switch must not pass for one that is off.
func readParams(r *http.Request, known ...string) (params, error) {
	q, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, invalid("The query is not URL-encoded.")
	}
	for name := range q {
		if wantsJSON(r) && !slices.Contains(known, name) {
			return nil, invalid("%s is not a parameter of this route, which takes: %s.", value.Quote(name), strings.Join(known, ", "))
		}
	}
	return params(q), nil
}

// text returns the last value, so that a checkbox overrules the hidden field before it.
func (p params) text(name string) string {
	if values := p[name]; len(values) > 0 {
		return strings.TrimSpace(values[len(values)-1])
	}
	return ""
}

// number returns 0 if the parameter is absent.
func (p params) number(name string) (int, error) {
	if p[name] == nil {
		return 0, nil
	}
	n, err := strconv.ParseUint(p.text(name), 10, 31)
	if err != nil || n == 0 {
		return 0, invalid("%q must be a number from 1 up.", name)
	}
	return int(n), nil
}
