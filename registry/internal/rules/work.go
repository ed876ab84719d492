package rules

import (
	"routebook/auth"
	"routebook/registry/internal/wording"
)

// Anyone can send a message, so the work that it does while it holds the writer is bounded. Package facts counts it.
const (
	maxWork = 500_000
	// maxAdviceWork is where mere advice stops, so that advice never costs a later object its turn.
	maxAdviceWork = maxWork / 10
)

var tooMuchWork = wording.Error("Not processed, because the message needs too much work",
	"send this object again in a smaller message")

// treeWork is the work of one authorization tree. A large one counts for more: it is kept, and printed in full.
func treeWork(t *auth.Tree) int {
	const usualSize = 32
	size := t.Size()
	return size + 4*max(0, size-usualSize)
}
