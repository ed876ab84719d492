package whois

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"routebook/registry/gate"
)

// Mount adds GET /v1/whois/?q=, which answers one query with its bare payload.
func (s *Server) Mount(router chi.Router, g *gate.Gate) {
	handle := func(w http.ResponseWriter, r *http.Request) {
		s.newSession(g.Client(r)).serveHTTP(w, r)
	}
	router.Get("/v1/whois/", handle)
	router.Get("/v1/whois", handle)
}

// httpStatus is the status for each outcome that has an error text.
var httpStatus = [...]int{
	refused:   http.StatusBadRequest,
	busy:      http.StatusServiceUnavailable,
	failed:    http.StatusInternalServerError,
	notLoaded: http.StatusServiceUnavailable,
}

func (s *session) serveHTTP(w http.ResponseWriter, r *http.Request) {
	params := r.URL.Query()
	line := strings.TrimSpace(params.Get("q"))
	problem := s.readParams(line, params.Get("verify"))
	if problem != "" {
		http.Error(w, problem, http.StatusBadRequest)
		return
	}

	control := http.NewResponseController(w)
	s.body.disconnect = func() { _ = control.SetWriteDeadline(longAgo) }
	defer s.body.reset()

	reply := s.ask(r.Context(), line)
	switch {
	case reply.nrtm != nil:
		http.Error(w, "NRTM version 3 is served on the whois port only.", http.StatusBadRequest)
	case reply.errorText != "":
		if httpStatus[reply.outcome] == http.StatusServiceUnavailable {
			w.Header().Set("Retry-After", "10")
		}
		http.Error(w, reply.errorText, httpStatus[reply.outcome])
	case s.body.size() == 0:
		w.WriteHeader(http.StatusNoContent)
	default:
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Length", strconv.FormatInt(s.body.size(), 10))
		writer := newTimedWriter(w, s.srv.cfg.WriteTimeout, control.SetWriteDeadline)
		if err := s.body.writeTo(writer); err != nil {
			panic(http.ErrAbortHandler) // the connection is then reset
		}
	}
}

// readParams checks the query and applies "verify". It returns what is wrong with them, if anything.
func (s *session) readParams(line, verify string) (problem string) {
	switch {
	case line == "":
		return `Missing required query parameter "q"`
	case len(line) >= maxLineBytes:
		return tooLong
	case strings.Contains(line, "\n"):
		return "A request takes one query, on one line."
	}
	switch strings.ToLower(verify) {
	case "":
	case "true", "yes", "1":
		s.options.Verify = true
	case "false", "no", "0":
		s.options.Verify = false
	default:
		return `The parameter "verify" must be true or false.`
	}
	return ""
}
