package gate

import (
	"context"
	"time"

	"routebook/registry"
)

// An answer can be a hundred times the size of a small message, since each line may get
// a remark. So long messages reserve their lines from a shared total until they are answered.
const (
	// freeLines is the length up to which a message reserves nothing.
	freeLines = 200
	// mostLines is the most that one message reserves. Beyond that, the registry's own
	// limits on objects and remarks bound the answer.
	mostLines = 2 * registry.MaxObjects
	// answerLines is the shared total.
	answerLines = 12 * mostLines
	// answerWait is how long a message waits for its lines.
	answerWait = time.Minute
)

// reserveAnswer reserves a message's lines until the request's context ends. It returns
// false if they do not become free in time.
func (g *Gate) reserveAnswer(request context.Context, sub registry.Submission) bool {
	var lines int64
	for _, t := range sub.Texts {
		lines += 1 + int64(t.LineBreaks())
	}
	lines = min(lines, mostLines)
	if lines <= freeLines {
		return true
	}
	ctx, cancel := context.WithTimeout(request, answerWait)
	defer cancel()
	if err := g.answers.Acquire(ctx, lines); err != nil {
		return false
	}
	context.AfterFunc(request, func() { g.answers.Release(lines) })
	return true
}
