package graphql

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync/atomic"

	gophers "github.com/graph-gophers/graphql-go"

	"routebook/registry"
	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// run is the state of one request. The library calls one resolver at a time, so it needs no lock.
//
// A resolver that fails records the error here and returns null, and so do all that follow. Were it
// to return the error, the library would go on, and send the rest of the data with it.
type run struct {
	*server
	ctx      context.Context // ends when the client has gone or the time is up
	client   netip.Addr
	snapshot query.Snapshot
	index    *sets.Index
	unloaded []value.Source // the mirrors that had not loaded when the snapshot was taken

	failure  error
	panicked atomic.Pointer[error] // the library may report a panic from any goroutine

	entries, readBytes, answerBytes int // what has been used of the limits
	entryBytes                      int // see the function entryBytes

	hasLargeTurn bool

	longLists   [][]byte // see textList
	placeholder string

	// lastParsed has the attributes of lastObject. Keeping those of every object would take too much memory.
	lastObject *object
	lastParsed *schema.Object

	statuses map[value.Source]sourceStatus // nil until databaseStatus is asked for
}

type runKey struct{}

func runOf(ctx context.Context) *run { return ctx.Value(runKey{}).(*run) }

// root resolves the fields of the type Query.
type root struct{}

// execute runs a query in one snapshot, which it has given back when it returns.
func (s *server) execute(ctx context.Context, req request, client netip.Addr) (answer, error) {
	tooSlow := tooLarge("The query ran for more than %.0f seconds."+askForLess, s.limits.runTime.Seconds())
	ctx, cancel := context.WithTimeoutCause(ctx, s.limits.runTime, tooSlow)
	defer cancel()

	r := &run{server: s, ctx: ctx, client: client, entryBytes: entryBytes(req.Query), placeholder: rand.Text()}
	defer r.releaseLargeTurn()
	// Ask before taking the snapshots. A mirror that loads after that is not in them.
	for _, source := range s.Registry.SourceNames() {
		if s.Registry.RequireLoaded(source) != nil {
			r.unloaded = append(r.unloaded, source)
		}
	}
	r.index = s.Registry.Sets().Frozen()

	var response *gophers.Response
	err := query.Read(ctx, s.Registry, func(snapshot query.Snapshot) error {
		r.snapshot = snapshot
		var err error
		response, err = r.callLibrary(req)
		return err
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return answer{}, tooSlow
	}
	if err != nil {
		return answer{}, err
	}
	return r.answerFrom(response)
}

func (r *run) callLibrary(req request) (*gophers.Response, error) {
	// Once its context has ended, the library makes an error for every field that is left. So it gets one that
	// never ends, and the resolvers watch r.ctx.
	ctx := context.WithValue(context.WithoutCancel(r.ctx), runKey{}, r)
	response := r.schema.Exec(ctx, req.Query, req.OperationName, req.Variables)
	if panicked := r.panicked.Load(); panicked != nil {
		return nil, *panicked
	}
	return response, r.failure
}

// answerFrom sends data only if there is no error, other than that a journal may not be read.
func (r *run) answerFrom(response *gophers.Response) (answer, error) {
	for _, e := range response.Errors {
		if _, isDenial := errors.AsType[journalDenied](e.ResolverError); !isDenial {
			return answer{}, &refusal{status: http.StatusBadRequest, errors: response.Errors}
		}
	}
	body := net.Buffers{[]byte("{")}
	if len(response.Errors) > 0 {
		body = append(body, errorsMember(response.Errors), []byte(","))
	}
	body = append(body, []byte(`"data":`))
	body = append(body, r.withLongLists(response.Data)...)
	return answer{status: http.StatusOK, body: append(body, []byte("}\n"))}, nil
}

// ok records the error, if it is the run's first, and reports whether the run goes on.
func (r *run) ok(err error) bool {
	if r.failure == nil {
		r.failure = err
	}
	r.failure = r.step()
	return r.failure == nil
}

// resolveList returns a list as the library takes it, or nil if the run has failed or fails now.
func resolveList[T any](r *run, makeList func() ([]T, error)) *[]T {
	if !r.ok(nil) {
		return nil
	}
	list, err := makeList()
	if !r.ok(err) {
		return nil
	}
	return &list
}

// finder returns a Finder that stops when the run does.
func (r *run) finder(sources []value.Source, found func(query.Object) error) *query.Finder {
	return &query.Finder{Snapshot: r.snapshot, Sources: sources, Step: r.step, Found: found}
}

// selectSources returns the sources that the argument "sources" names, or the default ones. All have loaded.
func (r *run) selectSources(names *[]string) ([]value.Source, error) {
	sources, err := r.Registry.SelectSources(listOf(names)...)
	if err != nil {
		return nil, invalid("sources: %v.", err)
	}
	return sources, r.requireLoaded(sources)
}

func (r *run) requireLoaded(sources []value.Source) error {
	isLoaded := func(source value.Source) bool { return !slices.Contains(r.unloaded, source) }
	if missing := slices.DeleteFunc(slices.Clone(sources), isLoaded); len(missing) > 0 {
		return &registry.NotLoadedError{Sources: missing}
	}
	return nil
}

// listOf returns the items of an optional argument. It is nil only if the argument was not given.
func listOf[T any](argument *[]T) []T {
	if argument == nil {
		return nil
	}
	return *argument
}
