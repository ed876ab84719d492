package gate

import (
	"context"
	"time"

	"routebook/registry"
)

// An answer can be a hundred times the size of a small message, since each line may
// get a remark. So messages above freeLines share answerLines until they are answered.
const (
	freeLines = 200
	// mostLines is where the registry's own caps on objects and remarks take over.
	mostLines   = 2 * registry.MaxObjects
	answerLines = 12 * mostLines
	answerWait  = time.Minute
)

// reserveAnswer waits for room, and holds it until the request's context ends.
func (g *Gate) reserveAnswer(request context.Context, sub registry.Submission) bool {
	var lines int64
	for _, t := range sub.Texts {
		lines += 1 + int64(t.LineBreaks())
	}
	if lines = min(lines, mostLines); lines <= freeLines {
		return true
	}
	ctx, cancel := context.WithTimeout(request, answerWait)
	defer cancel()
	if g.answers.Acquire(ctx, lines) != nil {
		return false
	}
	context.AfterFunc(request, func() { g.answers.Release(lines) })
	return true
}
