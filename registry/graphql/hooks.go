package graphql

import (
	"context"
	"fmt"
	"strings"

	gopherrors "github.com/graph-gophers/graphql-go/errors"
	"github.com/graph-gophers/graphql-go/introspection"
	"github.com/graph-gophers/graphql-go/trace/tracer"
)

// longestDescription is more than any text that introspection gives.
const longestDescription = 700

// hooks are called by the library for what does not pass through our resolvers.
type hooks struct{}

// TraceQuery does nothing. The library's interface needs it.
func (hooks) TraceQuery(
	ctx context.Context, _, _ string, _ map[string]any, _ map[string]*introspection.Type,
) (context.Context, tracer.QueryFinishFunc) {
	return ctx, func([]*gopherrors.QueryError) {}
}

// TraceField counts the fields of introspection. Types refer to each other in loops, so
// a short query could ask for gigabytes of them. A cancelled context makes the library skip the field.
func (hooks) TraceField(
	ctx context.Context, _, typeName, _ string, _ bool, _ map[string]any,
) (context.Context, tracer.FieldFinishFunc) {
	finish := func(*gopherrors.QueryError) {}
	if !strings.HasPrefix(typeName, "__") {
		return ctx, finish
	}
	r := runOf(ctx)
	if r.ok(r.countAnswer(r.entryBytes + longestDescription)) {
		return ctx, finish
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	return cancelled, finish
}

// LogPanic records a panic in a resolver or in the library, which then fails the request.
func (hooks) LogPanic(ctx context.Context, value any) {
	err := fmt.Errorf("panic: %v", value)
	runOf(ctx).panicked.CompareAndSwap(nil, &err)
}
