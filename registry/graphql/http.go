package graphql

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	gopherrors "github.com/graph-gophers/graphql-go/errors"

	"routebook/registry"
	"routebook/registry/sets"
)

// request is the body of a POST.
type request struct {
	Query         string         `json:"query"`
	OperationName string         `json:"operationName"`
	Variables     map[string]any `json:"variables"`
}

// answer is a whole response.
type answer struct {
	status int
	body   net.Buffers
}

func (a answer) size() int64 {
	var size int64
	for _, piece := range a.body {
		size += int64(len(piece))
	}
	return size
}

// refusal is an error that the client is told about.
type refusal struct {
	status int
	errors []*gopherrors.QueryError
}

func (r *refusal) Error() string { return r.errors[0].Message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status: status, errors: []*gopherrors.QueryError{{Message: fmt.Sprintf(format, args...)}}}
}

func invalid(format string, args ...any) error { return refuse(http.StatusBadRequest, format, args...) }

func tooLarge(format string, args ...any) error {
	return refuse(http.StatusUnprocessableEntity, format, args...)
}

var (
	errBusy     = refuse(http.StatusServiceUnavailable, "The server is busy with other queries. Try again in a moment.")
	errLongBody = refuse(http.StatusRequestEntityTooLarge, "A request may have %d bytes.", maxBodyBytes)
)

func (s *server) serveQuery(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength > maxBodyBytes {
		send(w, s.errorAnswer(r, errLongBody))
		return
	}
	// One byte past the limit is enough to tell that a body of unknown length is too long.
	r.Body = io.NopCloser(io.LimitReader(r.Body, maxBodyBytes+1))

	var (
		a        answer
		reserved int64
		err      error
		bodyRead bool
	)
	s.Gate.WithBody(w, r, func(body []byte) {
		bodyRead = true
		a, reserved, err = s.answerInTurn(r, body)
	})
	defer s.outgoing.Release(reserved)
	if !bodyRead {
		return // the gate has answered
	}
	if err != nil {
		a = s.errorAnswer(r, err)
	}
	send(w, a)
}

// answerInTurn waits for a turn and makes the answer. It reserves the
// bytes of a large one in s.outgoing, and the caller releases them.
func (s *server) answerInTurn(r *http.Request, body []byte) (a answer, reserved int64, err error) {
	if len(body) > maxBodyBytes {
		return answer{}, 0, errLongBody
	}
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		return answer{}, 0, invalid("Send the query with Content-Type: application/json.")
	}
	var req request
	if err := json.Unmarshal(body, &req); err != nil || req.Query == "" {
		return answer{}, 0, invalid(`The body must be a JSON object with "query", and perhaps "variables".`)
	}
	if err := checkArguments(req.Query, len(body)); err != nil {
		return answer{}, 0, err
	}

	// A query cannot use a field without spelling it out.
	turns := s.readTurns
	if strings.Contains(req.Query, "asSetPrefixes") || strings.Contains(req.Query, "recursiveSetMembers") {
		turns = s.setTurns
	}
	waiting, cancel := context.WithTimeout(r.Context(), s.limits.turnWait)
	defer cancel()
	if err := turns.Acquire(waiting, 1); err != nil {
		return answer{}, 0, errBusy
	}
	defer turns.Release(1)

	a, err = s.execute(r.Context(), req, s.Gate.Client(r))
	if err != nil || a.size() <= smallAnswer {
		return a, 0, err
	}
	if !s.outgoing.TryAcquire(a.size()) {
		return answer{}, 0, errBusy
	}
	return a, a.size(), nil
}

// errorAnswer has no "data", so that no client can take a failure for an empty list.
func (s *server) errorAnswer(r *http.Request, cause error) answer {
	if _, ok := errors.AsType[*registry.NotLoadedError](cause); ok {
		cause = refuse(http.StatusServiceUnavailable, "%v", cause)
	}
	if _, ok := errors.AsType[*sets.BudgetError](cause); ok {
		cause = tooLarge("%v.", cause)
	}
	shown, isRefusal := errors.AsType[*refusal](cause)
	if !isRefusal {
		if r.Context().Err() == nil {
			s.Registry.Log().Error("a GraphQL query failed", "error", cause)
		}
		internal := gopherrors.Errorf("The server could not answer. The cause is in its log.")
		shown = &refusal{status: http.StatusInternalServerError, errors: []*gopherrors.QueryError{internal}}
	}
	return answer{status: shown.status, body: net.Buffers{[]byte("{"), errorsMember(shown.errors), []byte("}\n")}}
}

// errorsMember returns the "errors" of a JSON answer, with its name.
func errorsMember(list []*gopherrors.QueryError) []byte {
	encoded, _ := json.Marshal(list[:min(len(list), maxErrors)]) // they hold only texts and numbers
	return append([]byte(`"errors":`), encoded...)
}

func send(w http.ResponseWriter, a answer) {
	// If this fails, the server's own deadline still applies.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(sendWait))
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.FormatInt(a.size(), 10))
	if a.status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "10")
	}
	w.WriteHeader(a.status)
	if _, err := a.body.WriteTo(w); err != nil {
		panic(http.ErrAbortHandler) // net/http then breaks the connection
	}
}
