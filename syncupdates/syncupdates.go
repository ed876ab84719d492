// Package syncupdates takes submissions over HTTP, in the RIPE Database's form
// at /syncupdates and in IRRd's at /v1/submit/ and /v1/suspension/. It only
// translates: the rules are the registry's.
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

	ripe := router.With(g.SameOrigin, middleware.Compress(1, "text/plain", "application/json"))
	ripe.Post("/", h.serveSync) // RIPE's own syncupdates host takes posts at its root
	for _, base := range []string{"/syncupdates", "/syncupdates/{source}", "/whois/syncupdates/{source}"} {
		for _, path := range []string{base, base + "/"} {
			ripe.Get(path, h.serveSync)
			ripe.Post(path, h.serveSync)
		}
	}

	irrd := router.With(g.SameOrigin)
	for _, path := range []string{"/v1/submit", "/v1/submit/"} {
		irrd.Post(path, h.serveIRRd)
		irrd.Delete(path, h.serveIRRd)
	}
	irrd.Post("/v1/suspension", h.serveSuspension)
	irrd.Post("/v1/suspension/", h.serveSuspension)
}

// badRequest is a refusal before the registry is asked.
type badRequest struct {
	status int
	text   string
}

func invalid(text string) *badRequest { return &badRequest{status: http.StatusBadRequest, text: text} }

// serveSync answers /syncupdates.
func (h handler) serveSync(w http.ResponseWriter, r *http.Request) {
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
		_, _ = io.WriteString(w, report.String()) // an error means that the client is gone
	})
}

// readSync translates a request to /syncupdates. It makes its checks in the same order as the RIPE Database.
func (h handler) readSync(r *http.Request, body []byte) (sub registry.Submission, bad *badRequest) {
	params, bad := readForm(r, body)
	if bad != nil {
		return sub, bad
	}
	if name := chi.URLParam(r, "source"); name != "" {
		source, ok := h.reg.Source(name)
		if !ok || !source.Authoritative {
			return sub, invalid("Invalid source specified: " + strings.Trim(value.Quote(name), `"`))
		}
		sub.Source = source.Name
	}

	hasData := len(params.texts) > 0
	if params.diff {
		return sub, invalid("the DIFF method is not actually supported by the Syncupdates interface")
	}
	if hasData && params.brokenName {
		// The part before the "&" could pass for the whole, without its later objects or its dry-run line.
		return sub, invalid(`The form is not URL-encoded: a "&" in DATA must be written "%26"`)
	}
	sub.Texts = params.texts
	sub.Keywords = params.keywords
	if hasData || params.keywords.Has(registry.Help) {
		return sub, nil
	}

	// The request asks for nothing, so it gets the help text.
	if params.keywords.Has(registry.New) {
		return sub, invalid("DATA parameter is missing")
	}
	sub.Keywords = sub.Keywords.With(registry.Help)
	if r.Method == http.MethodPost {
		sub.Problems = []schema.Problem{{
			Severity: schema.Error,
			Text:     "The form has no DATA, so nothing was processed",
			Cause:    "to send a file as it is, give it the Content-Type text/plain",
		}}
	}
	return sub, nil
}

// readForm reads the parameters in the URL, and then those in the body of a POST.
func readForm(r *http.Request, body []byte) (f form, bad *badRequest) {
	if bad := f.readEncoded(r.URL.RawQuery, ""); bad != nil {
		return f, bad
	}
	if len(f.texts) > 0 {
		// A mere link could otherwise submit, and the password would be in every log on the way.
		return f, &badRequest{
			status: http.StatusForbidden,
			text:   "DATA is not accepted in a URL: send it in the body of a POST",
		}
	}
	if r.Method == http.MethodPost {
		bad = f.readBody(r.Header.Get("Content-Type"), body)
	}
	return f, bad
}

// wantsJSON reports whether the Accept header lists JSON before plain text.
func wantsJSON(r *http.Request) bool {
	for accepted := range strings.SplitSeq(r.Header.Get("Accept"), ",") {
		mediaType, params, _ := mime.ParseMediaType(accepted)
		if params["q"] == "0" { // the client refuses this type
			continue
		}
		switch mediaType {
		case "application/json":
			return true
		case "text/plain":
			return false
		}
	}
	return false
}

func writeJSON[T any](w http.ResponseWriter, answer T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false) // it is never read as HTML, and escapes could make it six times as long
	_ = encoder.Encode(answer)   // an error means that the client is gone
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

func newSyncAnswer(report *registry.Report) syncAnswer {
	results := make([]syncResult, len(report.Results))
	for i, result := range report.Results {
		results[i].Result = result
		if result.Authorization != nil {
			results[i].Expression = result.Authorization.Expression()
		}
	}
	return syncAnswer{
		Report: report,
		Summary: syncSummary{
			Found:     len(report.Results),
			Succeeded: report.Count(registry.Succeeded),
			Pending:   report.Count(registry.Pending),
			Failed:    report.Count(registry.Failed),
		},
		Results: results,
		Text:    report.String(),
	}
}
