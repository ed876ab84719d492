package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry/sets"
	"routebook/schema/value"
)

const (
	// setWorkers and readWorkers are how many answers are made at once. Other requests wait up to queueWait.
	setWorkers  = 2
	readWorkers = 8
	queueWait   = 30 * time.Second
	// Answers larger than smallAnswer share maxOutgoing bytes until their clients have read them.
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
	// Sets are the member sets that make a set too complex.
	Sets []sets.Ref `json:"sets,omitempty"`
	// History lists the versions of an object that has been deleted.
	History []versionJSON `json:"history,omitempty"`
	Reasons []string      `json:"reasons,omitempty"` // why an object is hidden
	// Earliest is how far back the past is known.
	Earliest time.Time `json:"earliest,omitzero"`
}

func (f *fault) Error() string { return f.Text }

func invalid(format string, args ...any) *fault {
	return &fault{status: http.StatusBadRequest, Code: "invalid", Text: fmt.Sprintf(format, args...)}
}

func notFound(format string, args ...any) *fault {
	return &fault{status: http.StatusNotFound, Code: "not-found", Text: fmt.Sprintf(format, args...)}
}

// requireLoaded is Registry.RequireLoaded with its error as a fault.
func (s *site) requireLoaded(sources ...value.Source) error {
	if err := s.reg.RequireLoaded(sources...); err != nil {
		return &fault{status: http.StatusServiceUnavailable, Code: "not-loaded", Text: err.Error()}
	}
	return nil
}

var errBusy = &fault{
	status: http.StatusServiceUnavailable,
	Code:   "busy",
	Text:   "The server is busy with other large answers. Try again in a moment.",
}

var errInternal = &fault{
	status: http.StatusInternalServerError,
	Code:   "internal",
	Text:   "The server could not answer. The cause is in its log.",
}

// producer makes the answer to a request.
type producer func(*http.Request) (answer, error)

// serve returns a handler that makes its answer on one of the workers, and frees the worker before it sends.
func (s *site) serve(workers *semaphore.Weighted, produce producer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		a, reserved, err := s.produceOnWorker(r, workers, produce)
		defer s.outgoing.Release(reserved)
		if err != nil {
			a = s.errorAnswer(r, err)
		}
		s.send(w, a)
	}
}

// produceOnWorker also reserves the bytes of a large answer in s.outgoing. The caller releases them.
func (s *site) produceOnWorker(
	r *http.Request, workers *semaphore.Weighted, produce producer,
) (a answer, reserved int64, err error) {
	ctx, cancel := context.WithTimeout(r.Context(), queueWait)
	defer cancel()
	if err := workers.Acquire(ctx, 1); err != nil {
		return answer{}, 0, errBusy
	}
	defer workers.Release(1)

	a, err = produce(r)
	if err != nil {
		return answer{}, 0, err
	}
	if len(a.body) <= smallAnswer {
		return a, 0, nil
	}
	reserved = min(int64(cap(a.body)), maxOutgoing)
	if !s.outgoing.TryAcquire(reserved) {
		return answer{}, 0, errBusy
	}
	return a, reserved, nil
}

func (s *site) send(w http.ResponseWriter, a answer) {
	// If this fails, the server's own deadline still applies.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(sendWait))
	w.Header().Set("Content-Type", a.contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(a.body)))
	if a.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "10")
	}
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body) // an error means that the client is gone
}

// errorAnswer shows a fault as JSON or as a page. The text of any other error goes only to the log.
func (s *site) errorAnswer(r *http.Request, cause error) answer {
	shown, isFault := errors.AsType[*fault](cause)
	if !isFault {
		shown = errInternal
		if r.Context().Err() == nil {
			s.reg.Log().Error("a request failed", "path", r.URL.Path, "error", cause)
		}
	}

	var a answer
	var err error
	if wantsJSON(r) {
		a, err = jsonAnswer(shown)
	} else {
		a, err = render("error", errorView{Title: http.StatusText(shown.status), Status: shown.status, Fault: shown})
	}
	if err != nil {
		a = answer{contentType: plainText, body: []byte(shown.Text + "\n")}
	}
	a.status = shown.status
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
