// Package graphql answers queries at /graphql/, with IRRd's schema. It reads through package query and the
// set index. An answer is made whole in memory, from one snapshot, before any of it is sent.
package graphql

//go:generate go run ./internal/generate

import (
	_ "embed"
	"fmt"
	"html/template"
	"net/http"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
	gophers "github.com/graph-gophers/graphql-go"
	"golang.org/x/sync/semaphore"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/registry/nrtm"
	"routebook/registry/whois"
)

var (
	//go:embed schema.graphql
	fixedTypes string
	//go:embed classes.graphql
	classTypes string
	//go:embed page.html
	pageTemplate string

	schemaText = fixedTypes + "\n" + classTypes
	page       = template.Must(template.New("page").Parse(pageTemplate))
)

// Parts are the parts of the server that queries use.
type Parts struct {
	Registry *registry.Registry
	Gate     *gate.Gate
	// Publisher says what a client may see of a journal.
	Publisher *nrtm.Publisher
	// Whois describes the sources, so that databaseStatus agrees with "!J".
	Whois *whois.Server
}

type server struct {
	Parts
	schema *gophers.Schema
	limits limits

	// Expansions have turns of their own, so that a flood of them leaves the other queries alone.
	setTurns, readTurns *semaphore.Weighted
	largeTurn           *semaphore.Weighted // see takeLargeTurn
	outgoing            *semaphore.Weighted // bytes of large answers that clients have yet to read
}

// Mount adds /graphql/ to a router.
func Mount(router chi.Router, parts Parts) error {
	s, err := newServer(parts)
	if err != nil {
		return err
	}
	s.mount(router)
	return nil
}

func newServer(parts Parts) (*server, error) {
	schema, err := gophers.ParseSchema(schemaText, &root{},
		gophers.UseFieldResolvers(),
		gophers.DisableFieldSelections(),
		// A snapshot serves one goroutine at a time, and so does a run.
		gophers.MaxParallelism(1),
		gophers.MaxQueryLength(maxQueryBytes),
		gophers.MaxDepth(maxDepth),
		gophers.MaxSelections(maxSelections),
		gophers.Tracer(hooks{}),
		gophers.Logger(hooks{}),
	)
	if err != nil {
		return nil, fmt.Errorf("the GraphQL schema: %w", err)
	}
	return &server{
		Parts:     parts,
		schema:    schema,
		limits:    defaultLimits,
		setTurns:  semaphore.NewWeighted(setTurns),
		readTurns: semaphore.NewWeighted(readTurns),
		largeTurn: semaphore.NewWeighted(1),
		outgoing:  semaphore.NewWeighted(maxOutgoing),
	}, nil
}

func (s *server) mount(router chi.Router) {
	router = router.With(middleware.SetHeader("X-Content-Type-Options", "nosniff"), middleware.Compress(1))
	for _, path := range []string{"/graphql/", "/graphql"} {
		router.Get(path, showPage)
		router.Post(path, s.serveQuery)
	}
}

// showPage shows the schema. It runs nothing, whatever the URL holds.
func showPage(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy",
		"default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'")
	_ = page.Execute(w, schemaText) // an error means that the client is gone
}
