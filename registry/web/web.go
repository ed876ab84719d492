// Package web shows the registry over HTTP: pages for people, JSON for programs,
// and the OpenAPI description of every JSON route. It holds no registry rules.
package web

import (
	"embed"
	"net/http"
	"net/netip"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/schema"
	"routebook/schema/value"
)

//go:embed templates static openapi.json
var files embed.FS

// contentPolicy allows our own style sheet, icon and forms, and no script at all.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

type site struct {
	reg     *registry.Registry
	gate    *gate.Gate
	sealer  sealer
	options Options

	// Sets have workers of their own, so that a flood of them leaves the other pages alone.
	setWorkers, readWorkers *semaphore.Weighted
	outgoing                *semaphore.Weighted // bytes of large answers that clients have yet to read
}

// Mount adds the pages and the JSON routes to a router, and answers for the paths that nothing else takes.
func Mount(router chi.Router, reg *registry.Registry, g *gate.Gate) {
	MountWith(router, reg, g, Options{})
}

// Options are what the pages need to know from other parts of a server.
type Options struct {
	// MayReadJournal reports whether a client may see a source's journal entries of a class. If it is nil, none may.
	MayReadJournal func(source value.Source, class schema.Class, client netip.Addr) bool
}

// MountWith is Mount with options.
func MountWith(router chi.Router, reg *registry.Registry, g *gate.Gate, options Options) {
	s := newSite(reg, g)
	s.options = options
	s.mount(router)
}

func newSite(reg *registry.Registry, g *gate.Gate) *site {
	return &site{
		reg:         reg,
		gate:        g,
		sealer:      newSealer(),
		setWorkers:  semaphore.NewWeighted(setWorkers),
		readWorkers: semaphore.NewWeighted(readWorkers),
		outgoing:    semaphore.NewWeighted(maxOutgoing),
	}
}

func (s *site) mount(router chi.Router) {
	router = router.With(securityHeaders)
	handlers := map[string]http.HandlerFunc{
		"/":                              s.serve(s.readWorkers, s.homePage),
		"/object/{source}/{class}/*":     s.serve(s.readWorkers, s.objectPage),
		"/set/{name}":                    s.serve(s.setWorkers, s.setPage),
		"/update":                        s.serve(s.readWorkers, s.updatePage),
		"/v1/objects/{source}/{class}/*": s.serve(s.readWorkers, s.objectJSON),
		"/v1/containing/{member}":        s.serve(s.setWorkers, s.containingJSON),
		"/v1/sets/{name}":                s.serve(s.setWorkers, s.explanationJSON),
		"/v1/sets/{name}/changes":        s.serve(s.setWorkers, s.changesJSON),
		"/v1/sets/{name}/members":        s.serve(s.setWorkers, s.membersJSON),
		"/v1/sets/{name}/why":            s.serve(s.setWorkers, s.whyJSON),
		"/openapi.json":                  serveFile("openapi.json"),
		"/static/style.css":              serveFile("static/style.css"),
		"/static/icon.svg":               serveFile("static/icon.svg"),
		"/robots.txt":                    serveFile("static/robots.txt"),
	}
	for path, handler := range handlers {
		router.With(middleware.Compress(1)).Get(path, handler)
		router.Head(path, handler)
	}

	// This page is not compressed. It echoes text that a stranger may have
	// chosen, so its compressed size could reveal what else it holds.
	router.With(s.gate.SameOrigin).Post("/update", s.postUpdate)
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		s.send(w, s.errorAnswer(r, notFound("There is nothing at this address.")))
	})
}

func securityHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		// With "no-referrer", browsers would post our own form with "Origin: null".
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-cache")
		next.ServeHTTP(w, r)
	})
}

// serveFile serves an embedded file, which browsers revalidate by its digest.
func serveFile(name string) http.HandlerFunc {
	content, err := files.ReadFile(name)
	if err != nil {
		panic(err)
	}
	tag := `W/"` + digest(string(content)) + `"`
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", tag)
		http.ServeFileFS(w, r, files, name)
	}
}
