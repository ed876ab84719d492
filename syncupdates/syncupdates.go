// Package syncupdates takes submissions over HTTP, in the RIPE Database's form
// at /syncupdates and in IRRd's at /v1/submit/. It only translates: the rules are
// the registry's.
package syncupdates

import (
	"encoding/json"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/schema"
	"routebook/schema/value"
)

// OutcomeHeader carries the registry.Outcome of an acknowledgement, whose status is always 200.
const OutcomeHeader = "Routebook-Outcome"

type handler struct {
	reg  *registry.Registry
	gate *gate.Gate
}

// Mount adds the routes to a router.
func Mount(router chi.Router, reg *registry.Registry, g *gate.Gate) {
	h := handler{reg: reg, gate: g}
	sync := router.With(g.SameOrigin, middleware.Compress(1, "text/plain", "application/json"))
	sync.Post("/", h.sync) // RIPE's own syncupdates host takes posts at its root
	for _, path := range []string{"/syncupdates", "/syncupdates/{source}", "/whois/syncupdates/{source}"} {
		for _, path := range []string{path, path + "/"} {
			sync.Get(path, h.sync)
			sync.Post(path, h.sync)
		}
	}
	for _, path := range []string{"/v1/submit", "/v1/submit/"} {
		router.With(g.SameOrigin).Post(path, h.submit)
		router.With(g.SameOrigin).Delete(path, h.submit)
	}
}

// badRequest is a refusal before the registry is asked.
type badRequest struct {
	status int
	text   string
}

func invalid(text string) *badRequest { return &badRequest{status: http.StatusBadRequest, text: text} }

func (h handler) sync(w http.ResponseWriter, r *http.Request) {
	h.gate.WithBody(w, r, func(body []byte) {
		sub, bad := h.readSync(r, body)
		if bad != nil {
			http.Error(w, bad.text, bad.status)
			return
		}
		report, refusal := h.gate.Submit(w, r, sub)
		if report == nil {
			http.Error(w, refusal.Text, refusal.Status)
			return
		}
		w.Header().Set(OutcomeHeader, string(report.Outcome))
		w.Header().Add("Vary", "Accept")
		if wantsJSON(r) {
			writeJSON(w, newSyncAnswer(report))
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = io.WriteString(w, report.String()) // the client is gone
	})
}

// readSync checks a request in the order in which the RIPE Database does.
func (h handler) readSync(r *http.Request, body []byte) (sub registry.Submission, bad *badRequest) {
	var f form
	if bad := f.readEncoded(r.URL.RawQuery, ""); bad != nil {
		return sub, bad
	}
	if len(f.texts) > 0 {
		// A mere link could otherwise submit, and the password would be in every log on the way.
		return sub, &badRequest{status: http.StatusForbidden, text: "DATA is not accepted in a URL: send it in the body of a POST"}
	}
	if r.Method == http.MethodPost {
		if bad := f.readBody(r.Header.Get("Content-Type"), body); bad != nil {
			return sub, bad
		}
	}
	if name := chi.URLParam(r, "source"); name != "" {
		source, ok := h.reg.Source(name)
		if !ok || !source.Authoritative {
			return sub, invalid("Invalid source specified: " + strings.Trim(value.Quote(name), `"`))
		}
		sub.Source = source.Name
	}
	switch {
	case f.diff:
		return sub, invalid("the DIFF method is not actually supported by the Syncupdates interface")
	case f.spilled && len(f.texts) > 0:
		// The part before the "&" could pass for the whole, without its later objects or its dry-run line.
		return sub, invalid(`The form is not URL-encoded: a "&" in DATA must be written "%26"`)
	case len(f.texts) > 0 || f.keywords.Has(registry.Help):
	case f.keywords.Has(registry.New):
		return sub, invalid("DATA parameter is missing")
	default:
		f.keywords = f.keywords.With(registry.Help)
		if r.Method == http.MethodPost {
			sub.Problems = []schema.Problem{{
				Severity: schema.Error, Text: "The form has no DATA, so nothing was processed",
				Cause: "to send a file as it is, give it the Content-Type text/plain",
			}}
		}
	}
	sub.Texts, sub.Keywords = f.texts, f.keywords
	return sub, nil
}

// wantsJSON goes by the first type that we can give.
func wantsJSON(r *http.Request) bool {
	for accepted := range strings.SplitSeq(r.Header.Get("Accept"), ",") {
		kind, params, _ := mime.ParseMediaType(accepted)
		if (kind == "application/json" || kind == "text/plain") && params["q"] != "0" {
			return kind == "application/json"
		}
	}
	return false
}

func writeJSON[T any](w http.ResponseWriter, answer T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false) // it is never read as HTML, and escapes could make it six times as long
	_ = encoder.Encode(answer)   // the client is gone
}

// syncAnswer is the acknowledgement as JSON.
type syncAnswer struct {
	*registry.Report
	Summary syncSummary  `json:"summary"`
	Results []syncResult `json:"objects"`
	Text    string       `json:"acknowledgement"`
}

type syncSummary struct {
	Found     int `json:"found"`
	Succeeded int `json:"succeeded"`
	Pending   int `json:"pending"`
	Failed    int `json:"failed"`
}

type syncResult struct {
	registry.Result
	Expression string `json:"expression,omitempty"`
}

func newSyncAnswer(r *registry.Report) syncAnswer {
	answer := syncAnswer{Report: r, Text: r.String(), Results: make([]syncResult, len(r.Results)), Summary: syncSummary{
		Found: len(r.Results), Succeeded: r.Count(registry.Succeeded), Pending: r.Count(registry.Pending), Failed: r.Count(registry.Failed),
	}}
	for i, result := range r.Results {
		if answer.Results[i].Result = result; result.Authorization != nil {
			answer.Results[i].Expression = result.Authorization.Expression()
		}
	}
	return answer
}
